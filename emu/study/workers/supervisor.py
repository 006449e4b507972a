"""What a worker process does: it has its runs made in a fork, and watches over that.

A fork starts with the solvers and the compiled code loaded. The worker itself runs no agent, so it can always end the
run: at its time limit, when it is stuck, or when the study has gone.

A new fork costs more than a short run, so one makes run after run as long as they are emu's own code and end well.
A user's code gets a fork in which no other run was made, or will be.

pebble's own time-out would end the worker instead. That would lose what the run had recorded and the loaded solvers.
"""

import atexit
import gc
import os
import pickle
import resource
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from functools import cache
from multiprocessing import Pipe, active_children, get_context, parent_process
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from emu.installation import ONE_THREAD, collect_rarely, exact_version
from emu.shared_memory import shared_number
from emu.study import StudyError
from topologies.units import show_time

if TYPE_CHECKING:
    from emu.scenario.prepare import Prepared

RUN = "run"
"""The run folder's name, inside the scratch folder."""
SAFE_PATH = ("PYTHONSAFEPATH", "emu")
"""Keeps a starting worker from importing a user's `signal.py`, say, from the current folder in place of Python's."""

_NOT_IN_A_RUN = ("emu/claims/", "emu/cli/", "emu/deploy/", "emu/report/", "emu/study/")
_OUTPUT = "output.txt"
_OUTPUT_TAIL_BYTES = 4000
_POLL_SECONDS = 0.5
# A loop inside one C call stops every thread of Python's, so the run's own watchdog cannot end it.
_STUCK_AFTER = 26.0
"""In seconds beyond the run's `agent_timeout`."""
_JUDGING = -1
_FIT = b"fit"
_COLLECT_EVERY = 4.0
"""In seconds of CPU time. A full collection takes about a fiftieth of that."""
_MOST_GROWTH = 2**28
"""In bytes. A fork that has ever taken this much more memory than at its start makes no further run."""


class RunFiles(NamedTuple):
    files: dict[str, bytes]
    """The run folder."""
    crash: str | None
    """Why the run's process ended early, if it did."""


def engine_version() -> str:
    """The version of all the code that a result depends on."""
    return exact_version(without=_NOT_IN_A_RUN)


def files_in(folder: Path) -> dict[str, bytes]:
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def describe_exit(status: int) -> str:
    return f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"


def start_worker(scratch: Path) -> None:
    """Makes sure that the worker takes its run, its scratch folder and its agents' processes with it when it ends."""

    def leave(*_: object) -> None:
        for run in active_children():
            run.kill()
            run.join()
        shutil.rmtree(scratch, ignore_errors=True)
        os.killpg(os.getpid(), signal.SIGKILL)

    # In a session of its own, it does not get the terminal's Ctrl-C, and its group holds all that an agent starts.
    os.setsid()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    signal.signal(signal.SIGTERM, leave)
    atexit.register(leave)
    os.environ.update(ONE_THREAD)
    collect_rarely()
    unset_safe_path()


def unset_safe_path() -> None:
    """Unless the user has set it."""
    if SAFE_PATH in os.environ.items():
        del os.environ[SAFE_PATH[0]]


def supervise(job: bytes, time_limit: float, version: str, scratch: Path) -> RunFiles:
    """Makes one run. `job` is a pickled `Prepared`."""
    _check_version(version)
    # Only now, since numpy must load after `start_worker` has limited its threads.
    from emu.study.workers.job import leaves_no_trace, load_for

    prepared: Prepared = pickle.loads(job)
    shares, fork = leaves_no_trace(prepared), None
    try:
        scratch.mkdir(0o700)
        if shares and _idle_forks:
            crash = (fork := _idle_forks.pop()).make(job, time_limit, prepared.scenario.agent_timeout)
            if fork.died:
                # An earlier run may be to blame, so this one gets a second try.
                shutil.rmtree(scratch / RUN, ignore_errors=True)
        if fork is None or fork.died:
            load_for(prepared)
            crash = (fork := _Fork(scratch)).make(job, time_limit, prepared.scenario.agent_timeout)
        if shares and fork.is_fit:
            _idle_forks.append(fork)
        else:
            fork.end()
        return RunFiles(files_in(scratch / RUN), crash)
    except OSError as error:
        return RunFiles({}, f"the system refused: {error.strerror}")
    finally:
        if fork and fork not in _idle_forks:
            fork.end()
        shutil.rmtree(scratch, ignore_errors=True)


