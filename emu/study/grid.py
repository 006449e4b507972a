"""`--vary KEY=V1,V2,...`, and the runs that several of them stand for."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from emu.scenario.parsing.graphs import graph_as_topology
from emu.scenario.parsing.overrides import Override
from emu.scenario.parsing.sources import as_plain_data, is_graph
from emu.scenario.parsing.syntax import parse
from emu.study.entrants import Entrant, distinct_names
from emu.study.runs import RunSpec, written
from topologies.errors import InputError
from topologies.model import numbered
from topologies.units import NUMBER

MOST_RUNS = 100_000
_MOST_CHECKED_WHOLE = 64
_NAMES_THE_ALGORITHM = ("algorithm", "algorithm.name")
ALGORITHM_KEYS = (*_NAMES_THE_ALGORITHM, "algorithm.exec")
LAW_KEYS = (*ALGORITHM_KEYS, "algorithm.mode")
"""Values of these may come with different problems or routings."""
# Not 007, which can only be a name.
_PLAIN_NUMBER = re.compile(rf"(?![-+]?0\d){NUMBER}")


class Axis(NamedTuple):
    key: str
    values: Sequence[Any]
    option: str
    names: Sequence[Any] = ()
    """What rows show, for values that cannot be shown themselves."""


def axis_from(text: str, flag: str = "--vary") -> Axis:
    key, equals, listed = text.partition("=")
    option = f"{flag} {text}"
    if not (equals and key.strip() and listed.strip(", ")):
        raise InputError("this is not KEY=V1,V2,...", "write it like topology.delay_scale=1,2,5", file=option)
    if re.fullmatch(rf"\s*{NUMBER}[^,.]*\.\.\s*{NUMBER}[^,]*", listed):
        raise InputError("this is a range", "list the values with commas, or use `emu margin`", file=option)
    try:
        # As a YAML list, so that commas inside brackets and quotes divide nothing.
        values = parse(f"[{listed}]")[0]
    except InputError as error:
        fix = "put a value in quotes if it starts with a sign such as @ or *"
        raise InputError(error.cause, fix, file=option) from None
    return Axis(key.strip(), values, option)


def axis_of(key: str, given: Any, option: str) -> Axis:
    """From Python's values, which may be graphs or classes."""
    if not isinstance(key, str):
        raise InputError("this key is not text", 'write it like "algorithm.eta"', file=option)
    if isinstance(given, str | Mapping) or is_graph(given) or not isinstance(given, Iterable):
        raise InputError("these are not several values", "give a list, such as [1, 2, 5]", file=option)
    if not (values := list(islice(given, MOST_RUNS + 1))):
        raise InputError("there is no value to try", "give a list, such as [1, 2, 5]", file=option)
    if key in _NAMES_THE_ALGORITHM:
        return Axis(key, values, option)
    plain = [graph_as_topology(value) if is_graph(value) else as_plain_data(_rounded(value)) for value in values]
    graphs = iter(numbered([value.name or f"graph {n}" for n, value in enumerate(values, 1) if is_graph(value)]))
    names = [next(graphs) if is_graph(value) else typed(data) for value, data in zip(values, plain, strict=True)]
    return Axis(key, plain, option, names)


def _rounded(value: Any) -> Any:
    """`numpy.arange` gives 0.30000000000000004 for 0.3."""
    return float(f"{float(str(value)):.15g}") if isinstance(value, float | np.floating) else value


def check_parameters(entrants: Iterable[Entrant], axes: Iterable[Axis]) -> None:
    """Or else a row would name two values of one parameter, and its run would have only one."""
    named = {parameter.key: entrant.name for entrant in entrants for parameter in entrant.parameters}
    if axis := next((axis for axis in axes if axis.key in named), None):
        raise InputError(f"{named[axis.key]} sets '{axis.key}' too", "keep one of them", file=axis.option)


def check_axes(axes: Iterable[Axis], seeds: int | None) -> None:
    if seeds and (axis := next((axis for axis in axes if axis.key == "seed"), None)):
        raise InputError("--seeds sets the seed too", "keep one of them", file=axis.option)


def grid(base: RunSpec, axes: Iterable[Axis]) -> list[RunSpec]:
    """Every combination. The last key changes fastest."""
    axes = list(axes)
    check_size(math.prod(len(axis.values) for axis in axes))
    specs = [base]
    for axis in axes:
        if axis.key in specs[0].set:
            raise InputError(f"'{axis.key}' is varied twice", "give all its values in one --vary", file=axis.option)
        steps = _steps(axis, axes)
        specs = [step(spec) for spec in specs for step in steps]
    return specs


def shown_keys(values: Mapping[str, Any]) -> dict[str, str]:
    return {key: written(value) for key, value in values.items()}


def to_check(size: int, axes: Sequence[Axis]) -> list[int]:
    """The places of all of a small grid's settings. Of a large one each value once, beside the other keys' first."""
    if size <= _MOST_CHECKED_WHOLE:
        return list(range(size))
    places, step = {0}, 1
    for axis in reversed(axes):
        places.update(range(0, step * len(axis.values), step))
        step *= len(axis.values)
    return sorted(places)


def _steps(axis: Axis, axes: Sequence[Axis]) -> list[Callable[[RunSpec], RunSpec]]:
    """Each gives a run one of the axis's values."""
    key, values, option, names = axis

    def of_algorithm(entrant: Entrant, spec: RunSpec) -> RunSpec:
        return replace(entrant.applied_to(spec), set={**spec.set, key: entrant.name})

    def of_value(value: Any, name: Any, spec: RunSpec) -> RunSpec:
        return spec.varied(Override(key, value, option), name)

    if key not in _NAMES_THE_ALGORITHM:
        return [partial(of_value, *pair) for pair in zip(values, names or map(typed, values), strict=True)]
    named = distinct_names([Entrant.of(value, option) for value in values if not isinstance(value, Mapping)])
    check_parameters(named, axes)
    entrants = iter(named)
    return [
        partial(of_value, plain := as_plain_data(value), typed(plain))
        if isinstance(value, Mapping)
        else partial(of_algorithm, next(entrants))
        for value in values
    ]


def check_count(count: object, option: str) -> None:
    if not (isinstance(count, int) and count >= 1):
        raise InputError(f"this cannot be {count!r}", "give a whole number from 1", file=option)


def check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"this makes over {MOST_RUNS:,} runs", "ask for fewer values or seeds")


def typed(value: Any) -> Any:
    """A scenario's reader leaves every value as text, and whoever reads a row expects numbers."""
    if isinstance(value, list):
        return list(map(typed, value))
    if isinstance(value, dict):
        return {key: typed(item) for key, item in value.items()}
    if isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value) and math.isfinite(float(value)):
        return int(value) if value.lstrip("+-").isdecimal() else float(value)
    return {"true": True, "false": False}.get(value, value) if isinstance(value, str) else value
