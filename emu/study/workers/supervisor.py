"""What a worker process does: it makes each run in a fork, and watches over it.

A fork starts with the solvers loaded and with nothing of the run before. The worker itself runs no agent, so it can
always end the run: at its time limit, when it is stuck, or when the study has gone.

pebble's own time-out would end the worker instead. That would lose what the run had recorded and the loaded solvers.
"""

import atexit
import gc
import os
import pickle
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from ctypes import c_int64
from functools import cache
from multiprocessing import active_children, get_context, parent_process
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import NamedTuple

from emu.installation import ONE_THREAD, exact_version
from emu.shared_memory import shared_number
from emu.study import StudyError
from topologies.units import show_time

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

_RunJob = Callable[[bytes, Path, Callable[[], None]], None]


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
    if SAFE_PATH in os.environ.items():
        del os.environ[SAFE_PATH[0]]


def supervise(job: bytes, time_limit: float, version: str, scratch: Path) -> RunFiles:
    """Makes one run. `job` is a pickled `Prepared`."""
    run_job, heartbeat = _load_engine(version), shared_number()
    try:
        scratch.mkdir(0o700)
        run = get_context("fork").Process(target=_in_fork, args=(run_job, job, scratch, heartbeat))
        run.start()
        try:
            crash = _watch(run, heartbeat, time_limit, pickle.loads(job).scenario.agent_timeout)
        finally:
            run.kill()
            run.join()
        if run.exitcode and not crash:
            crash = ": ".join([f"its process {describe_exit(run.exitcode)}", *_last_line(scratch / _OUTPUT)])
        return RunFiles(files_in(scratch / RUN), crash)
    except OSError as error:
        return RunFiles({}, f"the system refused: {error.strerror}")
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@cache
def _load_engine(version: str) -> _RunJob:
    """The solvers take seconds to import, and numpy must load after `start_worker` has limited its threads."""
    if (own := engine_version()) != version:
        fix = "install the same emu everywhere, and do not edit it while a study runs"
        raise StudyError(f"a worker has emu {own}, and the study has {version}\n  fix: {fix}")
    from emu.report.pages.html import shared_files
    from emu.study.workers.job import run_job

    # Each fork would otherwise read and hash them again.
    shared_files()

    # A fork that collected these objects would copy the memory of them all.
    gc.freeze()
    return run_job


def _watch(run: BaseProcess, heartbeat: c_int64, time_limit: float, agent_timeout: float) -> str | None:
    """Waits for the run to end, or else returns why it must be ended."""
    study = parent_process()
    assert study is not None
    deadline, last_beat, silent_polls = time.monotonic() + time_limit, 0, 0
    while run.is_alive():
        ready = wait([study.sentinel, run.sentinel], _POLL_SECONDS)
        if study.sentinel in ready:
            # The study was killed, so nobody else will stop this worker.
            signal.raise_signal(signal.SIGTERM)
        if ready:
            run.join(_POLL_SECONDS)
        elif time.monotonic() > deadline:
            return f"it reached its time limit of {show_time(time_limit)}"
        silent_polls = silent_polls + 1 if heartbeat.value == last_beat != _JUDGING else 0
        last_beat = heartbeat.value
        if silent_polls * _POLL_SECONDS >= _STUCK_AFTER + agent_timeout:
            silence = show_time(silent_polls * _POLL_SECONDS)
            return f"an agent spent {silence} in one call of compiled code, and seems to be stuck"
    return None


def _in_fork(run_job: _RunJob, job: bytes, scratch: Path, heartbeat: c_int64) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    tempfile.tempdir = str(scratch)
    # An agent must not read from the study's terminal, or print to it.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(scratch / _OUTPUT, os.O_WRONLY | os.O_CREAT), 1)
    os.dup2(1, 2)
    emulated = threading.Event()

    def beat() -> None:
        while not emulated.wait(_POLL_SECONDS):
            heartbeat.value += 1
        # A solver may rightly take long in one call.
        heartbeat.value = _JUDGING

    beating = threading.Thread(target=beat, daemon=True)
    beating.start()

    def stop_beating() -> None:
        emulated.set()
        beating.join()

    run_job(job, scratch, stop_beating)
    # A thread that an agent left running must not keep the process.
    os._exit(0)


def _last_line(path: Path) -> list[str]:
    with path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _OUTPUT_TAIL_BYTES))
        return file.read().decode(errors="replace").strip().splitlines()[-1:]
