"""`emu sweep`: every combination of values, seeds and failures of one link or risk group."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from emu.report import wording
from emu.scenario.parsing.overrides import Override
from emu.scenario.problem import find_problem
from emu.scenario.progress import LOG, with_progress
from emu.study.grid import Axis, check_size, grid, to_check
from emu.study.kinds.failures import Failures
from emu.study.output import plots
from emu.study.output.rows import (
    LAST_FIGURES,
    Row,
    about_cut_off,
    about_variants,
    count_verdicts,
    earlier_epoch,
    label_of,
    labels_of,
    row_of,
    verdict_columns,
    verdict_of,
)
from emu.study.output.summary import Plot, Summary, Table, figure_columns, name_of
from emu.study.runs import RunResult, RunSpec, cut_off_in
from emu.study.study import Study
from topologies.errors import InputError, counted

_MOST_LINES = 80
_MOST_REASONS = 3
# Samples are single-precision, and their rounding must not outrank the next measure.
_DIGITS = 6


class Sweep:
    """The constructor checks every value, so that bad input is refused before `run` starts anything."""

    def __init__(
        self, base: RunSpec, axes: Sequence[Axis], seeds: int | None, *, each_link: bool, each_group: bool = False
    ) -> None:
        self._keys = [axis.key for axis in axes]
        failures = self._failures = Failures(each_link, each_group) if each_link or each_group else None
        for axis in axes:
            if seeds and axis.key == "seed":
                raise InputError("--seeds sets the seed too", "keep one of them", file=axis.option)
            if failures and axis.key.partition(".")[0] == "events":
                raise InputError(f"{failures.option} replaces the events", "keep one of them", file=axis.option)
        settings = grid(base, axes)
        check_size(len(settings) * (seeds or 1))
        if len(settings) > 1:
            LOG.info(f"Checking the values of {len(settings):,} settings.")
        if failures:
            settings = [spec.changed(_events([], failures)) for spec in settings]
        self.first = settings[0].seeded(seeds)[0].prepared()
        if failures:
            count = len(failures.in_scenario(self.first.scenario))
            # A varied key may change the number of links or groups.
            check_size(len(settings) * (seeds or 1) * (1 if any(map(_changes_failures, self._keys)) else count))
        for spec in with_progress(to_check(settings, axes)[1:], "Checking"):
            spec.seeded(seeds)[0].prepared()
        self._specs = [spec for setting in settings for spec in setting.seeded(seeds)]
        if failures:
            self._specs = _with_failures(self._specs, failures)

    def run(self, study: Study) -> Summary:
        ranked = []
        for run in study.each(self._specs):
            row = row_of(run) | ({"harm": _harm(run)} if self._failures else {})
            ranked.append((_severity(run) if self._failures else (), row))
        rows = [row for _, row in sorted(ranked, key=lambda pair: pair[0], reverse=True)]
        answer = [f"{counted(len(rows), 'run')}: {count_verdicts(row['verdict'] for row in rows)}.", *_reasons(rows)]
        if endings := [row["last_verdict"] for row in rows if earlier_epoch(row)]:
            answer.append(
                f"An earlier epoch decides {counted(len(endings), 'run')}. In the last: {count_verdicts(endings)}."
            )
        answer += about_cut_off(rows)
        folders = [row["folder"] for row in rows if row["folder"]]
        if repeats := len(folders) - len(set(folders)):
            answer.append(f"{repeats:,} of them repeat another, since their values make the same scenario.")
        if self._failures:
            answer += _worst(rows) + _unranked(rows)
        answer += about_variants(rows)
        title = f"{f'Every {self._failures.noun} failure' if self._failures else 'Sweep'} of {self.first.name}"
        return Summary(title, [*answer, LAST_FIGURES], self._table(rows), rows, plots=self._plots(rows))

    def _table(self, rows: Sequence[Row]) -> Table:
        def column(heading: str, field: str) -> tuple[str, list[str]]:
            return heading, [str(row[field]) for row in rows]

        link = [(f"failed {self._failures.noun}", list(map(_failed, rows)))] if self._failures else []
        harm = [column("harm", "harm")] if self._failures else []
        varied = [(key, [str(row["set"][key]) for row in rows]) for key in self._keys]
        words = verdict_columns([[row] for row in rows]).items()
        columns = [*link, *varied, column("seed", "seed"), *words, *figure_columns(rows), *harm]
        return Table.of(columns, [heading for heading, _ in (*link, *varied, *words, *harm)])

    def _plots(self, rows: Sequence[Row]) -> list[Plot]:
        names = [name_of(row) or f"seed {row['seed']}" for row in rows]
        if len(labels_of(rows)) > 1:
            names = [f"{name}\n{label_of(row)}" for name, row in zip(names, rows, strict=True)]
        lines = {name: index for index, name in enumerate(list(dict.fromkeys(names))[:_MOST_LINES])}
        measures = ("max_utilisation", "loss", "gap") if self._failures else ("gap", "settling_time")
        placed = [(lines[name], row) for name, row in zip(names, rows, strict=True) if name in lines]
        caption = f"{LAST_FIGURES} A run has no mark for a figure that it lacks."
        if len(placed) < len(rows):
            caption += f" Only the first {_MOST_LINES} settings are drawn."
        drawn = [Plot(caption, plots.inline(plots.by_name(list(lines), measures, placed)))]
        for key in self._keys if len(self._keys) > 1 or len(rows) > len(lines) else ():
            counts: dict[str, Counter[str]] = {}
            for row in rows:
                counts.setdefault(f"{key}={row['set'][key]}", Counter())[row["verdict"]] += 1
            if len(counts) <= _MOST_LINES:
                drawn.append(Plot(f"Verdicts by {key}.", plots.inline(plots.tallies(counts, "runs"))))
        return drawn


def _reasons(rows: Sequence[Row]) -> list[str]:
    """Of the first few runs that did not converge. The summary has its own sentence for those with no result."""
    failed = [row for row in rows if row["verdict"] != "converged" and row["control_rate"] is not None]
    answer = []
    for row in failed[:_MOST_REASONS]:
        name = ", ".join(filter(None, [name_of(row), f"seed {row['seed']}"]))
        answer.append(f"The run with {name} is {verdict_of(row)}. {row['run_reason']}")
    if rest := failed[_MOST_REASONS:]:
        answer.append(f"The summary page has the reasons for {len(rest):,} more.")
    return answer


def _events(events: list[dict[str, Any]], failures: Failures) -> Override:
    return Override("events", events, failures.option)


def _changes_failures(key: str) -> bool:
    return key.partition(".")[0] in ("topology", "risk_groups")


def _with_failures(specs: Sequence[RunSpec], failures: Failures) -> list[RunSpec]:
    """Each network is read once. A generated one depends on the seed too."""
    found: dict[str, dict[str, dict[str, Any]]] = {}
    failing: list[RunSpec] = []
    for spec in with_progress(specs, "Listing the failures"):
        shape = repr([change for change in spec.changes if change.key == "seed" or _changes_failures(change.key)])
        if shape not in found:
            found[shape] = failures.in_scenario(spec.prepared().scenario)
        check_size(len(failing) + len(found[shape]))
        for name, labels in found[shape].items():
            failing.append(spec.changed(_events([{"at": "50%", "link_down": name}], failures)).labelled(**labels))
    return failing


def _failed(row: Row) -> str:
    return str(row.get("failed_link") or row["failed_group"])


def _failure_index(run: RunResult) -> int:
    """That of the epoch which the failure starts. Flows that come and go make other epochs on either side."""
    starts = [epoch["start"] for epoch in run.epochs]
    return starts.index(min(starts, key=lambda start: abs(start - run.last["end"] / 2)))


def _cut_off_by_failure(run: RunResult) -> set[str]:
    """Also those that stop before the last epoch, but none that had no route anyway."""
    index = _failure_index(run)
    return set(cut_off_in(run.epochs[index:])) - set(cut_off_in(run.epochs[:index]))


def _severity(run: RunResult) -> tuple[float, ...]:
    """A run with no result comes last, since nothing is known of it."""
    if not (last := run.last):
        return (-1,)
    objective = math.inf if last["objective"] is None else last["objective"]
    if not find_problem(run.result["problem"]).minimises and last["objective"] is not None:
        objective = -objective
    figures = (round(last[key] or 0, _DIGITS) for key in ("loss", "max_utilisation"))
    return len(_cut_off_by_failure(run)), *figures, objective


def _harm(run: RunResult) -> str:
    last, harms = run.last, ["splits the network"] * run.spec.labels["splits_network"]
    before = run.epochs[index - 1] if last and (index := _failure_index(run)) else {}

    def beyond(epoch: dict[str, Any], measure: str) -> bool:
        return bool(epoch and (epoch[measure] or 0) > run.result["tolerance"][measure])

    if last and (flows := _cut_off_by_failure(run)):
        harms.append(f"cuts off {counted(len(flows), 'flow')}")
    if beyond(last, "overload"):
        harms.append(f"overloads {last['busiest_link']} ({wording.share(last['max_utilisation'])})")
        if beyond(before, "overload"):
            harms[-1] += f", where {before['busiest_link']} was at {wording.share(before['max_utilisation'])} before"
    if beyond(last, "loss"):
        harms.append(f"loses {wording.share(last['loss'])} of the traffic")
        if beyond(before, "loss"):
            harms[-1] += f", against {wording.share(before['loss'])} before"
    if last.get("fits") is not None:
        harms.append("leaves more demand than any routing could carry within the limit")
    return "; ".join(harms)


def _worst(rows: Sequence[Row]) -> list[str]:
    links, harmful = (set(map(_failed, part)) for part in (rows, [row for row in rows if row["harm"]]))
    order = "Worst first: by flows cut off, loss, utilisation, then objective."
    if not harmful:
        known = " among the runs with a result" * any(row["cut_off"] is None for row in rows)
        return [order, f"No single failure cuts off a flow or overloads a link{known}."]
    worst = next(row for row in rows if row["harm"])
    harm = f"{len(harmful)} of {counted(len(links), 'failure')} {'does' if len(harmful) == 1 else 'do'} harm."
    return [order, f"{harm} The worst is {_failed(worst)}: it {worst['harm']}."]


def _unranked(rows: Sequence[Row]) -> list[str]:
    links = ", ".join(dict.fromkeys(_failed(row) for row in rows if row["cut_off"] is None))
    return [f"These come last only because a run has no result, and may be the worst: {links}."] * bool(links)
