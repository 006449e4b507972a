"""`emu compare`: several algorithms on equal terms, at each point and with the same seeds."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emu.scenario.prepare import Prepared
from emu.scenario.progress import with_progress
from emu.scenario.variants import OURS, PAPER
from emu.study.entrants import Entrant
from emu.study.grid import ALGORITHM_KEYS, Axis, check_axes, check_parameters, check_size, grid, shown_keys
from emu.study.output import maps, plots
from emu.study.output.lines import Line, about_figures, has_fixed_demands, measures_for, name_of, statistics, table_of
from emu.study.output.ranking import answer, rank
from emu.study.output.rows import Row, about_cut_off, about_variants, as_csv, row_of, verdict_of
from emu.study.output.summary import Plot, Summary
from emu.study.portable import portable
from emu.study.runner import Runner
from emu.study.runs import RunResult, RunSpec
from emu.study.terms import Candidate, at_points, describe_terms, on_equal_terms
from topologies.errors import InputError, counted

_MOST_EVENT_LINES = 12
_MOST_PANELS = 6
_MOST_POINTS_DRAWN = 24
_DRAWN_FOR_DEMANDS = ("worst_gap", "traffic_lost", "mean_peak_utilisation", "latency", "control_rate")
_DRAWN_FOR_OTHERS = ("worst_gap", "slowest_settling", "traffic_lost", "mean_throughput", "control_rate")


class Comparison:
    """The constructor checks every algorithm, so that bad input is refused before `run` starts anything."""

    def __init__(
        self, base: RunSpec, entrants: Sequence[Entrant], seeds: int | None, axes: Sequence[Axis] = ()
    ) -> None:
        self._names, self._seeds, self._axes = [entrant.name for entrant in entrants], seeds, axes
        if not entrants:
            raise InputError("no algorithm is named", "name some, such as sliding-mode", file="--algorithms")
        for key, option in [(c.key, c.option) for c in base.changes] + [(a.key, a.option) for a in axes]:
            if key in ALGORITHM_KEYS:
                raise InputError("--algorithms sets the algorithm too", "keep one of them", file=option)
        check_axes(axes, seeds)
        check_parameters(entrants, axes)
        points = list({name_of(shown_keys(spec.set)): spec for spec in grid(base, axes)}.items())
        check_size(len(points) * len(entrants) * (seeds or 1))
        # Beside its published law a bare name means ours, even where the scenario says `mode: paper`.
        meant = [
            replace(each, algorithm=f"{each.name}:{OURS}") if f"{each.name}:{PAPER}" in self._names else each
            for each in entrants
        ]
        self._points: dict[str, list[Candidate]] = {
            name: on_equal_terms([entrant.applied_to(spec) for entrant in meant], seeds)
            for name, spec in with_progress(points, "Making the terms equal")
        }
        prepared = [each.spec.seeded(seeds)[0].prepared() for each in next(iter(self._points.values()))]
        self.first, self._labels = prepared[0], _labels(self._names, prepared)
        self.scenarios = [each.scenario for own in self._points.values() for each in own]

    def run(self, runner: Runner) -> Summary:
        groups = runner.in_groups([each.spec.seeded(self._seeds) for own in self._points.values() for each in own])
        points: dict[str, dict[str, Line]] = {point: {} for point in self._points}
        panels: dict[str, plots.Panel] = {}
        curves: list[Row] = []
        for point, candidates in self._points.items():
            runs = {name: next(groups) for name in self._names}
            for name, own in runs.items():
                keys = shown_keys(own[0].spec.set) | {"algorithm": name}
                points[point][name] = Line(keys, [row_of(run) | {"algorithm": name} for run in own])
            bands = {name: _band(own) for name, own in runs.items()}
            if len(panels) < _MOST_PANELS:
                panels[point] = self._panel(candidates, runs, bands)
            curves += [each for name, band in bands.items() for each in _curve(points[point][name].rows[0], band)]

        lines = [line for own in points.values() for line in own.values()]
        rows = [row for line in lines for row in line.rows]
        terms = at_points([(point, describe_terms(self._names, own)) for point, own in self._points.items()])
        rankings = {point: rank(own) for point, own in points.items()}
        said = answer(rankings) if self._names[1:] else []
        return Summary(
            f"{', '.join(self._names)} on {self.first.name}",
            [*said, *_failures(lines), *about_cut_off(rows, by_algorithm=True), *about_variants(rows), *terms],
            table_of(lines, measures_for(lines)),
            rows,
            {"terms": terms, "best": [each.best for each in rankings.values()], "statistics": statistics(lines)},
            self._plots(points, panels),
            {"convergence.csv": as_csv(curves).encode()},
            about_figures(lines),
            has_latex=True,
        )

    def _panel(
        self, candidates: Sequence[Candidate], runs: dict[str, list[RunResult]], bands: dict[str, plots.Band]
    ) -> plots.Panel:
        objectives = [candidate.scenario.objective for candidate in candidates]
        is_one = len({(objective.problem, objective.link_cost) for objective in objectives}) == 1
        labelled = {
            self._labels[name] + ("" if is_one else f" ({objective.problem})"): band
            for (name, band), objective in zip(bands.items(), objectives, strict=True)
        }
        starts = sorted({epoch["start"] for own in runs.values() for run in own for epoch in run.epochs[1:]})
        tolerance = candidates[0].scenario.tolerance.gap if is_one else None
        return plots.Panel(labelled, tolerance, starts if len(starts) <= _MOST_EVENT_LINES else [])

    def _plots(self, points: dict[str, dict[str, Line]], panels: dict[str, plots.Panel]) -> list[Plot]:
        lines = [line for own in points.values() for line in own.values()]
        seeds = counted(self._seeds or 1, "seed")
        measures = _DRAWN_FOR_DEMANDS if has_fixed_demands(lines) else _DRAWN_FOR_OTHERS
        drawn = dict(list(points.items())[:_MOST_POINTS_DRAWN])
        of_means = f"Means of {seeds}, with 95% confidence intervals. A hollow mark has runs that did not converge."
        of_gaps = f"The size of the gap: the median of {seeds}, in a band from the least to the greatest."
        of_gaps += " Upright lines mark where epochs start."

        def first(count: int) -> str:
            return f" Only the first {count} points are drawn." * (len(points) > count)

        found = [
            Plot("comparison", of_means + first(len(drawn)), maps.intervals(drawn, self._labels, measures)),
            Plot("convergence", of_gaps + first(len(panels)), plots.convergence(panels)),
        ]
        if len(self._axes) == 1:
            caption = "The verdicts. A cell is divided among its seeds."
            found.append(Plot("map", caption, maps.verdict_grid([self._axes[0].key, "algorithm"], lines)))
        return found


def _labels(names: Sequence[str], prepared: Sequence[Prepared]) -> dict[str, str]:
    """Two names may come to the same variant, and must still have a line each."""
    usual, labels = [own.label for own in prepared], {}
    for name, own in zip(names, prepared, strict=True):
        is_plain = usual.count(own.label) == 1 and "@" not in name
        labels[name] = name if not own.variant else own.label if is_plain else f"{name} ({own.label.partition(' (')[2]}"
    return labels


def _failures(lines: Sequence[Line]) -> list[str]:
    """For each algorithm, the reason of its first run that did not converge."""
    failed: dict[str, str] = {}
    for line in lines:
        if row := next((row for row in line.rows if row["verdict"] != "converged"), None):
            setting = ", ".join(filter(None, [line.name(["algorithm"]), f"seed {row['seed']}"]))
            name = row["algorithm"]
            failed.setdefault(name, f"With {setting}, {name} is {verdict_of(row)}. {row['run_reason']}")
    return list(failed.values())


def _band(runs: Sequence[RunResult]) -> plots.Band:
    series = [run.gap_series for run in runs if run.last and len(run.gap_series[0])]
    if not series:
        return plots.Band(*np.zeros((4, 0)))
    times = series[0][0]
    sizes = np.array([np.interp(times, own, np.abs(gaps)) for own, gaps in series])
    with warnings.catch_warnings():
        # Where no seed has a gap, the line has a hole.
        warnings.simplefilter("ignore", RuntimeWarning)
        return plots.Band(times, *np.nanpercentile(sizes, [0, 50, 100], axis=0))


def _curve(row: Row, band: plots.Band) -> list[Row]:
    line = portable({"set": row["set"], "algorithm": row["algorithm"]})
    return [
        line | {"time": time, "least": least, "median": middle, "greatest": greatest, "variant": row["variant"]}
        for time, least, middle, greatest in np.column_stack(band).tolist()
        if math.isfinite(middle)
    ]
