"""Which flows and links kept an epoch from converging, and since when. The verdict does not rest on any of it."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any, NamedTuple, get_args

import numpy as np

from emu.judge.epochs import epochs_of
from emu.judge.statistics import signals
from emu.judge.statistics.signals import Band
from emu.judge.window import Window
from emu.judge.wording import percent
from emu.report import wording
from emu.report.pages.tables import beyond_tolerance
from emu.report.presentation import NOTABLE, SWING
from emu.report.series.targets import Targets
from emu.scenario.model import Verdict
from emu.solvers.arrays import Floats

MOST_EPOCHS = 12
_MOST_OF_A_KIND = 5
_FAILURES = ("oscillating", "suboptimal", "unsettled", "infeasible")


class Cause(NamedTuple):
    kind: str
    name: str
    fault: str
    since: float
    swing: str = ""
    period: float | None = None
    too_fast: bool = False
    """Most of the swing lies within single samples, whose means would give a false period."""


class Diagnosis(NamedTuple):
    number: int
    entry: dict[str, Any]
    causes: list[Cause]


def diagnose(targets: Targets) -> tuple[list[Diagnosis], int]:
    """For the worst of the epochs that failed, in order of time; and how many failed."""
    epochs = targets.epochs
    failed = [index for index, epoch in enumerate(epochs) if epoch["verdict"] in _FAILURES]
    worst = sorted(failed, key=lambda index: (get_args(Verdict).index(epochs[index]["verdict"]), -index))[:MOST_EPOCHS]
    found = []
    for index, epoch in zip(range(max(worst, default=-1) + 1), epochs_of(targets.record.scenario), strict=False):
        if index in worst:
            window = Window(targets.record, epoch, epochs[index]["end"], ())
            found.append(Diagnosis(index + 1, epochs[index], list(_Causes(targets, index, window).causes())))
    return found, len(failed)


class _Causes:
    def __init__(self, targets: Targets, index: int, window: Window) -> None:
        self._targets, self._index, self._record, self._judged = targets, index, targets.record, window
        self._scenario = targets.record.scenario
        self._presentation, self._tolerance = targets.presentation, self._scenario.tolerance
        self._whole, self._window = targets.wholes[index], targets.windows[index]
        self._size = self._window.stop - self._window.start
        broken = beyond_tolerance(targets.epochs[index], self._presentation, asdict(self._tolerance))
        self._sums_are_off = bool(broken & {"gap", "error"})

    def causes(self) -> Iterator[Cause]:
        entry = self._targets.epochs[self._index]
        if entry["verdict"] in ("oscillating", "unsettled"):
            yield from self._all_swings()
        has_optimum = entry["optimum"] is not None and "fits" not in entry
        found = [*self._overloaded_links(), *(self._flows_off() if has_optimum else self._losses())]
        yield from found
        has_unique_loads = self._presentation.has_unique_loads and entry["error"] is not None
        # Fixed demands that all arrive leave only the routes to blame, even if other loads may be as good.
        by_routes = has_optimum and not found and self._targets.has_fixed_demands
        if self._sums_are_off and (has_unique_loads or by_routes):
            yield from self._links_off("an optimal {}" if has_unique_loads else "{} in one optimum")

    def _all_swings(self) -> list[Cause]:
        if splits := self._presentation.splits(self._record, self._whole):
            limits = NOTABLE * splits.demands
            return list(self._swings("route", splits.names, Band.of(splits.rates), limits, wording.rate))
        links = list(self._swinging_links())
        # A flow's samples hold only means, in which a swing that fast all but cancels.
        return links if any(link.too_fast for link in links) else [*links, *self._swinging_flows()]

    def _swinging_links(self) -> Iterator[Cause]:
        window, tolerance = self._judged, self._tolerance
        band, limit = window.short_utilisation, tolerance.swing
        if SWING not in self._presentation.metrics:
            band, limit = window.utilisation(window.whole), NOTABLE
        elif window.chatter.max() > tolerance.chatter:
            band, limit = window.utilisation(window.whole), tolerance.chatter
        limits = np.full(len(self._targets.link_labels), limit)
        return self._swings(
            "link", self._targets.link_labels, band, limits, lambda swing: f"{percent(swing)} of capacity"
        )

    def _swinging_flows(self) -> Iterator[Cause]:
        window, live = self._judged, self._judged.epoch.live
        # A flow may stray by its tolerance to either side.
        limit = 2 * self._tolerance.flow if SWING in self._presentation.metrics else NOTABLE
        limits = limit * np.fmax(self._targets.optimal_rates[self._index, live], window.rates)
        return self._swings("flow", [self._targets.flows[i] for i in live], window.short_rates, limits, wording.rate)

    def _swings(
        self, kind: str, names: list[str], band: Band, limits: Floats, show: Callable[[float], str]
    ) -> Iterator[Cause]:
        swings = band[-self._size :].detrended().spread()
        every = self._scenario.sample_every
        for column in _worst(swings, swings > limits + 1e-9):
            own, swing = band[:, column], float(swings[column])
            last_half = own[-2 * self._size :]
            reverses = len(signals.turning_points(last_half, swing / 2)[0]) > 4
            too_fast = reverses and bool((own.greatest - own.least)[-self._size :].mean() > 0.6 * swing)
            period = signals.period(last_half.mean, every) if reverses and not too_fast else None
            width = max(3, round(2 * period / every) if period else self._size // 2)
            wide = [own[rows].detrended().spread() > limits[column] for rows in self._stretches(width)]
            fault = "swings" if reverses else "is still shifting"
            yield Cause(kind, names[column], fault, self._since(wide, width), show(swing), period, too_fast)

    def _overloaded_links(self) -> Iterator[Cause]:
        loads = self._targets.utilisation[0]
        limit = self._scenario.objective.utilisation_limit if self._scenario.problem.has_utilisation_limit else 1.0
        means, ceiling = loads[self._window].mean(axis=0), limit + max(self._tolerance.overload, 1e-5)
        entry, aim = self._targets.epochs[self._index], ""
        if (own := self._presentation.ceiling(entry, self._tolerance)) and own < ceiling:
            ceiling, aim = own, f", against a least possible peak of {percent(entry['optimum'])}"
        for link in _worst(means, means > ceiling):
            since = self._held_since(loads[:, link] - ceiling)
            fault = f"is offered {percent(means[link])} of its capacity{aim}"
            yield Cause("link", self._targets.link_labels[link], fault, since)

    def _links_off(self, against: str) -> Iterator[Cause]:
        loads, best = self._targets.utilisation[0], self._targets.optimal_utilisation[self._index]
        means = loads[self._window].mean(axis=0)
        # Near a link's capacity, a load that is within its tolerance can still make the whole gap.
        margin = min(self._tolerance.error, NOTABLE, max(1e-3, np.fmax.reduce(np.abs(means - best), initial=0) / 2))
        for link in _worst(np.abs(means - best), np.abs(means - best) > margin):
            since = self._held_since(np.sign(means[link] - best[link]) * (loads[:, link] - best[link]) - margin)
            fault = f"has {percent(means[link])} of its capacity, against {against.format(percent(best[link]))}"
            yield Cause("link", self._targets.link_labels[link], fault, since)

    def _flows_off(self) -> Iterator[Cause]:
        rates, best = self._record.delivered, self._targets.optimal_rates[self._index]
        means = rates[self._window].mean(axis=0, dtype=float)
        margins = best * self._presentation.rate_margin(self._tolerance, sums_are_off=self._sums_are_off)
        harm = self._presentation.harm(self._scenario.flows, means, best)
        for flow in _worst(harm, (harm > 0) & (np.abs(means - best) > margins + 1)):
            since = self._held_since(np.sign(means[flow] - best[flow]) * (rates[:, flow] - best[flow]) - margins[flow])
            aim = self._presentation.against.format(wording.rate(best[flow]))
            fault = f"has {wording.rate(means[flow])}, against {aim}"
            yield Cause("flow", self._targets.flows[flow], fault, since)

    def _losses(self) -> Iterator[Cause]:
        """With no optimum, the flows that show the trouble are those that lose traffic, or lack their minimum."""
        record, entry = self._record, self._targets.epochs[self._index]
        counted = entry["flows"].keys() - set(entry["cut_off"])
        minimum = np.array([0.0 if flow.demand is not None else flow.low for flow in self._scenario.flows])
        owed = np.maximum(record.offered[self._window].mean(axis=0), minimum)
        means, enough = record.delivered[self._window].mean(axis=0), owed * (1 - min(self._tolerance.loss, NOTABLE))
        for flow in _worst(owed - means, (means < enough) & [name in counted for name in self._targets.flows]):
            fault = f"has {wording.rate(float(means[flow]))} of the {wording.rate(owed[flow])} that it sends or is due"
            since = self._held_since(enough[flow] - record.delivered[:, flow])
            yield Cause("flow", self._targets.flows[flow], fault, since)

    def _held_since(self, excess: Any) -> float:
        """From when a series of the whole run has stayed above zero, in means that chatter does not upset."""
        width, own = max(1, self._size // signals.BLOCKS), excess[self._whole]
        return self._since([own[rows].mean() > 0 for rows in self._stretches(width)], width)

    def _stretches(self, width: int) -> list[slice]:
        """Of the epoch's samples, from its end backwards."""
        return [slice(end - width, end) for end in range(self._whole.stop - self._whole.start, width - 1, -width)]

    def _since(self, bad: list[Any], width: int) -> float:
        """The start of the last run of bad stretches."""
        good = (index for index in range(int(np.argmax(bad or [0])), len(bad)) if not bad[index])
        if not any(bad):
            return self._targets.judged_from[self._index]
        if (count := next(good, None)) is None:
            return float(self._targets.epochs[self._index]["start"])
        return float((self._whole.stop - count * width) * self._scenario.sample_every)


def _worst(scores: Any, among: Any) -> list[int]:
    columns = np.flatnonzero(among)
    return list(columns[np.argsort(-scores[columns], kind="stable")][:_MOST_OF_A_KIND].tolist())
