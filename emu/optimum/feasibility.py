"""Whether the guarantees and the cross traffic fit at all, and whom they leave with nothing."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from emu.optimum.certificate import SolverError
from emu.optimum.problem import Floats, Mask, Problem

JUST = 1e-7
"""A share of the demand this close to 1 counts as an exact fit."""

_CRUMB = 1e-5


def share_that_fits(problem: Problem) -> float:
    """The largest factor, up to 2, by which all minimum rates and cross traffic could be multiplied."""
    bound = problem.low > 0
    cross = problem.cross_traffic / problem.capacity
    if not bound.any():
        return 1 / max(0.5, float(cross.max()))
    paths = bound[problem.owner]
    unit = np.minimum(problem.low[problem.owner], problem.least_on_paths(problem.capacity))
    loads = _scaled(problem.uses, problem.capacity, unit)[:, paths]
    totals = _scaled(problem.sums, np.where(bound, problem.low, 1.0), unit)[bound][:, paths]
    rows = sparse.block_array([[loads, cross[:, None]], [-totals, np.ones((bound.sum(), 1))]])
    limits = np.concatenate([np.ones(len(cross)), np.zeros(bound.sum())])
    return float(_maximise(rows, limits, [2.0])[0])


def starved_flows(problem: Problem) -> Mask:
    """The flows with no minimum that cannot have even a crumb once the guarantees are met."""
    unit = problem.least_on_paths(problem.capacity)
    flow_unit = np.where(problem.low > 0, problem.low, problem.least_of_flows(unit))
    hungry = problem.low == 0
    crumbs = sparse.diags_array(hungry * _CRUMB)
    rows = sparse.block_array(
        [
            [_scaled(problem.uses, problem.capacity, unit), None],
            [-_scaled(problem.sums, flow_unit, unit), crumbs],
        ]
    )
    limits = np.concatenate([problem.room / problem.capacity, (JUST - 1) * ~hungry])
    starved: Mask = hungry & (_maximise(rows, limits, [1.0] * len(hungry)) < 0.5)
    return starved


def _scaled(matrix: sparse.csc_array, row_unit: Floats, column_unit: Floats) -> sparse.csr_array:
    return (sparse.diags_array(1 / row_unit) @ matrix @ sparse.diags_array(column_unit)).tocsr()


def _maximise(rows: sparse.sparray, limits: Floats, ceilings: list[float]) -> Floats:
    """Maximise the sum of the last variables, which have these ceilings, and return them."""
    others = rows.shape[1] - len(ceilings)
    costs = np.concatenate([np.zeros(others), -np.ones(len(ceilings))])
    bounds = [(0.0, np.inf)] * others + [(0.0, ceiling) for ceiling in ceilings]
    answer = linprog(costs, rows, limits, bounds=bounds, options={"primal_feasibility_tolerance": 1e-9})
    if answer.status != 0:
        raise SolverError(f"the test of feasibility failed ({answer.message})")
    if (rows @ answer.x - limits).max() > 1e-6:
        raise SolverError("the test of feasibility broke its own constraints")
    return np.array(answer.x[others:])
