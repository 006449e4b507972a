"""Watches over the agents of one thread: takes what they print, and stops one that never returns."""

import ctypes
import mmap
import os
import signal
import sys
import threading
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import dropwhile
from types import FrameType
from typing import Any, TextIO

from emu.node.agent_errors import StuckError, spare_memory, stuck_threads
from emu.node.config import USUAL_AGENT_TIMEOUT
from emu.runtime.supervision.status import NAME_BYTES, AgentStatus

_POLL_INTERVAL = 0.25
# For so long after its time is up, an exception may yet reach an agent.
_HOPE = 1.0
_CONTEXT = "emu.node.context"
_MOST_HELD_CHARACTERS = 2**20
_SPARE_BYTES = 2**24
# An exception cannot reach a thread that sleeps in a system call until a signal wakes it. This one is harmless.
_WAKE_SIGNAL: int | None = getattr(signal, "SIGURG", None)

_by_thread: dict[int, "Watchdog"] = {}
_lock = threading.Lock()


class Watchdog:
    def __init__(self, give_up: Callable[[AgentStatus, str], None] | None = None, status_file: int = -1) -> None:
        """`give_up` gets the stack of an agent that is stuck where no exception can reach it.

        The status is kept at the start of that open file, or else in memory that is shared with forks.
        """
        self.names: Sequence[str] = ()
        """Set where compiled code fills in the status, and gives there the position of the node among these."""
        self._latest: str | None = None
        self.status = AgentStatus.from_buffer(mmap.mmap(status_file, ctypes.sizeof(AgentStatus)))
        self.status.timeout = USUAL_AGENT_TIMEOUT
        self.debugging = False
        self.failed = False
        """Once an agent has, no other in the thread may run: each might take seconds to fail in the same way."""
        self._give_up = give_up
        self._printed: dict[str, list[str]] = defaultdict(list)
        self._held = 0

    @property
    def node(self) -> str | None:
        """The node that is running now."""
        return self.latest if self.status.is_running else None

    @property
    def latest(self) -> str | None:
        return self.names[self.status.number] if self.names else self._latest

    def enter(self, node: str) -> None:
        status = self.status
        status.calls += 1
        status.name, status.is_running, self._latest = node.encode()[:NAME_BYTES], True, node

    def leave(self) -> None:
        self.status.is_running = False

    def take_printed(self) -> dict[str, str]:
        printed, self._printed, self._held = self._printed, defaultdict(list), 0
        return {node: "".join(parts) for node, parts in printed.items()}

    def capture(self, text: str) -> bool:
        if self.node is None or self.debugging:
            return False
        if self._held < _MOST_HELD_CHARACTERS:
            self._held += len(text)
            self._printed[self.node].append(text)
        return True

    @contextmanager
    def watching(self) -> Iterator[None]:
        thread, done = threading.get_ident(), threading.Event()
        with _lock:
            if not _by_thread:
                sys.stdout, sys.stderr = _Diverted(sys.stdout), _Diverted(sys.stderr)
                sys.breakpointhook = _Breakpoint(sys.breakpointhook)
            _by_thread[thread] = self
        can_signal = _WAKE_SIGNAL is not None and threading.current_thread() is threading.main_thread()
        before = signal.signal(_WAKE_SIGNAL, lambda *_: None) if _WAKE_SIGNAL and can_signal else None
        watcher = threading.Thread(target=self._watch, args=(thread, done, can_signal), daemon=True)
        watcher.start()
        tracer = sys.gettrace()
        # It is kept for the next run: the first block is never touched, but a later one would have to be zeroed.
        spare_memory[:] = spare_memory or [bytes(_SPARE_BYTES)]
        try:
            yield
        except BaseException:
            spare_memory.clear()
            raise
        finally:
            done.set()
            watcher.join()
            if stuck_threads.pop(thread, 0):
                sys.settrace(tracer)
            if _WAKE_SIGNAL and before is not None:
                signal.signal(_WAKE_SIGNAL, before)
            with _lock:
                del _by_thread[thread]
                for name in () if _by_thread else ("stdout", "stderr", "breakpointhook"):
                    if isinstance(current := getattr(sys, name), _Diverted | _Breakpoint):
                        setattr(sys, name, current.original)

    def _watch(self, thread: int, done: threading.Event, can_signal: bool) -> None:
        """Time is counted in polls, not read from the clock, so that a suspended process is not taken to be stuck."""
        status, seen, waited, call = self.status, -1, 0.0, None
        while not done.wait(interval := min(_POLL_INTERVAL, status.timeout / 4)):
            with suppress(MemoryError):
                before, call = call, _current_call(thread) if self.node is not None else None
                if call is not before and status.calls == seen:
                    # One wake-up can make many calls, and each has its own time.
                    status.calls += 1
                waited, seen = (
                    waited + interval if self.node is not None and status.calls == seen else 0.0,
                    status.calls,
                )
                status.debugging = self.debugging or (waited > 0 and _held_by_debugger(thread))
                if waited >= status.timeout and not status.debugging:
                    self._stop_agent(thread, can_signal, hopeless=waited >= status.timeout + _HOPE)

    def _stop_agent(self, thread: int, can_signal: bool, *, hopeless: bool) -> None:
        if hopeless and self._give_up:
            self._give_up(self.status, "".join(traceback.format_stack(sys._current_frames()[thread])[-8:]))
        stuck_threads[thread] += 1
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(StuckError))
        if _WAKE_SIGNAL and can_signal:
            signal.pthread_kill(thread, _WAKE_SIGNAL)


def _current_call(thread: int) -> FrameType | None:
    """The frame of the agent's method that its node has called, if any."""
    frames = [frame for frame, _ in traceback.walk_stack(sys._current_frames()[thread])][::-1]
    in_node = dropwhile(lambda frame: frame.f_globals.get("__name__") != _CONTEXT, frames)
    return next((frame for frame in in_node if frame.f_globals.get("__name__") != _CONTEXT), None)


def _held_by_debugger(thread: int) -> bool:
    """A debugger can stop an agent anywhere, without a call of breakpoint()."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._current_frames()[thread]))
    return any(module == "pdb" or "pydevd" in module for module in modules)


class _Diverted:
    """A stream that gives an agent's output to its node's log, and passes all else on."""

    def __init__(self, original: TextIO) -> None:
        self.original = original

    def write(self, text: str) -> int:
        watchdog = _by_thread.get(threading.get_ident())
        return len(text) if watchdog and watchdog.capture(text) else self.original.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.original, name)


class _Breakpoint:
    """Gives the terminal back, and calls off the watchdog, before the debugger starts."""

    def __init__(self, original: Callable[..., Any]) -> None:
        self.original = original

    def __call__(self, *args: Any, **options: Any) -> Any:
        chosen = os.environ.get("PYTHONBREAKPOINT")
        if chosen == "0":
            return None
        if watchdog := _by_thread.get(threading.get_ident()):
            watchdog.debugging = True
        if chosen or self.original is not sys.__breakpointhook__:
            return self.original(*args, **options)
        import pdb

        return pdb.Pdb(nosigint=True).set_trace(sys._getframe(1))
