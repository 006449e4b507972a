"""Checks a claimed optimum against the Karush–Kuhn–Tucker conditions, whatever solver made it.

Each condition is taken relative to the flow or link that it concerns. A duality gap would not do: it
cannot see a 10 Mb/s flow that is wrong among 400 Gb/s ones.
"""

from typing import NamedTuple

import numpy as np

from emu.optimum.problem import Floats, Problem

_FEASIBLE = 1e-6
_TIGHT = 1e-4
_OPTIMAL = 2e-3


class SolverError(Exception):
    """The optimum is not known, so there can be no verdict."""


class Answer(NamedTuple):
    path_rates: Floats
    prices: Floats
    """Per link, in the units of `Problem.marginal`."""


def check(problem: Problem, answer: Answer) -> None:
    x, prices = answer
    if not (np.isfinite(x).all() and np.isfinite(prices).all() and x.min() >= 0 and prices.min() >= 0):
        raise SolverError("its answer holds negative or undefined numbers")
    spare = (problem.room - problem.uses @ x) / problem.capacity
    if spare.min() < -_FEASIBLE:
        raise SolverError(f"its answer overloads a link by {-spare.min():.2%}")
    totals = problem.sums @ x
    if ((totals < problem.low * (1 - _FEASIBLE)) | (totals > problem.high * (1 + _FEASIBLE))).any():
        raise SolverError("its answer breaks a flow's minimum or maximum")

    # Only a full link may have a price.
    full = spare * problem.capacity <= _TIGHT * problem.room + _FEASIBLE * problem.capacity
    path_prices = problem.uses.T @ (prices * full)
    cheapest = problem.least_of_flows(path_prices)
    bottleneck = problem.least_on_paths(problem.capacity)
    size = np.maximum(totals, _TIGHT * np.minimum(problem.shift, problem.least_of_flows(bottleneck)))
    marginal = problem.marginal(totals)
    allowed = _OPTIMAL * np.minimum(problem.fairness, 2)
    wants_more = (marginal > cheapest * (1 + allowed)) & (totals < problem.high * (1 - _TIGHT))
    wants_less = (marginal < cheapest * (1 - allowed)) & (totals > problem.low + _OPTIMAL * size)
    if wrong := int((wants_more | wants_less).sum()):
        raise SolverError(f"in its answer {wrong} of the flows' marginal utilities differ from their prices")

    premium = 1 - np.divide(cheapest[problem.owner], path_prices, out=np.ones(len(x)), where=path_prices > 0)
    misplaced = x * premium / np.maximum(np.minimum(size[problem.owner], bottleneck), 1e-300)
    if (misplaced * (totals > _OPTIMAL * size)[problem.owner]).max() > _OPTIMAL:
        raise SolverError("its answer sends traffic along a path that is not the cheapest")
