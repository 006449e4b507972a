"""What the plane recorded in one epoch. Its second half is judged, and its last quarter is the window."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from emu.judge.epochs import Epoch
from emu.judge.loops import Loop
from emu.judge.statistics import signals
from emu.judge.statistics.ripples import without_ripple
from emu.judge.statistics.signals import BLOCKS, Band
from emu.node.short_means import SHORT_MEAN
from emu.record.model import Record
from emu.scenario.model import Scenario
from emu.solvers.arrays import Floats, Ints
from emu.solvers.graph import Graph

LEAST_SAMPLES = 20
THIRD_QUARTER, WINDOW = 0, 1
HALF_BLOCKS, WINDOW_BLOCKS, LAST_BLOCKS = (slice(2 + i * BLOCKS, 2 + (i + 1) * BLOCKS) for i in range(3))
"""The rows of `Window.means`: two quarters, then blocks of the epoch's last half, last quarter and last eighth."""
_SETTLING_MEAN = 1.0
_ROUND_TRIPS = 4
# A short mean must leave a window several of them.
_LEAST_SHORT_MEANS = 4
# The share of its buffer by which a queue must shrink in one window.
_DRAINED = 0.02
# A path is out of use if one of its links carries less than this share of the flow's rate.
_IN_USE = 0.01


def judged_from(start: float, end: float) -> float:
    return end - (end - start) / 4