@cache
def _check_version(version: str) -> None:
    if (own := engine_version()) != version:
        fix = "install the same emu everywhere, and do not edit it while a study runs"
        raise StudyError(f"a worker has emu {own}, and the study has {version}\n  fix: {fix}")


class _Fork:
    """A process that makes the runs that it is sent, one at a time."""

    def __init__(self, scratch: Path) -> None:
        self.is_fit = False
        """Whether it may make another run."""
        self.died = False
        self._scratch, self._heartbeat = scratch, shared_number()
        self._pipe, theirs = Pipe()
        self._process = get_context("fork").Process(target=self._serve, args=(theirs,))
        # A fork that collected the worker's objects would copy the memory of them all.
        gc.freeze()
        with theirs:
            self._process.start()

    def make(self, job: bytes, time_limit: float, agent_timeout: float) -> str | None:
        """Returns why the run ended early, if it did."""
        self.is_fit, self._heartbeat.value = False, 0
        with suppress(EOFError, ConnectionError):
            self._pipe.send_bytes(job)
            if cause := self._watch(time_limit, agent_timeout):
                return cause
            if self._pipe.poll():
                self.is_fit = self._pipe.recv_bytes() == _FIT
                return None
        # Its end of the pipe closes a moment before it has a status.
        self._process.join(_POLL_SECONDS)
        self.end()
        self.died, status = True, self._process.exitcode
        if not status:
            return None
        return ": ".join([f"its process {describe_exit(status)}", *_last_line(self._scratch / _OUTPUT)])

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _watch(self, time_limit: float, agent_timeout: float) -> str | None:
        """Waits for the run to end, or else returns why it must be ended."""
        study = parent_process()
        assert study is not None
        deadline, last_beat, silent_polls = time.monotonic() + time_limit, 0, 0
        while self._process.is_alive():
            ready = wait([study.sentinel, self._pipe], _POLL_SECONDS)
            if study.sentinel in ready:
                # The study was killed, so nobody else will stop this worker.
                signal.raise_signal(signal.SIGTERM)
            if ready:
                break
            if time.monotonic() > deadline:
                return f"it reached its time limit of {show_time(time_limit)}"
            silent_polls = silent_polls + 1 if self._heartbeat.value == last_beat != _JUDGING else 0
            last_beat = self._heartbeat.value
            if silent_polls * _POLL_SECONDS >= _STUCK_AFTER + agent_timeout:
                silence = show_time(silent_polls * _POLL_SECONDS)
                return f"an agent spent {silence} in one call of compiled code, and seems to be stuck"
        return None

    def _serve(self, worker: Connection) -> None:
        # Or else it would wait for ever if the worker were killed.
        self._pipe.close()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        tempfile.tempdir = str(self._scratch)
        # An agent must not read from the study's terminal, or print to it.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        most_memory, collected_at = _peak_memory() + _MOST_GROWTH, time.process_time()
        while True:
            try:
                job = worker.recv_bytes()
            except (EOFError, ConnectionError):
                os._exit(0)
            with (self._scratch / _OUTPUT).open("wb") as output:
                os.dup2(output.fileno(), 1)
                os.dup2(1, 2)
            is_fit = self._run(job) and _peak_memory() <= most_memory
            worker.send_bytes(_FIT if is_fit else b"")
            # An emulation leaves its nodes among the oldest objects, at which Python hardly ever looks by itself.
            if time.process_time() > collected_at + _COLLECT_EVERY:
                gc.collect()
                collected_at = time.process_time()

    def _run(self, job: bytes) -> bool:
        from emu.study.workers.job import run_job

        emulated = threading.Event()

        def beat() -> None:
            while not emulated.wait(_POLL_SECONDS):
                self._heartbeat.value += 1
            # A solver may rightly take long in one call.
            self._heartbeat.value = _JUDGING

        beating = threading.Thread(target=beat, daemon=True)
        beating.start()

        def stop_beating() -> None:
            emulated.set()
            beating.join()

        return run_job(job, self._scratch, stop_beating)


_idle_forks: list[_Fork] = []
"""At most one."""


def _peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _last_line(path: Path) -> list[str]:
    with suppress(FileNotFoundError), path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _OUTPUT_TAIL_BYTES))
        return file.read().decode(errors="replace").strip().splitlines()[-1:]
    return []
