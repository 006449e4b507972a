"""Keeps the compiled code on disk, so that one process of a machine compiles it and the others load it.

numba takes the first folder that it can write to, of NUMBA_CACHE_DIR, `__pycache__` and the user's cache folder.
"""

import hashlib
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from emu.kernels.cache import cache_folder, tell_of_the_wait, turn_at


def compiled_once(dispatcher: Any, signature: tuple[Any, ...], fingerprint: str) -> Any:
    """Returns the function for that signature. `fingerprint` stands for all the source that goes into it."""
    # numba would notice an edit of the function's own file, but not of those that it calls. The name is in its key.
    dispatcher.py_func.__qualname__ += f"_{fingerprint}"
    if not (folder := _enable_caching(dispatcher)):
        tell_of_the_wait("the packet plane")
        return dispatcher.compile(signature)
    target = repr((numba.__version__, sys.version_info[:2], dispatcher.targetctx.codegen().magic_tuple()))
    name = f"{dispatcher.py_func.__module__.rpartition('.')[-1]}.{dispatcher.py_func.__qualname__}"
    done = folder / f"{name}-{hashlib.sha256(target.encode()).hexdigest()[:12]}.nbdone"
    if not done.exists():
        tell_of_the_wait("the packet plane")
        with turn_at(folder / "compiling.lock"):
            if not done.exists():
                _remove_others(folder, fingerprint)
                function = dispatcher.compile(signature)
                done.touch()
                return function
    return dispatcher.compile(signature)


def _enable_caching(dispatcher: Any) -> Path | None:
    """Returns the folder, or None if there is none to write to."""
    with suppress(RuntimeError):
        dispatcher.enable_caching()
        return Path(dispatcher.stats.cache_path)
    usual = numba.config.CACHE_DIR
    if folder := cache_folder():
        with suppress(RuntimeError):
            try:
                numba.config.CACHE_DIR = str(folder)
                dispatcher.enable_caching()
                return Path(dispatcher.stats.cache_path)
            finally:
                numba.config.CACHE_DIR = usual
    return None


def _remove_others(folder: Path, fingerprint: str) -> None:
    """The folder serves only this package in this place, so other fingerprints are of source that has gone."""
    for file in folder.glob("*.nb*"):
        if fingerprint not in file.name or ".tmp." in file.name:
            with suppress(OSError):
                file.unlink()
