"""How an agent's failure is put into words, and how one that never returns is made to."""

import signal
import sys
import threading
import traceback
from collections import Counter
from pathlib import Path
from types import FrameType
from typing import Any

from emu.loading.modules import own_file_of, without_prefixes

STUCK = "it has not returned within the scenario's `agent_timeout`, and seems to loop for ever"

# Their frames would only hide the agent's own in a traceback.
_OWN_FOLDERS = {Path(__file__).parents[1] / name for name in ("core", "kernels", "loading", "node", "planes")}

spare_memory: list[bytes] = []
"""Cleared when an agent fails, which may have taken all the rest."""

stuck_threads: Counter[int] = Counter()
"""How often each has been sent a StuckError."""


def failure_of(node: str, cause: str, where: str = "") -> str:
    return f"the agent at '{node}' failed{where}: {cause}"


def exit_status_text(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    names = {number.value: number.name for number in signal.Signals}
    return f"was killed by {names.get(-status, f'signal {-status}')}"


class ExplainedError(Exception):
    """Its text says all, and its details stand in for a traceback."""

    def __init__(self, text: str, details: str = "") -> None:
        super().__init__(text)
        self.details = details


class AgentError(Exception):
    """The algorithm's mistake, not the emulator's."""

    def __init__(self, node: str, cause: BaseException) -> None:
        self.node = node
        if isinstance(cause, ExplainedError):
            super().__init__(failure_of(node, str(cause)))
            self.traceback = cause.details
            return
        report = traceback.TracebackException.from_exception(cause)
        report.stack[:] = [frame for frame in report.stack if _OWN_FOLDERS.isdisjoint(Path(frame.filename).parents)]
        places = [(own_file_of(frame), line) for frame, line in traceback.walk_tb(cause.__traceback__)]
        where = next((f" at {file}:{line}" for file, line in reversed(places) if file), "")
        text = str(report) or "there is no memory left" * isinstance(cause, MemoryError)
        what = type(cause).__name__ + f": {text}" * bool(text)
        super().__init__(failure_of(node, without_prefixes(what), where))
        self.traceback = without_prefixes("".join(report.format()))


class UserInterrupt(KeyboardInterrupt):
    """A second Ctrl-C. It is the one exception from inside an agent that is not the agent's fault."""


class StuckError(BaseException):
    """Raised inside an agent that does not return.

    A bare `except` can swallow it. Python then frees it, and it has itself raised again at the agent's next line,
    until no `try` is left around that. If the agent keeps it instead, the next one does so from the start.
    """

    def __init__(self) -> None:
        if stuck_threads[threading.get_ident()] > 1:
            _raise_at_next_line()

    def __del__(self) -> None:
        if stuck_threads[threading.get_ident()]:
            _raise_at_next_line()

    def __str__(self) -> str:
        return STUCK


def _raise_at_next_line() -> None:
    """Only in the frames that a node has called. Python ends the tracing each time that it raises."""
    inside: list[FrameType] = []
    for frame, _ in traceback.walk_stack(sys._getframe()):
        module = str(frame.f_globals.get("__name__"))
        if module in ("emu.node.driver", "emu.core.node"):
            for called in inside:
                called.f_trace = _raise
            sys.settrace(lambda *_: None)
            return
        if not module.startswith("emu."):
            inside.append(frame)


def _raise(_frame: FrameType, event: str, _value: object) -> Any:
    if event == "line":
        raise StuckError
    return _raise
