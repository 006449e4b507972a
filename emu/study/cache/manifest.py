"""A run's `manifest.json`: a digest of each of its files, and what its algorithm read."""

import json
from dataclasses import asdict
from hashlib import file_digest
from pathlib import Path
from typing import Any

from emu.record.folder import REPORT, write_json
from emu.study.cache.inputs import Inputs

NAME = "manifest.json"
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


def write(folder: Path, inputs: Inputs) -> None:
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and path != folder / REPORT)
    files = {path.relative_to(folder).as_posix(): _digest(path) for path in paths}
    write_json(folder / NAME, {"files": files, "inputs": asdict(inputs)})


def is_whole(folder: Path) -> bool:
    """The report does not count, since `emu report` may write it anew."""
    try:
        files = _read(folder)["files"]
        return bool(files) and all(_digest(folder / name) == digest for name, digest in files.items())
    except _DAMAGE:
        return False


def inputs_of(folder: Path) -> Inputs:
    try:
        found = _read(folder)["inputs"]
        return Inputs(dict(found["states"]), found["complete"], found["writes"])
    except _DAMAGE:
        return Inputs(complete=False)


def _read(folder: Path) -> Any:
    return json.loads((folder / NAME).read_bytes())


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()
