"""Reads a run folder, and nothing outside it."""

import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emu.node.codec import DECODING_ERRORS, Stream
from emu.record import folder as names
from emu.record.builder import FLOW_EXTREMES, RecordBuilder
from emu.record.integrity import check_integrity
from emu.record.model import Record
from emu.scenario.model import Scenario
from emu.scenario.resolve import read_stored
from emu.scenario.store import as_data, stored_text
from emu.solvers.arrays import Floats
from topologies.errors import InputError

_FOREIGN = "the samples do not belong to this scenario"


def read_record(folder: Path) -> Record:
    samples, stored = folder / names.SAMPLES, folder / names.SCENARIO
    fix = f"name a folder that `emu run` wrote, with {names.SCENARIO} and {names.SAMPLES} in it"
    not_a_run = InputError("this is not a run folder", fix, file=str(folder))
    if not samples.is_file():
        raise not_a_run
    try:
        entries = _entries(samples)
        _, header = next(entries)
        if header["format"] > names.FORMAT:
            raise InputError(f"this run has format {header['format']}", "open it with a newer emu", file=str(folder))
        copies, intact = check_integrity(samples)
        if not intact:
            cause = "the samples are damaged: their checksum is wrong"
            raise InputError(cause, "restore the file as the run wrote it", file=str(samples))
        if not (copies or stored.is_file()):
            raise not_a_run
        text = stored_text(stored) if stored.is_file() else copies[0]
        builder = RecordBuilder(_own_scenario(stored, text, copies), header)
        for kind, body in entries:
            if kind == "batch":
                builder.add(_from_format_1(body) if header["format"] == 1 else body)
            elif kind == "end":
                builder.end(body)
        return replace(builder.finish(), scenario_text=text, has_scenario_copy=bool(copies))
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"cannot read this file: {error.strerror}", "check its permissions", file=str(samples)
        ) from None
    except (StopIteration, LookupError, AttributeError, zlib.error, *DECODING_ERRORS):
        cause = f"the samples are damaged, or do not belong to this {names.SCENARIO}"
        raise InputError(cause, "restore both files as the run wrote them", file=str(samples)) from None


def read_gaps(folder: Path) -> tuple[Floats, Floats]:
    """Times, and the gap at each."""
    series = json.loads((folder / names.GAPS).read_text(encoding="utf-8"))
    return np.array(series["times"], float), np.array(series["gaps"], float)


def _own_scenario(path: Path, text: str, copies: Sequence[str]) -> Scenario:
    """A file that was only saved again, with comments or another layout, is the same scenario."""
    if not copies or text in copies:
        return read_stored(path, text)
    fix = (
        "move it out of the folder, and `emu report` writes the run's own again. "
        "To try the change, use `emu run` on the edited file"
    )
    try:
        scenario = read_stored(path, text)
    except InputError as error:
        raise InputError(f"{_FOREIGN}: {error.cause}", fix, file=str(path), line=error.line) from None
    found, own = as_data(scenario), [as_data(read_stored(path, copy)) for copy in copies]
    if found in own:
        return scenario
    changed = ", ".join(f"`{key}`" for key in own[0] | found if own[0].get(key) != found.get(key))
    raise InputError(f"{_FOREIGN}: it differs from the run's own in {changed}", fix, file=str(path))


def _from_format_1(batch: dict[str, Any]) -> dict[str, Any]:
    """It holds only the flows' means, and nothing of where their traffic went."""
    return batch | {extreme: batch[mean] for extreme, mean in FLOW_EXTREMES.items()} | {"shares": None}


def _entries(path: Path) -> Iterator[Any]:
    """An entry that a kill or a full disk has torn off is left out."""
    with path.open("rb") as file:
        yield from Stream(file)
