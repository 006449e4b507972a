"""Measures how each flow's traffic divides over one node's outgoing links.

Link loads cannot show that a small flow changes its route, or that two flows swap theirs. These shares can.
They are whole per cents, and only their changes are recorded, so a flow that keeps to its route costs one entry.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

LEAST_PACKETS = 25
"""A plane with packets reports a flow's lanes only once so many have passed, since fewer show no share."""

PER_CENT = 100 * (1 + 1e-12)
"""A share such as 7/8 lies between two per cents, and the last digit of a sum must not decide which it gets."""

_UNKNOWN = 255
_NO_LINK, _SEVERAL_LINKS = -1, -2


class Lanes(NamedTuple):
    """A lane is a part of one flow's traffic on one outgoing link. When the lanes change, this is a new object."""

    flows: Integers
    links: Integers


ShareChanges = tuple[NDArray[np.uint32], NDArray[np.uint8], NDArray[np.uint8]]
"""Some flows; a packed mask over samples × those flows × links; and, where it is set, the mean, least and greatest.

Where a sample is longer than a short mean, the least and the greatest of those follow.
"""


class ShareMeter:
    def __init__(self, links: int, short_mean: int | None = None) -> None:
        self._links, self._short_mean = links, short_mean
        self._flows = np.zeros(0, np.int64)
        self._only_link = np.zeros(0, np.int64)
        self._recorded = np.zeros((0, links, 5 if short_mean else 3), np.uint8)
        self._lanes: Lanes | None = None
        self.ticks: list[tuple[int, Lanes, Floats]] = []
        """Each tick's position in the batch, and the rate that entered each lane."""

    def take(self, samples: int, steps_per_sample: int) -> ShareChanges | None:
        runs = [list(run) for _, run in groupby(self.ticks, lambda tick: id(tick[1]))]
        self.ticks = []
        for run in runs:
            self._learn(run[0][1])
        if not (runs and len(self._flows)):
            return None
        rows = np.flatnonzero((self._only_link == _SEVERAL_LINKS) | (self._recorded[:, 0, 0] == _UNKNOWN))
        if not len(rows):
            return None
        rates = self._rates(runs, rows, samples * steps_per_sample)
        shares, flowing = _per_cents(rates.reshape(samples, steps_per_sample, len(rows), self._links), self._short_mean)
        # A flow with no traffic here keeps the shares that it had.
        latest = np.maximum.accumulate(flowing * np.arange(1, samples + 1)[:, None], axis=0)
        held = np.concatenate([self._recorded[None, rows], shares])
        held[1:] = held[latest, np.arange(len(rows))]
        changed = (held[1:] != held[:-1]).any(axis=3)
        self._recorded[rows] = held[-1]
        if not (moved := changed.any(axis=(0, 2))).any():
            return None
        return self._flows[rows[moved]].astype("<u4"), np.packbits(changed[:, moved]), held[1:][changed]

    def _learn(self, lanes: Lanes) -> None:
        if lanes is self._lanes:
            return
        self._lanes = lanes
        # `np.setdiff1d` would import `numpy.ma`, in every worker at once and after the clock has started.
        if len(new := np.array(sorted(set(lanes.flows.tolist()).difference(self._flows.tolist())), np.int64)):
            places = self._flows.searchsorted(new)
            self._flows = np.insert(self._flows, places, new)
            self._only_link = np.insert(self._only_link, places, _NO_LINK)
            self._recorded = np.insert(self._recorded, places, _UNKNOWN, axis=0)
        rows = self._flows.searchsorted(lanes.flows)
        first = self._only_link[rows] == _NO_LINK
        self._only_link[rows[first]] = lanes.links[first]
        self._only_link[rows[self._only_link[rows] != lanes.links]] = _SEVERAL_LINKS

    def _rates(self, runs: list[list[tuple[int, Lanes, Floats]]], rows: Integers, ticks: int) -> Floats:
        place = np.full(len(self._flows), -1)
        place[rows] = np.arange(len(rows))
        width, cells, rates = len(rows) * self._links, [], []
        for run in runs:
            positions, (lanes, *_), entered = zip(*run, strict=True)
            places = place[self._flows.searchsorted(lanes.flows)]
            watched = places >= 0
            cells.append(np.add.outer(width * np.array(positions), (places * self._links + lanes.links)[watched]))
            rates.append(np.array(entered)[:, watched])
        totals = np.bincount(np.concatenate(cells, axis=None), np.concatenate(rates, axis=None), ticks * width)
        return totals.astype(float, copy=False)


def _per_cents(rates: Floats, short_mean: int | None) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """From samples × ticks × flows × links. Also returns in which samples each flow had traffic."""
    totals = rates @ np.ones((rates.shape[3], 1))
    with np.errstate(invalid="ignore"):
        each, mean = rates / totals, rates.sum(axis=1) / totals.sum(axis=1)
        shares = [mean, np.fmin.reduce(each, axis=1), np.fmax.reduce(each, axis=1)]
        if short_mean:
            sums, whole = (sliding_window_view(part, short_mean, axis=1).sum(axis=-1) for part in (rates, totals))
            shares += np.fmin.reduce(sums / whole, axis=1), np.fmax.reduce(sums / whole, axis=1)
        return np.rint(PER_CENT * np.stack(shares, axis=3)).astype(np.uint8), np.asarray(totals.any(axis=(1, 3)))
