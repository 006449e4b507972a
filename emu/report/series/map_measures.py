"""What the map can show besides loads, and which of it says the most about an epoch.

Loads often say nothing: elastic flows fill every link, before a failure and after it.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emu.report.series.charts import note_key
from emu.report.series.routes import FlowRoutes
from emu.report.series.targets import Targets
from emu.solvers.arrays import Floats

LOAD, MOVED, CHANGE, ROUTES = "mean", "moved", "change", "routes"
_MOST_NOTES = 4
_SAMPLES_OF_ROUTES = 8
# Samples × columns, which take about a second.
_WORK = 3_000_000
# Shares of a link's capacity, below which a change or a difference is no story.
_MOVED, _CHANGED, _UNEVEN = 0.02, 0.05, 0.1
# Chance alone changes their loads.
_CHANGED_BY_CALLS = 0.3
# Up to so many links, a reader sees at a glance which flow fills which.
_FEW_LINKS = 6


class Still(NamedTuple):
    """A stretch of samples within one epoch. The map shows means over it."""

    epoch: int
    samples: slice


class Measure(NamedTuple):
    key: str
    title: str
    unit: str
    values: Floats
    """A row for each still and a column for each link, with NaN where there is no value."""
    words: tuple[str, str] | None = None
    """For a difference from the epoch before: what a value below zero means, and one above."""


class MapMeasures:
    def __init__(self, targets: Targets, stills: Sequence[Still], routes: FlowRoutes | None) -> None:
        """`stills` are in order of time."""
        self._targets, self._record, self.stills = targets, targets.record, stills
        self.routes = routes if routes and 0 < len(routes.links) * len(stills) <= _WORK else None
        self.last_of = {still.epoch: row for row, still in enumerate(stills)}
        """By epoch, the row of its last still."""
        earlier = dict(zip(list(self.last_of)[1:], self.last_of.values(), strict=False))
        self._before = np.array([earlier.get(still.epoch, -1) for still in stills])
        self._capacity = np.array([targets.faults.capacity[still.samples].min(axis=0) for still in stills], float)

    @cached_property
    def measures(self) -> dict[str, Measure]:
        return {measure.key: measure for measure in (*self._differences(), *self._notes)}

    @cached_property
    def flow_rates(self) -> Floats:
        """A row for each still, and a column for each of the routes' columns."""
        assert self.routes
        sent = np.array([self.routes.sent(still.samples) for still in self.stills])
        return np.asarray(self._shares * sent[:, self.routes.flows])

    @cached_property
    def telling_flow(self) -> int:
        """The one that has changed its routes the most, or else that spreads over the most links."""
        assert self.routes
        moved = np.abs(self._shares - self._shares[self._before])[self._before >= 0].sum(axis=0)
        score = (100 * moved + (self._shares[-1] > _MOVED)) * (self.flow_rates[-1] > 0)
        return int(np.bincount(self.routes.flows, score).argmax())

    def story(self, epoch: int) -> str:
        """The key of what says the most about how that epoch ended."""
        row, scenario = self.last_of[epoch], self._record.scenario
        loads = self._loads[row] / self._capacity[row]
        live = loads[~np.isnan(loads)]
        if not len(live) or live.max() > 1 + _UNEVEN:
            return LOAD
        for key, least in ((MOVED, _MOVED), (CHANGE, _CHANGED_BY_CALLS if scenario.traffic.is_random else _CHANGED)):
            if key in self.measures and (np.abs(self.measures[key].values[row]) > least * self._capacity[row]).any():
                return key
        if np.ptp(live) > _UNEVEN or live.max() > 1 + _MOVED or len(loads) <= _FEW_LINKS:
            return LOAD
        unevenness = {note.key: _unevenness(note.values[row][~np.isnan(loads)]) for note in self._notes}
        if max(unevenness.values(), default=0) > _UNEVEN:
            return max(unevenness, key=unevenness.__getitem__)
        return ROUTES if self.routes else LOAD

    def _means(self, series: np.ndarray) -> Floats:
        return np.array([series[still.samples].mean(axis=0, dtype=float) for still in self.stills])

    @cached_property
    def _loads(self) -> Floats:
        return np.where(np.isnan(self._capacity), 0, self._means(self._record.load))

    @cached_property
    def _shares(self) -> Floats:
        assert self.routes
        most = max(1, min(_SAMPLES_OF_ROUTES, _WORK // (len(self.routes.links) * len(self.stills))))
        # An odd step sees both sides of a route that flips in every sample.
        spans = [slice(own.start, own.stop, math.ceil((own.stop - own.start) / most) | 1) for _, own in self.stills]
        return self.routes.shares(spans, ~np.isnan(self._capacity))

    def _differences(self) -> list[Measure]:
        if len(self.last_of) < 2:
            return []
        before, known = self._before, np.where(self._before >= 0, 1, np.nan)[:, None]
        title = "Change in load since the epoch before"
        change = Measure(CHANGE, title, "b/s", known * (self._loads - self._loads[before]), ("less", "more"))
        if not (routes := self.routes):
            return [change]
        # Only what a flow delivers both then and now has moved. The rest is a change of its rate.
        delivered = self._means(self._record.delivered)
        shifts = np.minimum(delivered, delivered[before])[:, routes.flows] * (self._shares - self._shares[before])
        moved = known * np.array([np.bincount(routes.links, row, len(self._targets.links)) for row in shifts], float)
        return [Measure(MOVED, "Traffic rerouted since the epoch before", "b/s", moved, ("left", "came")), change]

    @cached_property
    def _notes(self) -> list[Measure]:
        """What the agents note for each link, such as its price."""
        number, times = {link: index for index, link in enumerate(self._targets.links)}, self._record.times
        notes = []
        for noted in self._targets.noted:
            # A flow can have the name of a link, but then not every link has its flow, or other flows are there too.
            if not set(noted.keys) <= number.keys() or set(noted.keys) == set(self._targets.flows):
                continue
            values = np.full(self._capacity.shape, np.nan)
            for row, (_, samples) in zip(values, self.stills, strict=True):
                first, last = (np.abs(noted.times - times[at]).argmin() for at in (samples.start, samples.stop - 1))
                own = noted.mean[first : last + 1]
                counts = (~np.isnan(own)).sum(axis=0)
                row[[number[key] for key in noted.keys]] = np.nansum(own, axis=0) / np.where(counts, counts, np.nan)
            values[np.isnan(self._capacity)] = np.nan
            notes.append(Measure(f"noted:{note_key(noted.series)}", noted.title, noted.unit, values))
        return notes[:_MOST_NOTES]

    def tops(self, measure: Measure) -> Floats:
        """The value of the widest line in each still. It has a floor, so that dust is not drawn large."""
        tops = np.nan_to_num(np.abs(measure.values)).max(axis=1)
        floor = _MOVED * np.median(np.nan_to_num(self._capacity), axis=1) if measure.words else 0
        return np.asarray(np.maximum(np.maximum(tops, floor), tops[[self.last_of[s.epoch] for s in self.stills]]))


def last_quarter(epoch: int, samples: slice) -> Still:
    return Still(epoch, slice(samples.stop - max(1, (samples.stop - samples.start) // 4), samples.stop))


def _unevenness(values: Floats) -> float:
    sizes = np.abs(values[~np.isnan(values)])
    return float(sizes.std() / sizes.mean()) if sizes.any() else 0.0