class Window:
    """Its series hold only the live flows, and loads as shares of capacity, with dead links at zero."""

    def __init__(self, record: Record, epoch: Epoch, end: float, loops: Sequence[Loop], stretch: int = 1) -> None:
        """Short means are `stretch` times as long as usual."""
        self._stretch = stretch
        self.record = record
        self.epoch = epoch
        self.end = end
        self.middle = (epoch.start + end) / 2
        self.whole = record.samples_within(epoch.start, end)
        self.last_half = record.samples_within(self.middle, end)
        self.span = record.samples_within(judged_from(epoch.start, end), end)
        self.quarter_before = slice(self.last_half.start, self.span.start)
        self.size, self.half_size = (rows.stop - rows.start for rows in (self.span, self.last_half))
        self.new_loops = [loop for loop in loops if epoch.start <= loop.start < end]
        """Those that formed in the epoch."""
        self._standing = self._in_last_half(loops)
        notable = [self._in_last_half(loop.notable) for loop in self._standing]
        self.loops = sorted((part for parts in notable for part in parts), key=lambda part: part.start)
        """Those that were notable at some time in its second half."""
        self.slight_loops = notable.count([])
        """How many others stood then."""

    def _in_last_half(self, loops: Sequence[Loop]) -> list[Loop]:
        return [loop for loop in loops if loop.start < self.end and loop.end > self.middle]

    def flow_name(self, position: int) -> str:
        return f"'{self.epoch.flows[self.epoch.live[position]].name}'"

    def link_name(self, link: int) -> str:
        return list(self.record.scenario.network.links)[link]

    def of_flows(self, series: np.ndarray, samples: slice) -> Floats:
        return series[samples, self.epoch.live].astype(float)

    def delivered(self, samples: slice) -> Floats:
        return self.of_flows(self.record.delivered, samples)

    def offered(self, samples: slice) -> Floats:
        return self.of_flows(self.record.offered, samples)

    def of_links(self, series: np.ndarray, samples: slice) -> Floats:
        return np.asarray(series[samples] * (self.epoch.up / self.epoch.capacity))

    def utilisation(self, samples: slice) -> Band:
        record = self.record
        return Band(*(self.of_links(series, samples) for series in (record.load, record.least, record.greatest)))

    def means(self, last_half: Floats) -> Floats:
        """The means of a series of the second half from which levels and their trends are judged."""
        quarters, blocks = np.split(self._weights, [HALF_BLOCKS.start])
        return np.concatenate([quarters @ last_half, blocks @ without_ripple(last_half)])

    @cached_property
    def _weights(self) -> Floats:
        weights, before = np.zeros((LAST_BLOCKS.stop, self.half_size)), self.half_size - self.size
        weights[THIRD_QUARTER, :before], weights[WINDOW, before:] = 1 / before, 1 / self.size
        for blocks, size in ((HALF_BLOCKS, self.half_size), (WINDOW_BLOCKS, self.size), (LAST_BLOCKS, self.size // 2)):
            weights[blocks, -size:] = signals.block_weights(size)
        return weights

    @cached_property
    def _short(self) -> list[Ints]:
        """How many samples make a short mean, for each live flow and each link. Zero if a sample is longer."""
        every, most = self.record.scenario.sample_every, max(1, self.size // _LEAST_SHORT_MEANS)
        loads = self.record.load[self.span].mean(axis=0, dtype=float)
        trips = round_trips(self.record.scenario, self.epoch, self.offered(self.span).mean(axis=0), loads)
        times = (np.maximum(SHORT_MEAN, _ROUND_TRIPS * each) for each in trips)
        usual = [np.minimum(time / every + 1e-6, most).astype(np.int64) for time in times]
        return usual if self._stretch == 1 else [np.minimum(each.clip(1) * self._stretch, most) for each in usual]

    @property
    def short_times(self) -> list[Floats]:
        """How long those means last."""
        scenario = self.record.scenario
        within_sample = max(SHORT_MEAN - scenario.tick, scenario.tick)
        return [np.where(samples, samples * scenario.sample_every, within_sample) for samples in self._short]

    def with_longer_means(self) -> Iterator["Window"]:
        """Each has four times the means of the last, until they are as long as the window allows."""
        stretch, shortest = 1, min(samples.min(initial=self.size) for samples in self._short)
        while stretch * max(shortest, 1) < self.size // _LEAST_SHORT_MEANS:
            stretch *= 4
            yield Window(self.record, self.epoch, self.end, self._standing, stretch)

    @property
    def flow_samples(self) -> Ints:
        return self._short[0]

    @property
    def link_samples(self) -> Ints:
        return self._short[1]

    @property
    def flow_widths(self) -> Ints:
        return np.maximum(self.flow_samples, 1)

    @property
    def second(self) -> int:
        """How many samples make one of the means in which the gap must hold."""
        usual = min(self.size, round(self._stretch * _SETTLING_MEAN / self.record.scenario.sample_every))
        return max(usual, int(self.flow_widths.max(initial=1)))

    @cached_property
    def short_rates(self) -> Band:
        """The delivered rates, over the whole epoch."""
        record, whole = self.record, self.whole
        within = [self.of_flows(s, whole) for s in (record.short_least_rate, record.short_greatest_rate) if len(s)]
        return short_means(self.delivered(whole), self._short[0], within)

    @cached_property
    def short_utilisation(self) -> Band:
        return self.short_loads(self.record.load, self.record.short_least_load, self.record.short_greatest_load)

    def short_loads(self, load: np.ndarray, *extremes: np.ndarray) -> Band:
        within = [self.of_links(series, self.whole) for series in extremes if len(series)]
        return short_means(self.of_links(load, self.whole), self._short[1], within)

    @cached_property
    def rates(self) -> Floats:
        return np.asarray(self.delivered(self.span).mean(axis=0))

    @cached_property
    def mean_utilisation(self) -> Floats:
        return np.asarray(self.of_links(self.record.load, self.span).mean(axis=0))

    @cached_property
    def loss(self) -> float:
        offered = self.offered(self.span).mean(axis=0).sum()
        if (lost := self.record.plane_series.get("lost")) is not None:
            return min(1.0, float(self.of_flows(lost, self.span).mean(axis=0).sum() / (offered or 1)))
        return float(share_lost(offered, self.rates.sum()))

    @cached_property
    def swings(self) -> Floats:
        """Per link."""
        return self._spread(self.short_utilisation[-self.size :])

    @cached_property
    def chatter(self) -> Floats:
        return self._spread(self.utilisation(self.span))

    @cached_property
    def notes(self) -> dict[str, dict[str, float]]:
        """Notes come in batches of several samples, and a batch counts by how much of it lies in the window."""
        totals: dict[tuple[str, tuple[str, ...]], list[Any]] = defaultdict(lambda: [0.0, 0.0])
        for note in self.record.notes if self.size else ():
            if (shared := min(note.last, self.span.stop) - max(note.first, self.span.start)) > 0:
                weight = note.readings * shared / (note.last - note.first)
                total = totals[note.series, note.keys]
                total[0], total[1] = total[0] + weight * note.means, total[1] + weight
        notes: dict[str, dict[str, float]] = defaultdict(dict)
        for (series, keys), (values, weight) in sorted(totals.items()):
            notes[series].update(zip(keys, values / weight, strict=True))
        return notes

    def _spread(self, band: Band) -> Floats:
        return band.detrended().spread() if self.size > 2 else np.zeros(len(self.epoch.up))

    def draining_link(self) -> str | None:
        """Rates can stand still for as long as an algorithm waits for a queue to empty."""
        links = self.record.scenario.network.links
        waits = signals.block_means(self.record.backlog[self.span] / self.epoch.capacity)
        fall = waits[0] - waits[-1]
        steadily = (-np.diff(waits, axis=0) > fall / (2 * BLOCKS)).all(axis=0)
        draining = np.flatnonzero(steadily & (fall > _DRAINED * np.array([link.buffer for link in links.values()])))
        return self.link_name(draining[0]) if len(draining) else None

    def rare_steps(self, samples: int) -> float | None:
        """The time between the algorithm's steps, if that many samples may hold under four, and so show no trend."""
        step = self.record.traits.step_time
        return step if step and samples * self.record.scenario.sample_every < 4 * step else None

    def time_after(self, samples: int) -> float:
        """From the epoch's start to the end of so many of its samples."""
        end = (self.whole.start + samples) * self.record.scenario.sample_every
        return float(round(end - self.epoch.start, 9)) if samples else 0.0

    def period(self, series: Floats) -> float | None:
        return signals.period(series, self.record.scenario.sample_every) if self.size >= LEAST_SAMPLES else None


def short_means(series: Floats, widths: Ints, within: Sequence[Floats]) -> Band:
    """`within` holds the least and the greatest short mean in each sample, where samples are longer than those."""
    means = signals.sliding_means(series, np.maximum(widths, 1))
    return Band(means, *(np.where(widths, means, extreme) for extreme in within)) if within else Band.of(means)


def share_lost(offered: np.ndarray, delivered: np.ndarray) -> Floats:
    """A queue that drains delivers more than is offered, which is no loss."""
    return np.asarray(np.maximum(offered - delivered, 0) / np.where(offered > 0, offered, 1))


def round_trips(scenario: Scenario, epoch: Epoch, rates: Floats, loads: Floats) -> tuple[Floats, Floats]:
    """Short means are measured in these. They are the network's alone: no period or tick is in them.

    For each live flow, that of its slowest path in use, or of its quickest if it may take any route.
    For each link, the mean of the flows that may use it, by how much of its load each could be.
    """
    network, flows = scenario.network, [epoch.flows[flow] for flow in epoch.live]
    delays = np.array([link.delay for link in network.links.values()])
    of_flows, may_use = np.zeros(len(flows)), np.full((len(flows), len(delays)), scenario.objective.routing == "any")
    if scenario.objective.routing != "any":
        number = {link: index for index, link in enumerate(network.links)}
        for position, flow in enumerate(flows):
            for path in ([number[link] for link in path] for path in flow.paths):
                if epoch.up[path].all() and loads[path].min() >= _IN_USE * rates[position]:
                    of_flows[position] = max(of_flows[position], 2 * delays[path].sum())
                    may_use[position, path] = True
    elif flows:
        graph = Graph(network, epoch.up)
        of_flows = 2 * graph.distances(delays, graph.ends(flows))
    weights = np.minimum.outer(rates, loads) * may_use
    totals = weights.sum(axis=0)
    return of_flows, of_flows @ weights / np.where(totals > 0, totals, 1)
