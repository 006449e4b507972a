"""`emu margin`: the value of one key at which convergence ends.

A bisection alone would take any edge for the only one, so a coarse scan comes first.
No choice depends on the number of workers, so neither do the rows.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, get_args

import numpy as np

from emu.scenario.model import Verdict
from emu.scenario.parsing.overrides import Override
from emu.study.cache.fingerprint import fingerprint
from emu.study.output import plots
from emu.study.output.lines import Line, about_figures, statistics, table_of
from emu.study.output.rows import Row, about_cut_off, about_variants, count_verdicts, earlier_epoch, row_of
from emu.study.output.summary import Plot, Summary
from emu.study.runner import Runner
from emu.study.runs import RunSpec
from emu.study.terms import on_equal_terms
from topologies.errors import InputError
from topologies.units import NUMBER, parse_rate, parse_time

_END = re.compile(rf"\s*({NUMBER})\s*([^\d.,]*?)\s*")
# Over a wider range than this, halving goes by ratios.
_WIDE = 4
_LEAST_DIGITS = 3
_SCAN = 5
_PER_ROUND = 2
_PRECISION = 0.03
# An edge at zero is never within a share of itself.
_MOST_ROUNDS = 7
_SHOWN = ("worst_gap", "worst_swing", "slowest_settling", "traffic_lost", "peak_utilisation")
_MEANINGS = {
    "unsettled": " It had not settled, so a longer `duration` may move the edge.",
    "infeasible": " No algorithm could converge there, so this edge is the network's.",
}


@dataclass(frozen=True)
class Range:
    key: str
    low: float
    high: float
    unit: str
    option: str
    whole: bool = False

    @property
    def by_ratios(self) -> bool:
        return self.low > 0 and self.high > _WIDE * self.low

    @property
    def title(self) -> str:
        return f"{self.key} ({self.unit})" if self.unit else self.key

    def between(self, one: float, other: float, count: int) -> list[float]:
        """Evenly spaced, with no more digits than tell them apart."""
        low, high = sorted((one, other))
        exact = (np.geomspace if self.by_ratios else np.linspace)(low, high, count + 2)[1:-1].tolist()
        digits = max(_LEAST_DIGITS, 1 + math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
        rounded = {float(round(value) if self.whole else f"{value:.{digits}g}") for value in exact}
        return sorted(value for value in rounded if low < value < high)

    def shown(self, value: float) -> float | str:
        """A number, or a quantity as `--set` takes it."""
        number = int(value) if value.is_integer() and abs(value) < 1e15 else value
        return f"{number}{self.unit if self.unit == '%' else ' ' + self.unit}" if self.unit else number

    def change(self, value: float) -> Override:
        return Override(self.key, str(self.shown(value)), self.option)


def range_from(text: str) -> Range:
    option = f"--vary {text}"
    key, _, ends = text.partition("=")
    low, high = (_END.fullmatch(end) for end in ends.partition("..")[::2])
    if not (key.strip() and low and high) or "..." in ends:
        fix = "write it like topology.delay_scale=1..100, or algorithm.period=10ms..1s"
        raise InputError("this is not KEY=LOW..HIGH", fix, file=option)
    # In 1..10ms, the unit is meant for both.
    unit = low[2] or high[2]
    try:
        values = sorted((float(low[1]), float(high[1]) * _factor(high[2] or unit, unit)))
    except InputError as error:
        error.file = option
        raise
    if values[0] == values[1] or not math.isfinite(values[1] - values[0]):
        raise InputError("this is no range", "give two different, finite ends", file=option)
    return Range(key.strip(), float(f"{values[0]:.15g}"), float(f"{values[1]:.15g}"), unit, option)


def _factor(unit: str, into: str) -> float:
    if unit == into:
        return 1.0
    for parse in (parse_time, parse_rate):
        try:
            return parse(f"1 {unit}") / parse(f"1 {into}")
        except InputError:
            continue
    raise InputError(f"'{into}' and '{unit}' do not measure the same thing", "give both ends in one unit")


class Edge(NamedTuple):
    values: Sequence[float]
    """The one that holds and the one that fails, or neither."""
    fields: dict[str, Any]
    sentences: list[str]
    tried: list[tuple[float, Row]]


class Margin:
    """The constructor checks both ends, so that bad input is refused before `run` starts anything."""

    def __init__(self, base: RunSpec, span: Range, seeds: int | None, rivals: Sequence[RunSpec] = ()) -> None:
        """`rivals` are the algorithms, this one among them, that are to be on equal terms."""
        self._rivals = rivals
        if span.key == "seed":
            raise InputError("seeds have no order", "use `emu sweep --seeds N`", file=span.option)
        self._base, self._span, self._seeds = base, span, seeds
        self.first = self._specs(span.low)[0].prepared()
        if fingerprint(self._specs(span.high)[0].prepared(), "") == fingerprint(self.first, ""):
            fix = "vary a key that is in force: `emu check` shows the scenario as it will run"
            raise InputError("both ends make the same scenario", fix, file=span.option)
        if span.low.is_integer() and span.high.is_integer():
            try:
                self._specs(span.low + 0.5)[0].prepared()
            except InputError:
                self._span = replace(span, whole=True)
        self._rows: dict[float, list[Row]] = {}

    def search(self, runner: Runner) -> Edge:
        span = self._span
        self._try(runner, [span.low, *span.between(span.low, span.high, _SCAN), span.high])
        for _ in range(_MOST_ROUNDS):
            if not (edges := self._edges()) or _is_narrow(*edges[0]):
                break
            self._try(runner, [value for value in span.between(*edges[0], _PER_ROUND) if value not in self._rows])

        edge, caveats = next(iter(self._edges()), ()), self._caveats()
        holds, fails = map(span.shown, edge) if edge else (None, None)
        return Edge(
            edge,
            {"holds": holds, "fails": fails, "clean": bool(edge) and not caveats},
            [*(self._at_the_edge(*edge) if edge else self._without_an_edge()), *caveats],
            [(value, row) for value in sorted(self._rows) for row in self._rows[value]],
        )

    def run(self, runner: Runner) -> Summary:
        span, found = self._span, self.search(runner)
        rows = [row for _, row in found.tried]
        lines = [Line({span.key: str(span.shown(value))}, self._rows[value]) for value in sorted(self._rows)]
        figure = plots.by_value(span.title, _SHOWN[:3], found.tried, found.values, log=span.by_ratios)
        return Summary(
            f"The margin of {self.first.name} in {span.key}",
            [*found.sentences, *about_cut_off(rows), *about_variants(rows)],
            table_of(lines, _SHOWN),
            rows,
            {"key": span.key, **found.fields, "statistics": statistics(lines)},
            [Plot("margin", "A mark for each run that has the figure. Lines bracket the edge.", figure)],
            notes=about_figures(lines),
            has_latex=True,
        )

    def _specs(self, value: float) -> list[RunSpec]:
        specs = [
            spec.varied(self._span.change(value), self._span.shown(value)) for spec in self._rivals or [self._base]
        ]
        if self._rivals:
            return on_equal_terms(specs, self._seeds)[self._rivals.index(self._base)].spec.seeded(self._seeds)
        return specs[0].seeded(self._seeds)

    def _try(self, runner: Runner, values: Sequence[float]) -> None:
        groups = runner.in_groups(list(map(self._specs, values)))
        self._rows |= {value: list(map(row_of, runs)) for value, runs in zip(values, groups, strict=True)}

    def _verdicts(self, value: float) -> list[str]:
        """Of whole runs, as `emu run` gives them."""
        return [row["verdict"] for row in self._rows[value]]

    def _holds(self, value: float) -> bool | None:
        """Only if every seed converges. None if the runs cannot tell."""
        others = set(self._verdicts(value)) - {"converged"}
        return None if others == {"inconclusive"} else not others

    def _edges(self) -> list[tuple[float, float]]:
        """Neighbours of which one holds and one fails, in that order. The first is nearest to an end that holds."""
        known = [value for value in sorted(self._rows) if self._holds(value) is not None]
        if known and not self._holds(known[0]) and self._holds(known[-1]):
            known.reverse()
        return [(a, b) if self._holds(a) else (b, a) for a, b in pairwise(known) if self._holds(a) != self._holds(b)]

    def _listed(self, values: Sequence[float]) -> str:
        return ", ".join(str(self._span.shown(value)) for value in sorted(values))

    def _at_the_edge(self, holds: float, fails: float) -> list[str]:
        key, shown = self._span.key, self._span.shown
        reach = f"{'up' if holds < fails else 'down'} to "
        reach += f"{shown(holds)} times these delays" if key == "topology.delay_scale" else f"{key}={shown(holds)}"
        verdict = self._failure(fails)["verdict"]
        answer = [f"Stable {reach}.", self._describe_failure(fails) + _MEANINGS.get(verdict, "")]
        beyond = [value for value in sorted(self._rows, reverse=holds > fails) if (value > fails) == (fails > holds)]
        lasting = next((v for v in beyond if {"oscillating", "suboptimal"} & {*self._verdicts(v)}), None)
        if verdict == "unsettled" and lasting is not None:
            answer.append(self._describe_failure(lasting))
        return answer

    def _failure(self, value: float) -> Row:
        """The worst of the runs at a value that fails."""
        failed = [row for row in self._rows[value] if row["verdict"] not in ("converged", "inconclusive")]
        return min(failed, key=lambda row: get_args(Verdict).index(row["verdict"]))

    def _describe_failure(self, value: float) -> str:
        row, verdicts = self._failure(value), self._verdicts(value)
        answer = f"At {self._span.shown(value)} it is {count_verdicts(verdicts)}"
        if len(verdicts) > 1:
            answer += f". With seed {row['seed']} it is {row['verdict']}"
        epoch = earlier_epoch(row)
        return f"{answer}{epoch and f' in {epoch}'}. {row['run_reason']}"

    def _without_an_edge(self) -> list[str]:
        span, states = self._span, {self._holds(value) for value in self._rows}
        if None in (self._holds(span.low), self._holds(span.high)):
            return ["No edge was found, but the runs cannot tell at an end of the range."]
        ends = f"at {span.shown(span.low)}, at {span.shown(span.high)}, and at each value between that gave a verdict"
        agree = "Both ends agree, so no edge was found"
        if True in states:
            return [f"{agree}: it converges {ends}."]
        return [f"{agree}: it fails to converge {ends}.", self._describe_failure(span.low)]

    def _caveats(self) -> list[str]:
        caveats, span = [], self._span
        if len(edges := self._edges()) > 1:
            agree = "both ends agree, but " * (self._holds(span.low) == self._holds(span.high))
            good, bad = ([value for value in self._rows if self._holds(value) is state] for state in (True, False))
            caveats.append(
                f"The edge is not clean: {agree}it holds at {self._listed(good)} and fails at {self._listed(bad)}."
            )
        if mixed := [v for v in self._rows if self._holds(v) is False and "converged" in self._verdicts(v)]:
            caveats.append(f"The edge is not clean: the seeds disagree at {self._listed(mixed)}.")
        if unknown := [value for value in self._rows if self._holds(value) is None]:
            caveats.append(
                f"{'The edge is not clean: it' if edges else 'It'} is inconclusive at {self._listed(unknown)}."
            )
        return caveats


def numbers_of(values: Sequence[Any]) -> tuple[list[float], str] | None:
    """These values in the unit of the first, and that unit. None unless they are all such quantities."""
    matches = [match for value in values if (match := _END.fullmatch(str(value)))]
    try:
        numbers = [float(match[1]) * _factor(match[2], matches[0][2]) for match in matches]
    except InputError:
        return None
    return (numbers, matches[0][2]) if len(numbers) == len(values) else None


def _is_narrow(one: float, other: float) -> bool:
    return abs(one - other) <= _PRECISION * max(abs(one), abs(other))
