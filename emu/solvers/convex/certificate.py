"""Checks a claimed optimum, whatever solver made it. If routing is free, every route counts, not only those tried.

Where rates are open to choice, the Karush–Kuhn–Tucker conditions are each taken relative to the flow or link that
they concern. A duality gap would not do alone: it cannot see a 10 Mb/s flow that is wrong among 400 Gb/s ones.
Nor would relative conditions: a flow with a high price can take a fat flow's link, for a premium that is nothing to
it. So every detour is also held, in exact arithmetic, to what the flow with the least at stake would notice.
Where only routes are open to choice, the duality gap bounds the error in the cost.
"""

from typing import NamedTuple

import numpy as np

from emu.solvers import MEGA, SolverError
from emu.solvers.arrays import Floats, Mask
from emu.solvers.convex.costs import LinkCost, Queueing
from emu.solvers.convex.exact import HIGHEST_PRICE, Exact, premiums, to_exact, to_floats
from emu.solvers.convex.model import RateProblem

TIGHT = 1e-4
"""A rate or a load this close to its bound is at it."""

_FEASIBLE = 1e-6
# Where the loads are what is judged: a millionth of a 400 Gb/s link is 4% of a 10 Mb/s one.
_EXACT = 1e-9
_OPTIMAL = 2e-3
_COST = 1e-4
_UTILISATION = 1e-3


class Candidate(NamedTuple):
    path_rates: Floats
    prices: Floats
    """Per link, in the units of `RateProblem.marginal`, and with the marginal cost included."""


def check(problem: RateProblem, answer: Candidate, exact_prices: Exact | None = None) -> None:
    """A solver that keeps more digits than a float holds gives its prices before rounding too."""
    x, prices = answer
    if not (np.isfinite(prices).all() and prices.min() >= 0):
        raise SolverError("its answer holds negative or undefined numbers")
    if prices.max() > HIGHEST_PRICE:
        raise SolverError("its prices are too high to check")
    check_feasible(problem, x)
    if not problem.fixed.all():
        _check_conditions(problem, x, justified_prices(problem, answer))
    if problem.cost and not (gap := _duality_gap(problem, problem.cost, answer)) <= allowed_gap(problem, x):
        raise SolverError(f"its answer may cost {gap:.2g} more than the best routing")
    if not problem.fixed.all():
        _check_detours(problem, answer, to_exact(prices) if exact_prices is None else exact_prices)


def check_feasible(problem: RateProblem, x: Floats) -> None:
    if not (np.isfinite(x).all() and x.min() >= 0):
        raise SolverError("its answer holds negative or undefined numbers")
    spare = (problem.room - problem.uses @ x) / problem.capacity
    feasible = _EXACT if problem.cost and problem.fixed.all() else _FEASIBLE
    if spare.min() < -feasible:
        raise SolverError(f"its answer overloads a link by {-spare.min():.2%}")
    totals = problem.sums @ x
    if ((totals < problem.low * (1 - feasible)) | (totals > problem.high * (1 + feasible))).any():
        raise SolverError("its answer breaks a flow's minimum or maximum")


def full_links(problem: RateProblem, flows_load: Floats) -> Mask:
    return problem.room - flows_load <= TIGHT * problem.room + _FEASIBLE * problem.capacity


def justified_prices(problem: RateProblem, answer: Candidate) -> Floats:
    """A link's price is its marginal cost. Only a full link may ask for more."""
    least = problem.marginal_cost(problem.utilisation(answer.path_rates))
    return np.where(full_links(problem, problem.uses @ answer.path_rates), np.maximum(answer.prices, least), least)


def least_marginal(problem: RateProblem, rates: Floats) -> float:
    """No flow would change its rate for a price that is small beside this."""
    return float(problem.marginal(rates)[~problem.fixed].min())


def least_stake(problem: RateProblem, rates: Floats) -> float:
    """A loss that is small beside this is worth only a small share of any flow's rate."""
    return float(problem.stakes(rates)[~problem.fixed].min())


def allowed_gap(problem: RateProblem, path_rates: Floats) -> float:
    cost = float(problem.total_cost(problem.utilisation(path_rates)))
    if not problem.fixed.all():
        rates = problem.sums @ path_rates
        paying = ~problem.fixed & (rates > 0)
        return _COST * (cost + float(problem.marginal(rates)[paying] @ rates[paying]) / MEGA)
    # The curvature of Queueing is at least 2, so the gap is at least the sum of the squared errors in utilisation.
    return min(_COST * cost, _UTILISATION**2 if isinstance(problem.cost, Queueing) else np.inf)


def _check_conditions(problem: RateProblem, x: Floats, prices: Floats) -> None:
    totals = problem.sums @ x
    cheapest = problem.cheapest(problem.usable(prices))
    bottleneck = problem.least_on_paths(problem.capacity)
    size = np.maximum(totals, TIGHT * np.minimum(problem.shift, problem.least_of_flows(bottleneck)))
    marginal = problem.marginal(totals)
    allowed = _OPTIMAL * np.minimum(problem.fairness, 2)
    wants_more = (marginal > cheapest * (1 + allowed)) & (totals < problem.high * (1 - TIGHT))
    wants_less = (marginal < cheapest * (1 - allowed)) & (totals > problem.low + _OPTIMAL * size)
    if wrong := int((wants_more | wants_less).sum()):
        raise SolverError(f"in its answer {wrong} of the flows' marginal utilities differ from their prices")

    path_prices = problem.uses.T @ prices
    premium = (path_prices - cheapest[problem.owner]) / np.maximum(path_prices, least_marginal(problem, totals))
    misplaced = x * premium / np.maximum(np.minimum(size[problem.owner], bottleneck), 1e-300)
    if not (misplaced * (totals > _OPTIMAL * size)[problem.owner]).max() <= _OPTIMAL:
        raise SolverError("its answer sends traffic along a path that is not the cheapest")


def _check_detours(problem: RateProblem, answer: Candidate, claimed: Exact) -> None:
    """Justified prices carry the rounding of the loads, so the solver's own stand in wherever they are close."""
    totals, justified = problem.sums @ answer.path_rates, justified_prices(problem, answer)
    close = np.abs(to_floats(claimed) - justified) <= _OPTIMAL * (justified + least_marginal(problem, totals))
    prices = np.where(close & (claimed >= 0), claimed, to_exact(justified))
    if not (answer.path_rates * premiums(problem, prices)).max() <= _OPTIMAL * least_stake(problem, totals):
        raise SolverError("its answer sends traffic along a path that is not the cheapest, at another flow's expense")


def _duality_gap(problem: RateProblem, cost: LinkCost, answer: Candidate) -> float:
    """At most how much less the same rates could cost. It holds for any prices, and no term of it is negative."""
    x, prices = answer
    detours = x @ (problem.uses.T @ prices - problem.cheapest(problem.usable(prices))[problem.owner]) / MEGA
    slope, limit = prices * problem.capacity / MEGA, problem.limit
    actual = problem.utilisation(x)
    least, most = problem.cross_traffic / problem.capacity, np.maximum(actual, limit)
    best = np.clip(cost.utilisation_at(slope, limit), least, most)
    regrets = cost.value(actual, limit) - cost.value(best, limit) - slope * (actual - best)
    return float(detours + regrets.sum())
