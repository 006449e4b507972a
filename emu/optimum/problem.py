"""The `utility` problem: maximise Σ U(X) over path rates, within capacities and each flow's bounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.sparse import csc_array

from topologies.model import Flow

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

MEGA = 1e6
"""Utilities are taken of rates in Mb/s. Everything here holds bit/s."""


@dataclass(frozen=True)
class Problem:
    uses: csc_array
    """Links × paths."""
    owner: NDArray[np.int64]
    """The flow of each path, in rising order."""
    capacity: Floats
    cross_traffic: Floats
    weight: Floats
    fairness: Floats
    shift: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(
        cls,
        flows: Sequence[Flow],
        paths: Sequence[Sequence[Sequence[int]]],
        capacity: Floats,
        cross_traffic: Floats,
    ) -> "Problem":
        every_path = [path for own in paths for path in own]
        links = np.array([link for path in every_path for link in path], np.int32)
        starts = np.cumsum([0, *map(len, every_path)])
        uses = csc_array((np.ones(len(links)), links, starts), shape=(len(capacity), len(every_path)))
        owner = np.repeat(np.arange(len(flows)), np.array([len(own) for own in paths], np.int64))
        columns = np.array([(f.weight, f.fairness, f.shift, f.low, f.high) for f in flows], float).reshape(-1, 5).T
        return cls(uses, owner, capacity, cross_traffic, *columns)

    @property
    def room(self) -> Floats:
        return np.maximum(self.capacity - self.cross_traffic, 0.0)

    @property
    def sums(self) -> csc_array:
        """Flows × paths."""
        paths = len(self.owner)
        return csc_array((np.ones(paths), self.owner, np.arange(paths + 1)), shape=(len(self.weight), paths))

    def least_on_paths(self, per_link: Floats) -> Floats:
        return np.minimum.reduceat(per_link[self.uses.indices], self.uses.indptr[:-1])

    def least_of_flows(self, per_path: Floats) -> Floats:
        return np.minimum.reduceat(per_path, np.flatnonzero(np.diff(self.owner, prepend=-1)))

    def utility(self, rates: Floats, among: Mask) -> Floats:
        """The sum over some of the flows, for each row of rates."""
        x = (self.shift[among] + rates[..., among]) / MEGA
        power = 1 - self.fairness[among]
        with np.errstate(divide="ignore", over="ignore"):
            each = np.where(power == 0, np.log(x), x**power / np.where(power == 0, 1.0, power))
        total: Floats = (self.weight[among] * each).sum(axis=-1)
        return total

    def marginal(self, rates: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self.weight * ((self.shift + rates) / MEGA) ** -self.fairness


@dataclass(frozen=True)
class Optimum:
    problem: Problem
    rates: Floats
    loads: Floats
    """One optimal set of loads. Unlike the rates, it need not be the only one."""
    starved: Mask
    """The flows for which guarantees or cross traffic leave nothing."""

    @property
    def elastic(self) -> Mask:
        """The flows whose rates were open to choice."""
        return (self.problem.low < self.problem.high) & ~self.starved

    def objective(self, rates: Floats) -> float:
        """Flows that must be at zero are left out: the logarithm of zero would hide all the others."""
        return float(self.problem.utility(rates, (self.problem.high > 0) & ~self.starved))

    def gap(self, rates: Floats) -> float:
        """1 − s, where s times the optimal rates would be worth as much as these rates."""
        if not self.rates[self.elastic].any():
            return 0.0
        worth = float(self.problem.utility(rates, self.elastic))

        def excess(log_scale: float) -> float:
            return float(self.problem.utility(np.exp(log_scale) * self.rates, self.elastic)) - worth

        if excess(-25.0) >= 0:
            return 1.0
        return 1 - float(np.exp(25.0 if excess(25.0) <= 0 else brentq(excess, -25.0, 25.0, xtol=1e-12)))

    def within(self, rows: Floats, gap: float) -> Mask:
        """Which rows of rates have a gap no larger than this, either way."""
        if not self.rates[self.elastic].any():
            return np.ones(len(rows), bool)
        least, most = self.problem.utility(np.outer([1 - gap, 1 + gap], self.rates), self.elastic)
        worth = self.problem.utility(rows, self.elastic)
        inside: Mask = (least <= worth) & (worth <= most)
        return inside

    def error(self, rates: Floats) -> float:
        total = self.rates.sum()
        return float(np.abs(rates - self.rates).sum() / total) if total else 0.0
