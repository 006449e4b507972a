"""One Newton step on the optimality conditions of a utility problem, for the interior-point method.

Every inequality has a slack and a multiplier, whose product is drawn to a common target. The other conditions are:

    a path's price = its flow's price + the multiplier of its rate
    a link's price = its marginal cost + the multiplier of its room
    a flow's price = its marginal utility + the multiplier of its minimum − that of its maximum

Only the first needs exact prices. Rounding in the others is as if a weight or a cost had changed in its last digit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import csc_array

from emu.solvers import MEGA
from emu.solvers.arrays import Floats
from emu.solvers.convex.exact import Exact, path_prices, to_exact, to_floats
from emu.solvers.convex.model import RateProblem

# Prices that have converged make the equations singular. This share of the diagonal holds them where they are.
_REGULARISATION = 1e-13
# A relative error below this is rounding, or what the regularisation has left.
_SETTLED = 1e-11
_TO_BOUNDARY = 0.995
_MOST_HALVINGS = 60
_MOST_CORRECTIONS = 4
# A corrector aims to lengthen a step by this share, with every product within this factor of the mean.
_AMBITION, _WIDEST_RATIO = 0.3, 5.0


class Point(NamedTuple):
    slacks: Floats
    """The paths' rates, the links' spare room, then the flows' distances from their minima and from their maxima."""
    multipliers: Floats
    loads: Floats
    rates: Floats
    """Loads and rates are unknowns of their own, so that a new path does not disturb those that have converged."""
    link_prices: Exact
    flow_prices: Exact


class Direction(NamedTuple):
    slacks: Floats
    multipliers: Floats
    loads: Floats
    rates: Floats
    link_prices: Floats
    flow_prices: Floats


