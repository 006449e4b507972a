"""Two ways for a host to start a worker: as a process, or as a task in its own event loop."""

import asyncio
import contextlib
import ctypes
import os
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import IO, Protocol

from emu.installation import ONE_THREAD, ROOT
from emu.local_paths import without_local_paths
from emu.node.agent_errors import exit_status_text
from emu.node.codec import pack
from emu.runtime.supervision.status import AgentStatus
from emu.runtime.supervision.watchdog import Watchdog
from emu.runtime.transport.event_loop import in_background
from emu.runtime.transport.protocol import Died
from emu.runtime.transport.sockets import LOOPBACK, Context
from emu.runtime.worker.worker import Worker, WorkerConfig

_STDERR_BYTES = 8000
_STATUS_BYTES = ctypes.sizeof(AgentStatus)


def child_environment() -> dict[str, str]:
    """For a Python that must find this very emu, and keep to one core."""
    environment = os.environ | ONE_THREAD
    root = str(ROOT)
    if root not in (*site.getsitepackages(), site.getusersitepackages()):
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    return environment


class Launcher(Protocol):
    def address_for(self, name: str) -> str: ...

    def start(self, config: WorkerConfig, label: str) -> None: ...

    def kill(self, worker: str) -> None: ...

    def deaths(self) -> Iterator[Died]:
        """The workers that have ended since the last call."""

    async def close(self) -> None:
        """Leave no worker behind."""


class Processes:
    def __init__(self, address: str = LOOPBACK) -> None:
        self._address = address
        self._children: dict[str, tuple[subprocess.Popen[bytes], IO[bytes]]] = {}
        self._environment = child_environment()

    def address_for(self, name: str) -> str:
        return self._address

    def start(self, config: WorkerConfig, label: str) -> None:
        errors = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        errors.write(AgentStatus())
        # -P keeps the user's folder, which may hold an `agents` of its own, off the import path.
        # A session of its own keeps Ctrl-C away: the launcher decides what happens then.
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", "emu.runtime.worker.process", label],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            env=self._environment,
            start_new_session=True,
        )
        self._children[config.id] = (child, errors)
        assert child.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            child.stdin.write(pack(config).hex().encode() + b"\n")

    def kill(self, worker: str) -> None:
        if worker in self._children:
            self._children[worker][0].kill()

    def deaths(self) -> Iterator[Died]:
        for worker, (child, errors) in list(self._children.items()):
            if (status := child.poll()) is not None:
                errors.seek(0)
                agent = AgentStatus.from_buffer_copy(errors.read(_STATUS_BYTES).ljust(_STATUS_BYTES, b"\0"))
                errors.seek(max(_STATUS_BYTES, errors.seek(0, os.SEEK_END) - _STDERR_BYTES))
                stderr = without_local_paths(errors.read().decode(errors="replace"))
                self._reap(worker)
                yield Died(worker, exit_status_text(status), agent.node, agent.ended_stuck(status), stderr)

    async def close(self) -> None:
        for worker in self._children:
            self.kill(worker)
        for worker in list(self._children):
            self._reap(worker)

    def _reap(self, worker: str) -> None:
        child, errors = self._children.pop(worker)
        with child, errors:
            child.wait()


class Tasks:
    def __init__(self, context: Context, watchdog: Watchdog) -> None:
        self._context = context
        self._watchdog = watchdog
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def address_for(self, name: str) -> str:
        return f"inproc://{name}"

    def start(self, config: WorkerConfig, label: str) -> None:
        self._tasks[config.id] = in_background(Worker(self._context, config, self._watchdog).run())

    def kill(self, worker: str) -> None:
        self._tasks[worker].cancel()

    def deaths(self) -> Iterator[Died]:
        """A task that fails takes the loop with it."""
        return iter(())

    async def close(self) -> None:
        for task in self._tasks.values():
            task.cancel()
        await asyncio.gather(*self._tasks.values(), return_exceptions=True)
