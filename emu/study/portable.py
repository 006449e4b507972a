"""Paths as a study's files may show them. An absolute one tells who and where you are, and is wrong after a move."""

import os
import re
from pathlib import Path
from typing import Any

_START = r"""(?<![^\s'"=,:(\[{])"""
_ABSOLUTE = re.compile(_START + r"""(?:/[^/\s'",:;)\]}]+){2,}""")


def from_here(path: str | Path) -> str | None:
    """Relative to the current folder. None if that leads through the root, and so would spell out the whole path."""
    here, there = Path.cwd(), Path(path).absolute()
    return os.path.relpath(there) if here.parts[:2] == there.parts[:2] else None


def portable(value: Any) -> Any:
    """A copy of plain data, with no absolute path in any text."""
    if isinstance(value, dict):
        return {portable(key): portable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(portable, value))
    if not (isinstance(value, str) and "/" in value):
        return value
    # The pattern ends at a space, and the current folder's name may hold one.
    return _ABSOLUTE.sub(_shortened, re.sub(f"{_START}{re.escape(str(Path.cwd()))}/", "", value))


def is_shortened(command: str) -> bool:
    """Whether `portable` leaves only the end of a path in it, so that it cannot be run as it stands."""
    return any(_shortened(match) not in (match[0], from_here(match[0])) for match in _ABSOLUTE.finditer(command))


def _shortened(match: re.Match[str]) -> str:
    root, top, *rest = Path(match[0]).parts
    if not os.path.lexists(root + top):
        return match[0]
    return from_here(match[0]) or "/".join(rest[-2:])