class Conditions:
    """Over the paths that the problem has now."""

    def __init__(self, problem: RateProblem) -> None:
        self.problem = problem
        self._uses, self._crossed, self._owned = problem.uses, problem.uses.T, problem.sums.T.tocsc()
        self._elastic = ~problem.fixed
        # No path crosses a link that has no room, so any room will do for it.
        self._room = np.where(problem.room > 0, problem.room, problem.capacity)
        self._capped = self._elastic & np.isfinite(problem.high)
        ends = np.cumsum([0, len(problem.owner), len(self._room), self._elastic.sum(), self._capped.sum()]).tolist()
        self._paths, self._links, self._minima, self._maxima = map(slice, ends, ends[1:])

    def path_rates(self, point: Point) -> Floats:
        return point.slacks[self._paths]

    def totals(self, per_path: Floats) -> Floats:
        return np.asarray(np.bincount(self.problem.owner, per_path), float)

    def start(self, path_rates: Floats) -> Point:
        """A point at which every product is the most that any flow or link has at stake. It need not be feasible."""
        problem, totals = self.problem, self.totals(path_rates)
        width = problem.high - problem.low
        above = np.minimum(np.maximum(totals - problem.low, totals / 10), width / 2)
        rates, loads = problem.low + above, np.minimum(self._uses @ path_rates, self._room / 2)
        marginal, cost = self._marginal(rates)[0], self._cost(loads)[0]
        slacks = np.concatenate([path_rates, self._room - loads, above[self._elastic], (width - above)[self._capped]])
        multipliers = max((marginal * rates).max(), (cost * loads).max()) / slacks
        at_minima, at_maxima = self._per_flow(multipliers)
        link_prices, flow_prices = cost + multipliers[self._links], marginal + at_minima - at_maxima
        return Point(slacks, multipliers, loads, rates, to_exact(link_prices), to_exact(flow_prices))

    def step(self, point: Point, target: float) -> tuple[Point, float]:
        """The next point, and the share of the whole Newton step that led to it."""
        direction, share = self._corrected(point, target)
        return Point(
            point.slacks + share * direction.slacks,
            point.multipliers + share * direction.multipliers,
            point.loads + share * direction.loads,
            point.rates + share * direction.rates,
            point.link_prices + to_exact(share * direction.link_prices),
            point.flow_prices + to_exact(share * direction.flow_prices),
        ), share

    def mispricing(self, point: Point) -> float:
        """The most that the error in a flow's or a link's price is worth, in the units of the products."""
        of_links, of_flows = self._price_errors(point)
        return float(max(np.abs(of_links * point.loads).max(), np.abs(of_flows * point.rates).max()))

    def _price_errors(self, point: Point) -> tuple[Floats, Floats]:
        """By how much each link's price, and each flow's, exceeds what its condition asks for."""
        link_price = self._cost(point.loads)[0] + point.multipliers[self._links]
        marginal, (at_minima, at_maxima) = self._marginal(point.rates)[0], self._per_flow(point.multipliers)
        flow_error = to_floats(point.flow_prices) - (marginal + at_minima - at_maxima)
        return (
            _unsettled(to_floats(point.link_prices) - link_price, link_price),
            _unsettled(flow_error, marginal + at_minima + at_maxima) * self._elastic,
        )

    def _corrected(self, point: Point, target: float) -> tuple[Direction, float]:
        """Gondzio's correctors. A few products that stray cut a step short, so they get targets that make up for it."""
        towards, targets = self._directions(point), np.full(len(point.slacks), target)
        direction = towards(targets)
        share = self._share(point, direction)
        for _ in range(_MOST_CORRECTIONS):
            if share == 1:
                break
            aim = min(1.0, share + _AMBITION)
            products = (point.slacks + aim * direction.slacks) * (point.multipliers + aim * direction.multipliers)
            mean = (1 - aim) * (point.slacks * point.multipliers).mean() + aim * target
            strayed = products - products.clip(mean / _WIDEST_RATIO, mean * _WIDEST_RATIO)
            targets = targets - np.minimum(strayed, mean * _WIDEST_RATIO) / aim
            corrected = towards(targets)
            if (longer := self._share(point, corrected)) <= share:
                break
            direction, share = corrected, longer
        return direction, share

    def _directions(self, point: Point) -> Callable[[Floats], Direction]:
        """For any targets of the products. The costly part of the work is the same for all."""
        paths, links, owner = self._paths, self._links, self.problem.owner
        x, stiffness = point.slacks[paths], point.multipliers / point.slacks
        link_error, flow_error = self._price_errors(point)
        premiums = to_floats(path_prices(self.problem, point.link_prices) - point.flow_prices[owner])
        excess_load = _unsettled(self._uses @ x - point.loads, point.loads)
        excess_rate = _unsettled(point.rates - self.totals(x), point.rates)

        # A path's rate, a link's load and a flow's rate each change by an offset and a gain on its price.
        path_gain = 1 / stiffness[paths]
        link_gain = 1 / (self._cost(point.loads)[1] + stiffness[links])
        flow_stiffness = self._marginal(point.rates)[1] + sum(self._per_flow(stiffness))
        flow_gain = np.divide(1, flow_stiffness, np.zeros(len(point.rates)), where=self._elastic)
        price_changes = self._price_changes(path_gain, link_gain, flow_gain)

        def towards(targets: Floats) -> Direction:
            # How much each multiplier would change if its slack did not.
            wanted = targets / point.slacks - point.multipliers
            path_offset = path_gain * (targets[paths] / x - premiums)
            link_offset = link_gain * (link_error - wanted[links])
            at_minima, at_maxima = self._per_flow(wanted)
            flow_offset = flow_gain * (at_minima - at_maxima - flow_error)

            overload = excess_load + self._uses @ path_offset - link_offset
            link_change, flow_change = price_changes(overload, excess_rate + flow_offset - self.totals(path_offset))
            dx = path_offset - path_gain * (self._crossed @ link_change - flow_change[owner])
            loads, rates = link_offset + link_gain * link_change, flow_offset - flow_gain * flow_change
            slacks = np.concatenate([dx, -loads, rates[self._elastic], -rates[self._capped]])
            return Direction(slacks, wanted - stiffness * slacks, loads, rates, link_change, flow_change)

        return towards

    def _price_changes(
        self, path_gain: Floats, link_gain: Floats, flow_gain: Floats
    ) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
        """Of the links and of the flows. The flows are eliminated first, which leaves one equation for each link."""
        weighted = _times_columns(self._uses, path_gain)
        coupling = weighted @ self._owned
        of_flows = coupling.T
        pivots = (self.totals(path_gain) + flow_gain) * (1 + _REGULARISATION)
        matrix = (weighted @ self._crossed).toarray()
        np.fill_diagonal(matrix, (matrix.diagonal() + link_gain) * (1 + _REGULARISATION))
        matrix -= (_times_columns(coupling, 1 / pivots) @ of_flows).toarray()
        factors = cho_factor(matrix, overwrite_a=True, check_finite=False)

        def against(overload: Floats, shortfall: Floats) -> tuple[Floats, Floats]:
            link_change = cho_solve(factors, overload + coupling @ (shortfall / pivots), check_finite=False)
            return link_change, (shortfall + of_flows @ link_change) / pivots

        return against

    def _share(self, point: Point, direction: Direction) -> float:
        """As much of the step as keeps the point inside, and each marginal utility and cost near its tangent."""
        fall = -min((direction.slacks / point.slacks).min(), (direction.multipliers / point.multipliers).min())
        share = _TO_BOUNDARY / max(float(fall), _TO_BOUNDARY)
        rates, loads, rate_change, load_change = point.rates, point.loads, direction.rates, direction.loads
        (marginal, marginal_fall), (cost, cost_rise) = self._marginal(rates), self._cost(loads)
        flow_size, link_size = (
            marginal + sum(self._per_flow(point.multipliers)),
            np.abs(cost) + point.multipliers[self._links],
        )
        for _ in range(_MOST_HALVINGS):
            flow_error = self._marginal(rates + share * rate_change)[0] - marginal + share * marginal_fall * rate_change
            link_error = self._cost(loads + share * load_change)[0] - cost - share * cost_rise * load_change
            if (flow_error <= flow_size).all() and (np.abs(link_error) <= link_size).all():
                break
            share /= 2
        return share

    def _marginal(self, rates: Floats) -> tuple[Floats, Floats]:
        """Each flow's marginal utility, and how fast it falls with the rate."""
        marginal = np.where(self._elastic, self.problem.marginal(rates), 0.0)
        return marginal, marginal * self.problem.fairness / (self.problem.shift + rates)

    def _cost(self, loads: Floats) -> tuple[Floats, Floats]:
        """Each link's marginal cost, and how fast it rises with the load."""
        problem = self.problem
        if not problem.cost:
            return np.zeros(len(loads)), np.zeros(len(loads))
        utilisation = (loads + problem.cross_traffic) / problem.capacity
        rise = problem.cost.curvature(utilisation, problem.limit) * MEGA / problem.capacity**2
        return problem.marginal_cost(utilisation), rise

    def _per_flow(self, per_slack: Floats) -> tuple[Floats, Floats]:
        """The entries for the flows' minima and for their maxima, with zero where a flow has none."""
        at_minima, at_maxima = np.zeros((2, len(self._elastic)))
        at_minima[self._elastic], at_maxima[self._capped] = per_slack[self._minima], per_slack[self._maxima]
        return at_minima, at_maxima


def _unsettled(errors: Floats, sizes: Floats) -> Floats:
    """With the settled errors set to zero: correcting one could move a high price by more than all of a low one."""
    return np.where(np.abs(errors) > _SETTLED * np.abs(sizes), errors, 0.0)


def _times_columns(matrix: csc_array, factors: Floats) -> csc_array:
    entries = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return csc_array((entries, matrix.indices, matrix.indptr), matrix.shape)
