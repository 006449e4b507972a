"""Optima by the plainest methods, which share nothing with the judge or the controller. Rates are in Mb/s."""

import numpy as np
from scipy.optimize import linprog


def water_filling(paths, capacity, weight, low=0.0, high=np.inf):
    """Max-min fair rates on single paths. A common level rises, and each link that fills stops its flows."""
    uses = np.array([[link in path for path in paths] for link in range(len(capacity))], float)
    rates, rising = np.zeros(len(paths)), np.ones(len(paths), bool)
    while rising.any():

        def at(level, rates=rates, rising=rising):
            return np.where(rising, np.clip(level * np.asarray(weight), low, high), rates)

        below, above = 0.0, 2 * max(capacity) / min(weight)
        for _ in range(200):
            middle = (below + above) / 2
            below, above = (
                (middle, above) if (uses @ at(middle) <= capacity)[uses @ rising > 0].all() else (below, middle)
            )
        full = (uses @ at(above * (1 + 1e-9)) > capacity) & (uses @ rising > 0)
        rates, rising = at(below), rising & (full @ uses == 0) & full.any()
    return rates


class Listed:
    """A `RateProblem` whose every allowed path is listed, as dense arrays."""

    def __init__(self, problem):
        self.uses, self.sums = problem.uses.toarray(), problem.sums.toarray()
        self.capacity, self.cross = problem.capacity / 1e6, problem.cross_traffic / 1e6
        self.low, self.high, self.weight = problem.low / 1e6, np.minimum(problem.high / 1e6, 1e9), problem.weight
        self.room = problem.limit * self.capacity - self.cross

    def _most(self, gains, floors, rising=None):
        """With a last variable, of which each flow must have `rising` times."""
        rising = np.zeros(len(floors)) if rising is None else rising
        rows = np.vstack([self.uses, self.sums, -self.sums, -self.sums])
        last = np.concatenate([np.zeros(len(rows) - len(rising)), rising])
        limits = np.concatenate([self.room, self.high, -floors, 0 * floors])
        return -linprog(-np.append(gains @ self.sums, rising.any()), np.column_stack([rows, last]), limits).fun

    def throughput(self):
        return self._most(np.ones(len(self.low)), self.low)

    def max_min(self):
        """The definition: raise all together, and then try each flow alone to see whether it is stuck."""
        rates, rising = self.low.copy(), self.low < self.high
        while rising.any():
            level = self._most(0 * rates, rates * (1 - 1e-9), self.weight * rising)
            rates = np.where(rising, np.maximum(rates, level * self.weight), rates)
            for flow in np.flatnonzero(rising):
                rising[flow] = self._most(np.eye(len(rates))[flow], rates * (1 - 1e-9)) > rates[flow] + 1e-5
        return rates

    def least_peak(self):
        rows, totals = np.column_stack([self.uses, -self.capacity]), np.column_stack([self.sums, 0 * self.low])
        return linprog(np.eye(rows.shape[1])[-1], rows, -self.cross, totals, self.low).fun

    def fortz_thorup(self):
        """The six inequalities for each link, as their paper writes them."""
        lines = [(1, 0), (3, 2 / 3), (10, 16 / 3), (70, 178 / 3), (500, 1468 / 3), (5000, 16318 / 3)]
        links, paths = self.uses.shape
        rows = [np.hstack([slope * self.uses, -np.eye(links)]) for slope, _ in lines]
        limits = [offset * self.capacity - slope * self.cross for slope, offset in lines]
        rows, limits = [*rows, np.hstack([self.uses, np.zeros((links, links))])], [*limits, self.room]
        totals = np.hstack([self.sums, np.zeros((len(self.low), links))])
        costs = np.append(np.zeros(paths), np.ones(links))
        return linprog(costs, np.vstack(rows), np.concatenate(limits), totals, self.low).fun
