"""Makes one run in a child process, so that a run which takes its process down harms no other.

Only bytes go in and out. That is why a thread here and a Dask worker elsewhere can both call `perform`.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import NamedTuple

from emu.installation import exact_version
from emu.runtime.launchers import child_environment

ORDER, RUN = "order.pickle", "run"
_LAST_WORDS = 4000
_NOT_IN_A_RUN = ("emu/claims/", "emu/cli/", "emu/deploy/", "emu/report/", "emu/study/")


class StudyError(Exception):
    """The study cannot go on. Its finished runs are kept."""


class Product(NamedTuple):
    files: dict[str, bytes]
    """The run folder."""
    crash: str | None
    """How the process ended, if it did."""


def engine_version() -> str:
    """Of all the code that a result depends on."""
    return exact_version(without=_NOT_IN_A_RUN)


def files_in(folder: Path) -> dict[str, bytes]:
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Runner:
    def __init__(self) -> None:
        self.version = engine_version()
        self._errors = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "emu.study.process"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=child_environment(),
            start_new_session=True,
        )

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def make(self, order: bytes) -> Product:
        assert self._child.stdin is not None and self._child.stdout is not None
        self._errors.truncate(0)
        with tempfile.TemporaryDirectory(prefix="emu-", ignore_cleanup_errors=True) as scratch:
            Path(scratch, ORDER).write_bytes(order)
            with contextlib.suppress(BrokenPipeError):
                self._child.stdin.write(os.fsencode(scratch) + b"\n")
            crash = None if self._child.stdout.readline() else self._epitaph()
            return Product(files_in(Path(scratch, RUN)), crash)

    def stop(self) -> None:
        self._child.kill()
        self._child.wait()

    def _epitaph(self) -> str:
        status = self._child.wait()
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - _LAST_WORDS))
        last = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        return ": ".join([f"its process {how}", *last])


class Runners:
    """One for each thread that asks, kept warm between runs: the solver takes seconds to import."""

    def __init__(self) -> None:
        self._by_thread: dict[int, Runner] = {}
        self._lock, self._closed = threading.Lock(), False

    def perform(self, order: bytes, version: str) -> Product:
        with self._lock:
            if self._closed:
                raise StudyError("the study has ended")
            runner = self._by_thread.get(threading.get_ident())
            if not (runner and runner.alive and runner.version == version):
                if runner:
                    runner.stop()
                runner = self._by_thread[threading.get_ident()] = Runner()
        if runner.version != version:
            fix = "install the same emu everywhere, and do not edit it while a study runs"
            raise StudyError(f"a worker has emu {runner.version}, and the study has {version}\n  fix: {fix}")
        return runner.make(order)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for runner in self._by_thread.values():
                runner.stop()


_OF_THIS_WORKER = Runners()


def perform(order: bytes, version: str) -> Product:
    """A Dask task."""
    return _OF_THIS_WORKER.perform(order, version)
