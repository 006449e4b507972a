"""Where a study's runs are made: on this machine's cores, or on a Dask cluster."""

import contextlib
import logging
import os
import secrets
import shutil
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Collection, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from functools import cache, partial
from multiprocessing import current_process, resource_tracker
from multiprocessing.context import SpawnContext, SpawnProcess
from multiprocessing.util import Finalize
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, Protocol

from pebble import ProcessExpired, ProcessPool

from emu.study import StudyError
from emu.study.workers.supervisor import (
    SAFE_PATH,
    RunFiles,
    describe_exit,
    engine_version,
    start_worker,
    supervise,
    unset_safe_path,
)
from topologies.errors import InputError

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2


class Pool(Protocol):
    version: str
    local: bool
    """Whether its runs see this machine's files and environment."""

    def width(self) -> int:
        """How many runs it can make at once, just now."""

    def submit(self, job: bytes, time_limit: float) -> Future[RunFiles]: ...

    def result(self, future: Future[RunFiles]) -> RunFiles: ...

    def close(self) -> None: ...


class _Worker(NamedTuple):
    process: ProcessPool
    """A pebble pool starts all its processes at once, so a pool that grows on demand is made of pools of one."""
    scratch: Path


class LocalPool:
    """pebble starts the workers, carries jobs and results, and reports a worker that dies."""

    local = True

    def __init__(self, jobs: int | None = None, version: str | None = None) -> None:
        # It loads numpy, and a worker imports this module before `start_worker` has limited numpy's threads.
        from emu.runtime.placement import cores

        self.version = version or engine_version()
        self._jobs = jobs or cores()
        self._last_job: dict[_Worker, Future[RunFiles]] = {}
        self._lock = threading.Lock()

    def width(self) -> int:
        return self._jobs

    def submit(self, job: bytes, time_limit: float) -> Future[RunFiles]:
        with self._lock:
            worker = self._idle_worker() or _new_worker()
            try:
                with _sigint_blocked():
                    future = worker.process.schedule(supervise, (job, time_limit, self.version, worker.scratch))
            except (OSError, BrokenExecutor) as error:
                raise StudyError(f"the system refused to start a worker: {error.__cause__ or error}") from None
            future.add_done_callback(partial(_clean_up_if_killed, worker.scratch))
            self._last_job[worker] = future
        return future

    def result(self, future: Future[RunFiles]) -> RunFiles:
        try:
            return future.result()
        except ProcessExpired as error:
            return RunFiles({}, f"its worker {describe_exit(error.exitcode)}")
        except BrokenExecutor:
            return RunFiles({}, "its worker ended before it took the run")

    def close(self) -> None:
        _stop(self._last_job)

    def _idle_worker(self) -> _Worker | None:
        for worker, last in list(self._last_job.items()):
            if not last.done():
                continue
            if last.exception() is None and worker.process.active:
                return worker
            # pebble would give a new process the dead one's pipe and locks, which may hold half a result.
            del self._last_job[worker]
            _stop([worker])
        return None


class _WithoutMain(SpawnProcess):
    """A spawned process first runs the caller's script again, which would start the study anew if it has no guard."""

    def start(self) -> None:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            with _safe_path():
                super().start()
        finally:
            sys.modules["__main__"] = main


class _Spawning(SpawnContext):
    Process = _WithoutMain


def _new_worker() -> _Worker:
    # The worker makes this folder, since only the worker is sure to outlive a killed study and remove it.
    scratch = Path(tempfile.gettempdir(), f"emu-{secrets.token_hex(8)}")
    # A fork would bring along the user's modules, which this process has imported to check them.
    process = ProcessPool(1, initializer=start_worker, initargs=(scratch,), context=_Spawning())
    return _Worker(process, scratch)


@contextlib.contextmanager
def _safe_path() -> Iterator[None]:
    """For the processes that start meanwhile. The caller's own scripts must still find the modules beside them."""
    os.environ.setdefault(*SAFE_PATH)
    try:
        yield
    finally:
        unset_safe_path()


@contextlib.contextmanager
def _sigint_blocked() -> Iterator[None]:
    """A worker inherits the block. Until it has left the terminal's session, Ctrl-C would make it print a traceback."""
    # Starting the tracker lifts the block, so that must come first.
    with _safe_path():
        resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _stop(workers: Collection[_Worker]) -> None:
    for worker in workers:
        worker.process.stop()  # type: ignore[no-untyped-call]
    for worker in workers:
        worker.process.join()


def _clean_up_if_killed(scratch: Path, future: Future[RunFiles]) -> None:
    """A worker that was killed could not end its run, or remove its files."""
    if isinstance(error := future.exception(), ProcessExpired):
        with contextlib.suppress(OSError):
            os.killpg(error.pid, signal.SIGKILL)
        shutil.rmtree(scratch, ignore_errors=True)


class DaskPool:
    """The scheduler gives a dead worker's runs to another."""

    local = False

    def __init__(self, address: str, jobs: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("Dask is not installed", "pip install 'distributed>=2024.8'", file="--scheduler") from None
        # Its own log repeats, with tracebacks, what the errors here say.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", module="distributed")
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            fix = "start `dask scheduler`, and give the address that it prints, such as tcp://10.0.0.1:8786"
            raise InputError(f"no scheduler answers: {error}", fix, file=f"--scheduler {address}") from None
        self.version = engine_version()
        self._executor = self._client.get_executor(pure=False)
        self._jobs, self._width, self._counted_at = jobs, 0, -float("inf")

    def width(self) -> int:
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise StudyError(f"the scheduler is gone ({type(error).__name__})") from None
            self._width, self._counted_at = min(threads, self._jobs or threads), time.monotonic()
        return self._width

    def submit(self, job: bytes, time_limit: float) -> Future[RunFiles]:
        try:
            future: Future[RunFiles] = self._executor.submit(_dask_task, job, time_limit, self.version)
        except Exception as error:
            raise StudyError(f"the scheduler is gone ({type(error).__name__})") from None
        return future

    def result(self, future: Future[RunFiles]) -> RunFiles:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return RunFiles({}, "every worker that tried it died")
        except StudyError:
            raise
        except CancelledError:
            raise StudyError("the scheduler is gone") from None
        except Exception as error:
            fix = "install the same emu on the scheduler and on every worker"
            raise StudyError(f"the cluster failed ({type(error).__name__}: {error})\n  fix: {fix}") from None

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=2)


@cache
def _pool_in_dask_worker(version: str) -> LocalPool:
    # Dask marks its workers as daemons, which multiprocessing lets have no children. Ours end with their parent.
    current_process().daemon = False
    pool = LocalPool(version=version)
    # Such a process waits for its children when it exits, and runs no `atexit` hook before that.
    Finalize(None, pool.close, exitpriority=0)
    return pool


def _dask_task(job: bytes, time_limit: float, version: str) -> RunFiles:
    """Only bytes go in and out, so no file system need be shared."""
    pool = _pool_in_dask_worker(version)
    return pool.result(pool.submit(job, time_limit))
