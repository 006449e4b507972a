"""Waits for the hosts, runs an `Emulation` on them, and dispatches what they send. It relays no agent's message."""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from emu.runtime.control import Control, RunError
from emu.runtime.coordinator.emulation import Emulation
from emu.runtime.coordinator.host_table import HostTable, JoinRules
from emu.runtime.placement import Placement, WorkerSlot
from emu.runtime.supervision.status import describe_exit
from emu.runtime.transport.auth_socket import AuthSocket
from emu.runtime.transport.protocol import Died, Join, Message, Pong, Rejects

_POLL_INTERVAL = 0.05


class Coordinator:
    def __init__(self, listener: AuthSocket, rules: JoinRules, control: Control) -> None:
        self._listener, self._control = listener, control
        self._across_hosts = bool(rules.version)
        self._hosts = HostTable(listener, rules, control)
        self._emulation: Emulation | None = None
        self._known: set[str] = set()
        """Every host and worker that has been heard."""
        self._stray_messages = 0
        self._failure: str | None = "the coordinator failed"
        self._last_poll = time.monotonic()
        self._heard = asyncio.Event()

    async def run(self, place: Callable[[Sequence[WorkerSlot]], Placement]) -> None:
        channel, hosts = self._listener.channel, self._hosts
        channel.on_bad_frame = self._noting_failure()(self._on_bad_frame)
        channel.listen(self._noting_failure()(self._on_message))
        try:
            with self._noting_failure():
                await self._until(lambda: hosts.complete)
                hosts.place(placement := place(hosts.slots))
                self._emulation = Emulation(self._control, placement, hosts, channel.send)
                await self._emulation.run(self._until)
            self._failure = None
        finally:
            channel.listen(None)
            hosts.send_end(self._failure)
            if self._across_hosts:
                self._note_hosts()

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """For the hosts. An error in a socket's handler reaches `run` only as a cancellation."""
        try:
            yield
        except RunError as error:
            self._failure = str(error)
            raise

    def _note_hosts(self) -> None:
        emulation = self._emulation
        rejects = [self._listener.rejects(len(self._known)), Rejects(self._stray_messages, 0)]
        rejects += emulation.rejects.values() if emulation else ()
        self._control.fidelity |= Rejects(*map(sum, zip(*rejects, strict=True)))._asdict() | {
            "hosts": self._hosts.describe(),
            "latencies": emulation.host_links.describe() if emulation else [],
        }

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            wall = time.monotonic()
            # If this process has itself been stopped for a while, the others are not to blame for the silence.
            elapsed, self._last_poll = min(wall - self._last_poll, 10 * _POLL_INTERVAL), wall
            self._hosts.poll(elapsed)
            if self._emulation:
                self._emulation.poll(wall, elapsed)
            else:
                self._control.poll(0.0, started=False)
            if self._emulation and self._emulation.started:
                await asyncio.sleep(_POLL_INTERVAL)
            else:
                # Each step of the start waits for a message.
                self._heard.clear()
                with suppress(TimeoutError):
                    async with asyncio.timeout(_POLL_INTERVAL):
                        await self._heard.wait()

    def _on_message(self, sender: str, message: Message) -> None:
        self._heard.set()
        hosts, emulation = self._hosts, self._emulation
        workers = emulation.workers.by_id if emulation else {}
        match message:
            case Pong(sent, theirs) if sender in hosts.by_id:
                hosts.on_pong(sender, sent, theirs)
            case Died(worker, how, node, stuck, stderr) if sender in hosts.by_id:
                if worker in workers:
                    lines = stderr.strip().splitlines()
                    why, details = (f" ({lines[0]})", "") if len(lines) == 1 else ("", stderr)
                    kind, reason = describe_exit(str(workers[worker]), how, node, stuck)
                    raise RunError(kind, reason + why, details)
            case _ if emulation and sender in workers:
                self._known.add(sender)
                emulation.on_message(workers[sender], message)
            case Join(version, details) if sender not in self._known:
                hosts.on_join(sender, version, details)
                self._known |= {sender} & hosts.by_id.keys()
            case _ if sender not in self._known:
                self._stray_messages += 1

    def _on_bad_frame(self, sender: str) -> None:
        """A bad frame from anyone else is dropped. But a record that lacks a worker's samples misleads the judge."""
        if self._emulation and (worker := self._emulation.workers.by_id.get(sender)):
            raise RunError("process", f"{worker} sent a frame that cannot be read")
