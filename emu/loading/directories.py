"""Gives each node a working directory of its own, as it would have in a process of its own."""

import os
import sys
import weakref
from contextlib import suppress
from functools import cache

_watched: "weakref.WeakSet[WorkingDirectories]" = weakref.WeakSet()


class WorkingDirectories:
    def __init__(self) -> None:
        self.have_changed = False
        """Until then, `enter` and `leave` would do nothing. To ask the system would take a fifth of a turn."""
        self._home = _current()
        self._moved: dict[str, str] = {}

    def watch(self) -> None:
        """Call this before any of a user's code runs."""
        _listen()
        _watched.add(self)

    def enter(self, node: str) -> None:
        if node in self._moved:
            _go_to(self._moved.pop(node))

    def leave(self, node: str, *, keep: bool) -> None:
        if (folder := _current()) != self._home:
            _go_to(self._home)
            if keep:
                self._moved[node] = folder


@cache
def _listen() -> None:
    def hear(event: str, _: object) -> None:
        if event == "os.chdir":
            for directories in _watched:
                directories.have_changed = True

    sys.addaudithook(hear)


def _current() -> str:
    """Empty if it has been deleted."""
    try:
        # pathlib takes several times as long.
        return os.getcwd()  # noqa: PTH109
    except OSError:
        return ""


def _go_to(folder: str) -> None:
    with suppress(OSError):
        os.chdir(folder)
