"""An interior-point method for utility problems whose prices span any number of decades.

The product of each slack and its multiplier falls from what the flow with the most at stake would notice, to far less
than what the flow with the least would. So the highest prices converge first, and each lower one in its turn.
If routing is free, a route joins the paths as soon as it undercuts its flow's price.
"""

import numpy as np

from emu.solvers import SolverError
from emu.solvers.arrays import Floats
from emu.solvers.convex.certificate import Candidate, least_marginal, least_stake
from emu.solvers.convex.exact import Exact, cheapest_paths, cheapest_routes, to_floats
from emu.solvers.convex.model import RateProblem
from emu.solvers.convex.newton import Conditions, Point

_MOST_STEPS = 500
_ACCURACY = 1e-12
# A product above this share of the greatest payment dwarfs what a route could hide in the rounding of its price.
_ROUNDING = 1e-10
_FASTEST_FALL = 0.02
_FASTEST_RISE = 10.0
_MISPRICING_PER_PRODUCT = 100.0
# After a shorter step the prices have hardly moved, so a search for routes would be wasted.
_LONG_STEP = 0.2


def interior_answer(problem: RateProblem, path_rates: Floats) -> tuple[RateProblem, Candidate, Exact]:
    """From these positive rates: the problem with the paths found, its unchecked answer, and the unrounded prices."""
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            conditions, point = _converged(Conditions(problem), path_rates)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise SolverError("its numbers went out of range") from None
    problem, x, prices = conditions.problem, conditions.path_rates(point), np.maximum(point.link_prices, 0)
    x = np.where(problem.fixed[problem.owner], problem.meeting(problem.low, x), x)
    return problem, Candidate(x, to_floats(prices)), prices


def _converged(conditions: Conditions, path_rates: Floats) -> tuple[Conditions, Point]:
    point, share = conditions.start(path_rates), 0.0
    for _ in range(_MOST_STEPS):
        product, mispricing = float((point.slacks * point.multipliers).mean()), conditions.mispricing(point)
        if share > _LONG_STEP and (wider := _widened(conditions.problem, point, product)):
            (conditions, point), share = wider, 0.0
        # Only a whole step leaves the path rates in agreement with the loads and the flows' rates.
        if share == 1 and max(product, mispricing) < _negligible(conditions.problem, point.rates):
            return conditions, point
        # A price can no longer move once the products are far below its stake, so they wait until it is right.
        least = min(mispricing / _MISPRICING_PER_PRODUCT, _FASTEST_RISE * product)
        point, share = conditions.step(point, max(least, product * max((1 - share) ** 2, _FASTEST_FALL)))
    raise SolverError(f"it did not converge in {_MOST_STEPS} steps")


def _negligible(problem: RateProblem, rates: Floats) -> float:
    """A product that moves no rate, and leaves no price to speak of on a link that has room to spare."""
    least_room = float(problem.room[problem.room > 0].min())
    return _ACCURACY * min(least_stake(problem, rates), least_marginal(problem, rates) * least_room)


def _widened(problem: RateProblem, point: Point, product: float) -> tuple[Conditions, Point] | None:
    """With each route that undercuts both its flow's price and its flow's paths. None if there is none."""
    if not problem.graph:
        return None
    link_prices = np.maximum(point.link_prices, 0)
    to_beat = np.minimum(point.flow_prices, cheapest_paths(problem, link_prices))
    # A search in whole numbers is slow, so it waits until floats will no longer do.
    if product > _ROUNDING * (to_floats(to_beat) * point.rates).max():
        rounded = problem.usable(to_floats(link_prices))
        flows = np.flatnonzero(problem.cheapest(rounded) < to_floats(to_beat) * (1 - _ACCURACY))
        routes = problem.graph.paths(rounded, problem.ends[flows])
    else:
        prices, routes = cheapest_routes(problem, link_prices)
        flows = np.flatnonzero(prices < to_beat)
        routes = [routes[flow] for flow in flows]
    if not len(flows):
        return None
    # A new path starts with the same product as the others, and with little traffic, so that the next step is long.
    room = problem.room
    most = 0.1 * np.minimum([room[route].min() for route in routes], point.rates[flows])
    savings = to_floats(point.flow_prices[flows] - np.array([link_prices[route].sum() for route in routes], object))
    least_premiums = problem.least_of_flows(point.multipliers[: len(problem.owner)])[flows]
    premiums = np.maximum.reduce([savings, least_premiums, product / most])
    at = np.searchsorted(problem.owner, flows, side="right")
    slacks, multipliers = np.insert(point.slacks, at, product / premiums), np.insert(point.multipliers, at, premiums)
    return Conditions(problem.with_paths(flows, routes)), point._replace(slacks=slacks, multipliers=multipliers)
