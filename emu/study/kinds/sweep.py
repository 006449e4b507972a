"""`emu sweep`: every combination of values, seeds and failures of one link or risk group."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from emu.report import wording
from emu.scenario.parsing.overrides import Override
from emu.scenario.problem import find_problem
from emu.scenario.progress import LOG, with_progress
from emu.study.grid import LAW_KEYS, Axis, check_axes, check_size, grid, shown_keys, to_check
from emu.study.kinds.failures import Failures
from emu.study.output import maps, plots, ranking
from emu.study.output.lines import Line, about_figures, lines_of, measures_for, name_of, statistics, table_of
from emu.study.output.rows import (
    Row,
    about_cut_off,
    about_variants,
    count_verdicts,
    earlier_epoch,
    has_result,
    label_of,
    labels_of,
    row_of,
    setting_of,
    verdict_of,
)
from emu.study.output.summary import Plot, Summary
from emu.study.runner import Runner
from emu.study.runs import RunResult, RunSpec, cut_off_in, written
from emu.study.terms import Candidate, at_points, describe_terms, on_equal_terms
from topologies.errors import InputError, counted

_MOST_LINES = 80
# More values of one number are easier to read along an axis, which is logarithmic if they span this factor.
_MOST_NUMBERS_NAMED, _WIDE = 20, 50
_MOST_REASONS = 3
_MOST_NAMED = 4
_OF_FAILURES = ("worst_gap", "slowest_settling", "traffic_lost", "peak_utilisation", "loss", "max_utilisation")
# Samples are single-precision, and their rounding must not outrank the next measure.
_DIGITS = 6


class Sweep:
    """The constructor checks every value, so that bad input is refused before `run` starts anything."""

    def __init__(
        self, base: RunSpec, axes: Sequence[Axis], seeds: int | None, *, each_link: bool, each_group: bool = False
    ) -> None:
        self._keys, self._seeds = [axis.key for axis in axes], seeds
        # A key with one value holds something fixed, and is no side of a map.
        self._sides = self._keys if len(axes) == 2 else [axis.key for axis in axes if len(axis.values) > 1]
        failures = self._failures = Failures(each_link, each_group) if each_link or each_group else None
        check_axes(axes, seeds)
        for axis in axes:
            if failures and axis.key.partition(".")[0] == "events":
                raise InputError(f"{failures.option} replaces the events", "keep one of them", file=axis.option)
        settings = grid(base, axes)
        check_size(len(settings) * (seeds or 1))
        if len(settings) > 1:
            LOG.info(f"Checking the values of {len(settings):,} settings.")
        if failures:
            settings = [spec.changed(_events([], failures)) for spec in settings]
        self._terms: list[str] = []
        if picks_algorithm := any(key in LAW_KEYS for key in self._keys):
            settings = self._on_equal_terms(settings, {})
        self.first = settings[0].seeded(seeds)[0].prepared()
        if failures:
            count = len(failures.in_scenario(self.first.scenario))
            # A varied key may change the number of links or groups.
            check_size(len(settings) * (seeds or 1) * (1 if any(map(_changes_failures, self._keys)) else count))
        checked = {0: Candidate(settings[0], self.first.scenario, seeds)}
        for place in with_progress(to_check(len(settings), axes)[1:], "Checking"):
            checked[place] = Candidate.of(settings[place], seeds)
        self.scenarios = [candidate.scenario for candidate in checked.values()]
        # Of the terms, parameters change only a duration that is left to the algorithm.
        if not picks_algorithm and any(map(_is_of_algorithm, self._keys)) and "duration" in self.first.scenario.derived:
            settings = self._on_equal_terms(settings, {} if failures else checked)
        self._specs = [spec for setting in settings for spec in setting.seeded(seeds)]
        if failures:
            self._specs = _with_failures(self._specs, failures)

    def _on_equal_terms(self, settings: Sequence[RunSpec], checked: Mapping[int, Candidate]) -> list[RunSpec]:
        """Among the settings that differ only in the algorithm or its parameters. `checked` has some, by place."""
        points: dict[str, list[int]] = {}
        for index, spec in enumerate(settings):
            points.setdefault(name_of(_environment(shown_keys(spec.set))), []).append(index)
        equal, said = list(settings), []
        for point, members in with_progress(points.items(), "Making the terms equal"):
            specs = [settings[index] for index in members]
            if self._failures:
                # The failure adds an epoch, and with it time.
                specs = [spec.changed(_events([{"at": "50%", "impair": {}}], self._failures)) for spec in specs]
            known = [checked.get(index, spec) for index, spec in zip(members, specs, strict=True)]
            candidates = on_equal_terms(known, self._seeds)
            names = [
                name_of({key: written(spec.set[key]) for key in filter(_is_of_algorithm, self._keys)}) for spec in specs
            ]
            said.append((point, describe_terms(names, candidates)))
            for index, candidate in zip(members, candidates, strict=True):
                equal[index] = candidate.spec
        self._terms = at_points(said)
        return equal

    def run(self, runner: Runner) -> Summary:
        ranked = []
        for run in runner.each(self._specs):
            row = row_of(run) | ({"harm": _harm(run)} if self._failures else {})
            ranked.append((_severity(run) if self._failures else (), row))
        rows = [row for _, row in sorted(ranked, key=lambda pair: pair[0], reverse=True)]
        lines = lines_of(rows, self._keys_of)
        counts = f"{counted(len(rows), 'run')}: {count_verdicts(row['verdict'] for row in rows)}."
        best = _best(lines)
        finding = [*_worst(rows), *best[:2], *_unranked(rows)] if self._failures else best or _where_it_converges(lines)
        answer = [*finding, counts, *_reasons(rows)]
        if endings := [row["last_verdict"] for row in rows if earlier_epoch(row)]:
            answer.append(
                f"An earlier epoch decides {counted(len(endings), 'run')}. In the last: {count_verdicts(endings)}."
            )
        answer += about_cut_off(rows)
        folders = [row["folder"] for row in rows if row["folder"]]
        if repeats := len(folders) - len(set(folders)):
            answer.append(f"{repeats:,} of them repeat another, since their values make the same scenario.")
        if self._failures:
            table = table_of(lines, _OF_FAILURES, {"harm": [line.rows[0]["harm"] for line in lines]})
        else:
            table = table_of(lines, measures_for(lines))
        return Summary(
            f"{f'Every {self._failures.noun} failure' if self._failures else 'Sweep'} of {self.first.name}",
            [*answer, *about_variants(rows), *self._terms],
            table,
            rows,
            {"terms": self._terms, "statistics": statistics(lines)},
            self._plots(lines),
            notes=about_figures(lines),
            has_latex=True,
        )

    def _keys_of(self, row: Row) -> dict[str, str]:
        failed = {f"failed {self._failures.noun}": _failed(row)} if self._failures else {}
        return failed | shown_keys(row["set"]) or {"scenario name": self.first.name}

    def _plots(self, lines: Sequence[Line]) -> list[Plot]:
        rows = [row for line in lines for row in line.rows]
        are_several = len(labels_of(rows)) > 1
        measures = ("max_utilisation", "traffic_lost") if self._failures else ("slowest_settling", "traffic_lost")
        caption = "A mark for each run that has the figure."
        if len(lines) > _MOST_NUMBERS_NAMED and not (are_several or self._failures) and (along := self._along(rows)):
            is_wide = 0 < _WIDE * along[0][0] < along[-1][0]
            figure = plots.by_value(self._sides[0], ("worst_gap", *measures), along, (), log=is_wide)
            return [Plot("runs", caption, figure)]
        names = [line.name() + f"\n{label_of(line.rows[0])}" * are_several for line in lines[:_MOST_LINES]]
        placed = [(place, row) for place, line in enumerate(lines[:_MOST_LINES]) for row in line.rows]
        if len(placed) < len(rows):
            caption += f" Only the first {_MOST_LINES} settings are drawn."
        drawn = [Plot("runs", caption, plots.by_name(names, ("worst_gap", *measures), placed))]
        if len(self._sides) == 2:
            caption = "The verdicts. A cell is divided among its runs."
            return [Plot("map", caption, maps.verdict_grid(self._sides, lines)), *drawn]
        for number, key in enumerate(self._keys if len(self._keys) > 1 or len(rows) > len(lines) else (), 1):
            counts: dict[str, Counter[str]] = {}
            for line in lines:
                counts.setdefault(f"{key}={line.keys[key]}", Counter()).update(row["verdict"] for row in line.rows)
            if len(counts) <= _MOST_LINES:
                drawn.append(Plot(f"verdicts-{number}", f"Verdicts by {key}.", plots.tallies(counts, "runs")))
        return drawn

    def _along(self, rows: Sequence[Row]) -> plots.Placed:
        """The rows in order of the one number that varies. It is empty for any other sweep."""
        values = [row["set"][key] for row in rows for key in self._sides]
        if len(self._sides) != 1 or not all(type(value) in (int, float) and math.isfinite(value) for value in values):
            return []
        return sorted(zip(values, rows, strict=True), key=lambda placed: placed[0])


def _is_of_algorithm(key: str) -> bool:
    return key.partition(".")[0] in ("algorithm", "algorithms")


def _environment(keys: Mapping[str, str]) -> dict[str, str]:
    """The keys that nobody can choose for being best."""
    return {key: value for key, value in keys.items() if not _is_of_algorithm(key)}


def _best(lines: Sequence[Line]) -> list[str]:
    """Which of the algorithms or their settings is best, if those vary."""
    points: dict[str, dict[str, Line]] = {}
    for line in lines:
        around = _environment(line.keys)
        points.setdefault(name_of(around), {})[line.name(without=around)] = line
    if len(points) == len(lines):
        return []
    return ranking.answer({point: ranking.rank(own) for point, own in points.items()})


def _where_it_converges(lines: Sequence[Line]) -> list[str]:
    good, bad = (
        [line.name() for line in lines if (line.converged == len(line.rows)) is side] for side in (True, False)
    )
    if not (good and bad):
        return []
    some = ["; ".join(names[:_MOST_NAMED]) + " and others" * bool(names[_MOST_NAMED:]) for names in (good, bad)]
    return [f"It converges in every run at {some[0]}, and not at {some[1]}."]


def _reasons(rows: Sequence[Row]) -> list[str]:
    """Of the first few runs that did not converge. The summary has its own sentence for those with no result."""
    failed = [row for row in rows if row["verdict"] != "converged" and has_result(row)]
    answer = []
    for row in failed[:_MOST_REASONS]:
        name = ", ".join(filter(None, [setting_of(row), f"seed {row['seed']}"]))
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
        return [f"No single failure cuts off a flow or overloads a link{known}.", order]
    worst = next(row for row in rows if row["harm"])
    harm = f"{len(harmful)} of {counted(len(links), 'failure')} {'does' if len(harmful) == 1 else 'do'} harm."
    return [f"{harm} The worst is {_failed(worst)}: it {worst['harm']}.", order]


def _unranked(rows: Sequence[Row]) -> list[str]:
    links = ", ".join(dict.fromkeys(_failed(row) for row in rows if row["cut_off"] is None))
    return [f"These come last only because a run has no result, and may be the worst: {links}."] * bool(links)
