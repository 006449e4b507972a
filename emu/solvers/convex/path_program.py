"""Linear programs over a `RateProblem`'s paths. If routing is free, routes join by column generation."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from emu.solvers import SolverError
from emu.solvers.arrays import Floats, scaled
from emu.solvers.convex.model import RateProblem
from emu.solvers.linear import Solution, minimise

_MOST_ROUNDS = 1000
_NOISE = 1e-10


class PathProgram(NamedTuple):
    """Its variables are the path rates, and `extras` of its own. t is each flow's rate over its `flow_unit`.

    Minimise  flow_costs · t + link_costs · loads + extra_costs · extras,  where 0 ≤ extras ≤ extra_bounds,
    loads / link_unit − link_extras · extras ≤ link_limits  and  flow_rows · t + flow_extras · extras ≤ flow_limits.
    """

    flow_unit: Floats
    link_unit: Floats
    link_limits: Floats
    flow_rows: sparse.sparray
    flow_extras: sparse.sparray
    flow_limits: Floats
    extra_costs: Floats
    extra_bounds: Floats | float = np.inf
    link_extras: sparse.sparray | None = None
    flow_costs: Floats | float = 0.0
    link_costs: Floats | float = 0.0


class PathAnswer(NamedTuple):
    """It is unchecked."""

    problem: RateProblem
    """With the paths that were found."""
    path_rates: Floats
    extras: Floats
    prices: Floats
    """Per link, for one bit/s, with `link_costs` included."""


def minimise_over_routes(problem: RateProblem, program: PathProgram) -> PathAnswer:
    for _ in range(_MOST_ROUNDS):
        answer, flow_prices = _over_paths(problem, program)
        prices, worth = problem.usable(answer.prices), float(answer.prices @ program.link_unit)
        noise = _NOISE * np.maximum(flow_prices, min(worth, 1) / program.flow_unit)
        premium = np.maximum(problem.least_of_flows(problem.uses.T @ prices) - flow_prices, 0)
        # Few links have a price. Among the many routes that avoid them, those over idle links last longest.
        ties = (0.01 + problem.utilisation(answer.path_rates) ** 4) * problem.capacity.min() / problem.capacity
        if not (wider := problem.widened(prices + ties * noise.min() / len(ties), premium + noise)):
            return answer
        problem = wider
    raise SolverError("it kept finding cheaper routes")


def _over_paths(problem: RateProblem, program: PathProgram) -> tuple[PathAnswer, Floats]:
    """Also returns what one more bit/s of each flow would save."""
    links, paths = problem.uses.shape
    link_costs = np.broadcast_to(program.link_costs, links)
    flow_costs = np.broadcast_to(program.flow_costs, len(problem.low))
    unit = np.minimum(program.flow_unit[problem.owner], problem.least_on_paths(program.link_unit))
    loads, totals = scaled(problem.uses, program.link_unit, unit), scaled(problem.sums, program.flow_unit, unit)
    link_extras = None if program.link_extras is None else -program.link_extras
    rows = sparse.block_array([[loads, link_extras], [program.flow_rows @ totals, program.flow_extras]])
    costs = np.append(flow_costs @ totals + (link_costs @ problem.uses) * unit, program.extra_costs)
    upper = np.append(np.full(paths, np.inf), np.broadcast_to(program.extra_bounds, len(program.extra_costs)))
    limits, bounds = np.append(program.link_limits, program.flow_limits), np.column_stack([np.zeros(len(upper)), upper])
    values, duals = _with_give(costs, rows, limits, bounds)
    answer = PathAnswer(problem, values[:paths] * unit, values[paths:], duals[:links] / program.link_unit + link_costs)
    return answer, -(flow_costs + duals[links:] @ program.flow_rows) / program.flow_unit


def _with_give(costs: Floats, rows: sparse.sparray, limits: Floats, bounds: Floats) -> Solution:
    """Limits that come from an earlier answer are met exactly, and rounding can then make a program infeasible."""
    for give in (0, 1e-12, 1e-11, 1e-10, 1e-9):
        with suppress(SolverError):
            return minimise(costs, rows, limits + give * np.abs(limits), bounds)
    return minimise(costs, rows, limits + 1e-8 * np.abs(limits), bounds)
