"""One iteration of the ingress's solver, which is Newton's method on link prices λ.

Given the prices, each pair shares its demand among the paths whose price is within a small *width* of the least, and
each price stands for a utilisation. The residual is the difference between the two loads. Sharing within a width is the
tie-break: it adds width·Σx²/(2d) to the cost, so that all ingresses find the same one of the many optimal routings, and
their parts add up.
"""

import math

import numpy as np

from emu.sdk import Floats, Mask, Struct, compiled

from .database import LinkView
from .hops import Hops
from .newton import NewtonSystem, dot

ACCURACY = 1e-4
"""Of each link's load, as a share of its capacity."""
_MOST_TRIES = 30
_NEGLIGIBLE = 1e-12
# Near the limit, a slight excess on one link changes the cost by several percent. So over the prices that would buy an
# excess of _WALL, a link gives only this share of it. A price that stayed so steep would make overloads slow to solve.
_WALL, _GIVE = 0.01, 0.01


class Dual(Struct):
    hops: Hops
    _system: NewtonSystem
    _knee: float
    _steepness: float
    _has_anchor: bool
    _has_begun: bool

    # By link.
    prices: Floats
    _capacity: Floats
    _cross_traffic: Floats
    _residual: Floats
    _direction: Floats
    _tried: Floats

    # By pair.
    _demands: Floats
    _least_widths: Floats
    _widths: Floats

    # By path.
    shares: Floats
    _anchor: Floats
    _live: Mask
    _path_prices: Floats

    def __init__(
        self, hops: Hops, limit: float, view: LinkView, demands: Floats, prices: Floats, anchor: Floats | None
    ) -> None:
        """It changes `prices` and `anchor` in place."""
        self.hops, self._system, self._demands, self.prices = hops, NewtonSystem(hops, len(prices)), demands, prices
        self._capacity, self._cross_traffic, self._live = view.capacity, view.cross_traffic, hops.whole(view.up)
        self._residual, self._direction, self._tried = np.zeros((3, len(prices)))
        self._least_widths, self._widths = np.zeros((2, len(demands)))
        self.shares, self._path_prices = np.zeros(len(hops.pair)), np.zeros(len(hops.pair))
        if anchor is not None:
            self._anchor, self._has_anchor = anchor, True
        self._knee = (1 - limit) ** -2
        # Beyond the limit, every link's price is as steep as ten times the thinnest link's at the limit.
        # Each link's own curvature would let fat links run far over it, and so would that at a low limit.
        self._steepness = 20 / (min(1 - limit, 0.05) ** 3 * view.capacity.min())

    @compiled
    def iterate(self) -> bool:
        """Returns True if `shares` is the answer. Otherwise it takes a step."""
        if not self._has_begun:
            self._begin()
        # The widths grow with the prices, or overloads would take hundreds of iterations.
        for pair, least in enumerate(self._least_widths):
            self._widths[pair] = max(least, 1e-4 * self._cheapest(pair))
        self._evaluate(self.prices)
        if self._has_anchor and self._is_solved():
            for path, pair in enumerate(self.hops.pair):
                if self._cheapest(pair) < math.inf:
                    self._anchor[path] = self.shares[path]
            self._evaluate(self.prices)
        if self._is_solved():
            return True
        for link, price in enumerate(self.prices):
            self._system.diagonal[link] = self._capacity[link] * self._utilisation_slope(link, price)
        self._system.couple(self.shares, self._demands, self._widths)
        self._system.solve(self._residual, self._direction)
        self._search_line()
        self.prices[:] = self._tried
        return False

    def _begin(self) -> None:
        for link, capacity in enumerate(self._capacity):
            self._tried[link] = 1 / capacity
        self._price_paths(self._tried)
        for pair in range(len(self._demands)):
            self._least_widths[pair] = 0.01 * self._cheapest(pair)
        self._price_paths(self.prices)
        self._has_begun = True

    def _search_line(self) -> None:
        """Goes to near where the dual stops rising, and hardly past it: a step that overshoots can cycle."""
        first = dot(self._residual, self._direction)
        low, high, length = 0.0, 1.0, 1.0
        for _ in range(_MOST_TRIES):
            self._try(length)
            self._evaluate(self._tried)
            slope = dot(self._residual, self._direction) / first
            if slope >= -0.01 and (slope <= 0.1 or length == 1):
                return
            low, high = (length, high) if slope > 0 else (low, length)
            length = (low + high) / 2 if low else high / 4
        self._try(low if low else length)

    def _try(self, length: float) -> None:
        for link, price in enumerate(self.prices):
            self._tried[link] = price + length * self._direction[link]
        self._price_paths(self._tried)

    def _price_paths(self, prices: Floats) -> None:
        for path, is_live in enumerate(self._live):
            self._path_prices[path] = self.hops.sum_along(path, prices) if is_live else math.inf

    def _cheapest(self, pair: int) -> float:
        """Infinite for a pair with no live path."""
        cheapest = math.inf
        for path in self.hops.paths_of(pair):
            cheapest = min(cheapest, self._path_prices[path])
        return cheapest

    def _evaluate(self, prices: Floats) -> None:
        """Sets the shares and the residual. The paths must have been priced at these prices."""
        residual = self._residual
        residual[:] = self._cross_traffic
        for pair, demand in enumerate(self._demands):
            self._share_out(pair)
            for path in self.hops.paths_of(pair):
                if self.shares[path] > 0:
                    self.hops.add_along(path, self.shares[path] * demand, residual)
        for link, price in enumerate(prices):
            residual[link] -= self._capacity[link] * self._utilisation(link, price)

    def _share_out(self, pair: int) -> None:
        """The shares that add up to 1 and are nearest to anchor − price/width. With no live path, they are zero."""
        cheapest, width = self._cheapest(pair), self._widths[pair]
        start, end = self.hops.first_path[pair], self.hops.first_path[pair + 1]
        aims, prices, anchor = self.shares[start:end], self._path_prices[start:end], self._anchor[start:end]
        if cheapest == math.inf:
            aims[:] = 0.0
            return
        for rank, price in enumerate(prices):
            aims[rank] = (cheapest - price) / width + (anchor[rank] if self._has_anchor else 0.0)
        # No share is over 1, so the level starts below its true value. It rises as the paths under it drop out.
        level, used = aims.max() - 1, len(aims) + 1
        while True:
            total, count = 0.0, 0
            for aim in aims:
                if aim - level >= _NEGLIGIBLE:
                    total, count = total + aim, count + 1
            if count >= used:
                break
            level, used = (total - 1) / count, count
        for rank, aim in enumerate(aims):
            aims[rank] = aim - level if aim - level >= _NEGLIGIBLE else 0.0

    def _is_solved(self) -> bool:
        is_solved = True
        for link, residual in enumerate(self._residual):
            is_solved &= abs(residual / self._capacity[link]) <= ACCURACY
        return is_solved

    def _utilisation(self, link: int, price: float) -> float:
        """The inverse of the marginal cost 1/(C(1 − ρ)²), continued as a line at both ends."""
        capacity: float = self._capacity[link]
        m = price * capacity
        beyond = max(m - self._knee, 0.0) / (capacity * self._steepness)
        beyond -= (1 - _GIVE) * min(beyond, _WALL)
        return min(m - 1, 0.0) / 2 + 1 - 1 / math.sqrt(min(max(m, 1.0), self._knee)) + beyond

    def _utilisation_slope(self, link: int, price: float) -> float:
        capacity: float = self._capacity[link]
        m = max(price * capacity, 1.0)
        if m <= self._knee:
            return capacity / (2 * m * math.sqrt(m))
        return (_GIVE if m - self._knee < _WALL * capacity * self._steepness else 1.0) / self._steepness
