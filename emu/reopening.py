"""Opens a run folder again, and makes sure that its record and its scenario are those behind its result.

A record that holds no copy of its scenario, as in format 1, is judged anew and compared with the result. Only the
facts count that no change to the rules of a verdict would move.
"""

import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from emu.record import folder as names
from emu.record.model import Record
from emu.record.reader import read_gaps, read_record
from emu.scenario.events.actions import Impair
from emu.scenario.events.timeline import timeline_of
from emu.scenario.parsing.syntax import parse
from emu.solvers.arrays import Floats
from topologies.errors import InputError

_OF_RUN = ("algorithm", "problem", "routing", "link_cost", "runtime", "seed")
_OF_ANY_EPOCH = ("start", "end", "events", "cut_off")
_OF_EPOCH = (*_OF_ANY_EPOCH, "objective", "fluid_bound")
_OF_ROWS = {"links": ("capacity", "up", "load"), "flows": ("rate", "priority", "asked")}
_ROUNDING, _SOLVED_TO = 1e-6, 1e-4


def stored_result(folder: Path) -> dict[str, Any] | None:
    """None if there is none, or none that can be read."""
    try:
        result: dict[str, Any] = json.loads((folder / names.RESULT).read_text(encoding="utf-8-sig"))
        if result["format"] <= names.FORMAT and result["verdict"] and (result["epochs"] or not result["complete"]):
            return result
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        pass
    return None


def reopen(folder: Path, result: dict[str, Any] | None) -> Record:
    record = read_record(folder)
    check_against(result, record, folder)
    return record


def judgement(folder: Path, record: Record, hurry: Callable[[], bool] = lambda: False) -> tuple[dict[str, Any], Floats]:
    """The result, and the gap in each sample. Those of a user's objective are kept, since they take its code."""
    code = record.scenario.problem_code
    if code and not code.may_run and (result := stored_result(folder)):
        return result, _stored_gaps(folder, record)
    # The solvers take a second to load.
    from emu.judge.gap_series import SampleGaps
    from emu.judge.result import judge

    gaps = SampleGaps(record)
    return judge(record, hurry, gaps), gaps.values


def _stored_gaps(folder: Path, record: Record) -> Floats:
    """A study keeps only means over several samples."""
    try:
        times, gaps = read_gaps(folder)
        return gaps[((times[1:] + times[:-1]) / 2).searchsorted(record.times)]
    except (OSError, ValueError, LookupError, TypeError):
        return np.full(len(record.times), np.nan)


def check_against(result: dict[str, Any] | None, record: Record, folder: Path) -> None:
    """Raises InputError unless the result is this record's. One that was judged before the run's end says nothing."""
    try:
        if not (result and (result["complete"] or result["fidelity"]["wall_time"] is not None)):
            return
        difference = next(_differences(result, record), None)
    except (LookupError, TypeError, AttributeError):
        difference = "it is not laid out as emu wrote it"
    if difference:
        fix = (
            f"restore the files that the run wrote, or move {names.RESULT} away to judge what is there. "
            f"To try a change, use `emu run` on {names.SCENARIO}"
        )
        raise InputError(f"{names.RESULT} does not match the run, and is kept: {difference}", fix, file=str(folder))


def _differences(result: dict[str, Any], record: Record) -> Iterator[str]:
    if "wall_time" not in record.fidelity:
        yield f"{names.SAMPLES} has lost its end"
    if not _same(result["traffic"]["offered"], record.bits["offered"]):
        yield f"{names.SAMPLES} is damaged, or is another run's"
    if not record.has_scenario_copy:
        for what in _edits(result, record):
            yield f"{what} is not as it was, so {names.SCENARIO} has been edited or {names.SAMPLES} is damaged"
    if result["complete"] and record.failure:
        yield record.failure


def _edits(old: dict[str, Any], record: Record) -> Iterator[str]:
    # The solvers take a second to load.
    from emu.judge.evaluator import evaluator_of
    from emu.judge.result import judge

    yield from (f"the delay of {link}" for link in _other_delays(record))
    if old["complete"] and record.failure:
        yield "the duration"
    new, bound = judge(record), evaluator_of(record.scenario).bound
    yield from (f"`{key}`" for key in _OF_RUN if old.get(key, new[key]) != new[key])
    for key, value in old["tolerance"].items():
        # A swing that an algorithm of format 1 chose for itself is no longer in force.
        if value != new["tolerance"][key] and value != _written_tolerance(record, key):
            yield f"`tolerance.{key}`"
    if len(old["epochs"]) != len(new["epochs"]):
        yield "the number of epochs"
    for number, epochs in enumerate(zip(old["epochs"], new["epochs"], strict=True), 1):
        yield from (f"in epoch {number}, {what}" for what in _edits_in_epoch(*epochs, bound))


def _written_tolerance(record: Record, key: str) -> float:
    data, _ = parse(record.scenario_text)
    return float((data.get("tolerance") or {}).get(key) or math.nan)


def _edits_in_epoch(old: dict[str, Any], new: dict[str, Any], bound: str) -> Iterator[str]:
    # Format 1 did not count a flow with no live path as cut off, where the optimum may take any route.
    uncounted = set(new["no_live_path"]) - set(old["cut_off"])
    new = new | {"cut_off": [flow for flow in new["cut_off"] if flow not in uncounted]}
    if not (old["links"] and new["links"]):
        # In a run with very many epochs, one that is too short to judge is neither listed nor solved.
        yield from (f"`{key}`" for key in _OF_ANY_EPOCH if not _same(old.get(key), new.get(key)))
        return
    for table, keys in _OF_ROWS.items():
        if old[table].keys() != new[table].keys():
            yield f"the list of {table}"
        for name, row in old[table].items():
            yield from (f"`{key}` of {name}" for key in keys if not _same(row.get(key), new[table][name].get(key)))
    yield from (f"`{key}`" for key in _OF_EPOCH if not _same(old.get(key), new.get(key)))
    if ("fits" in old) != ("fits" in new) and "inconclusive" not in (old["verdict"], new["verdict"]):
        yield "whether the flows fit"
    if old["optimum"] is not None and new["optimum"] is None:
        yield "the optimum"
    # A search may find another plan another time, but none that is worth more than a bound.
    for one, other in ((old, new), (new, old)):
        best, most = one["optimum"], other[bound]
        if None not in (best, most) and best > most and not _same(best, most, _SOLVED_TO):
            yield "the optimum"


def _other_delays(record: Record) -> Iterator[str]:
    """The record has the delay that each link asked of its messages."""
    scenario = record.scenario
    impaired = any(isinstance(change, Impair) for _, change in timeline_of(scenario).changes)
    for link, delays in record.delays.items():
        asked, given = delays.asked / delays.count, scenario.network.links[link].delay
        if not _same(asked, given) and (asked < given or not impaired):
            yield link


def _same(old: Any, new: Any, within: float = _ROUNDING) -> bool:
    """A figure that a solver did not give says nothing."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=within, abs_tol=within)
    return old is None or new is None or bool(old == new)
