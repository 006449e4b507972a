"""Keeps machine code on disk, so that one process of a machine compiles it and the others load it."""

import fcntl
import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

_MOST_FILES = 500
_DIGEST_BYTES = 32


def cached(key: str, what: str, compile_it: Callable[[], bytes]) -> bytes:
    """`what` completes the notice "Compiling ..."."""
    if (folder := cache_folder()) is None:
        tell_of_the_wait(what)
        return compile_it()
    file = folder / f"{key}.code"
    if (code := _read(file)) is not None:
        return code
    tell_of_the_wait(what)
    with turn_at(file.with_suffix(".lock")):
        if (code := _read(file)) is None:
            code = compile_it()
            with suppress(OSError):
                file.write_bytes(hashlib.sha256(code).digest() + code)
                _remove_oldest(folder)
    return code


def cache_folder() -> Path | None:
    """The first that can be written to. What is loaded from it is run, so it must be no other user's."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for folder in (Path(home, "emu"), Path(tempfile.gettempdir(), f"emu-compiled-{os.getuid()}")):
        with suppress(OSError):
            if folder.is_absolute():
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                found = folder.lstat()
                private = found.st_uid == os.getuid() and stat.S_ISDIR(found.st_mode) and not found.st_mode & 0o022
                if private and os.access(folder, os.W_OK):
                    return folder
    return None


@cache
def tell_of_the_wait(what: str) -> None:
    # On a terminal the line may hold a progress bar, so it is cleared first.
    clear = "\r\x1b[K" * sys.stderr.isatty()
    print(f"{clear}Compiling {what}. That takes some seconds, and is kept for later runs.", file=sys.stderr, flush=True)


@contextmanager
def turn_at(lock: Path) -> Iterator[None]:
    """The lock ends with its process. Where there can be none, each process compiles for itself."""
    file = None
    with suppress(OSError):
        file = lock.open("a")
        fcntl.flock(file, fcntl.LOCK_EX)
    try:
        yield
    finally:
        if file:
            file.close()


def _read(file: Path) -> bytes | None:
    """None also for a file that is damaged or half written."""
    try:
        content = file.read_bytes()
    except OSError:
        return None
    digest, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == digest else None


def _remove_oldest(folder: Path) -> None:
    """Each edit of a kernel leaves a file."""
    files = sorted([*folder.glob("*.code"), *folder.glob("*.lock")], key=lambda file: file.stat().st_mtime)
    for file in files[:-_MOST_FILES]:
        file.unlink()
