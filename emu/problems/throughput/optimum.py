"""The most traffic that fits, by a linear program whose link prices prove it.

Only the total is unique. A second program finds, among all the rates with that total, those nearest to measured ones.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from emu.solvers import MEGA, Infeasible, SolverError
from emu.solvers.arrays import Floats
from emu.solvers.convex.certificate import Candidate, check_feasible
from emu.solvers.convex.model import RateProblem
from emu.solvers.convex.optimum import NearestOptimum, idle_units
from emu.solvers.convex.path_program import PathProgram, minimise_over_routes
from emu.solvers.convex.start import Routed, start_of

_PROVEN_TO = 1e-7
_ROUNDING = 1e-11
# A shortfall costs more the greater it is, so that what many flows lack is not all laid on one. A surplus is no fault.
_STRETCHES, _SLOPES = np.array([0.02, 0.03, 0.03, np.inf, np.inf]), np.array([1.0, 3, 10, 1000, 0.01])
_IS_SHORTFALL = np.array([1.0, 1, 1, 1, 0])


@dataclass(frozen=True)
class MostTraffic(NearestOptimum):
    holds_surplus = False

    def objective(self, rates: Floats, utilisation: Floats) -> float:
        return float(rates.sum() / MEGA)

    def gaps(self, rate_rows: Floats, utilisation_rows: Floats) -> Floats:
        most = self.rates.sum()
        return np.asarray(1 - rate_rows.sum(axis=-1) / most) if most else np.zeros(rate_rows.shape[:-1])


def solve(problem: RateProblem, measured: Floats | None = None) -> MostTraffic | Infeasible:
    if isinstance(start := start_of(problem), Infeasible):
        return start

    def method(routed: RateProblem) -> Routed:
        most = _most(routed)
        return most if measured is None else _nearest(*most, measured[start.sending])

    found = start.solved(method)
    return MostTraffic(problem, found.rates, found.loads, found.starved, measured)


def _within_bounds(problem: RateProblem, unit: Floats) -> PathProgram:
    each, has_floor, has_cap = sparse.eye_array(len(unit), format="csr"), problem.low > 0, problem.high < np.inf
    rows = sparse.vstack([-each[has_floor], each[has_cap]])
    limits = np.append(-(problem.low / unit)[has_floor], (problem.high / unit)[has_cap])
    room, no_extras = problem.room / problem.capacity, sparse.csr_array((len(limits), 0))
    return PathProgram(unit, problem.capacity, room, rows, no_extras, limits, np.zeros(0))


def _typical(unit: Floats) -> float:
    return float(np.sqrt(unit.min() * unit.max()))


def _most(problem: RateProblem) -> Routed:
    unit = np.minimum(problem.high, problem.widest(problem.room))
    program = _within_bounds(problem, unit)._replace(flow_costs=-unit / _typical(unit))
    problem, path_rates, _, prices = minimise_over_routes(problem, program)
    answer = Candidate(path_rates, prices * _typical(unit))
    _check(problem, answer)
    return problem, answer


def _check(problem: RateProblem, answer: Candidate) -> None:
    """Whatever the prices, the total is at most the worth of the links' room, and what the flows have left over."""
    check_feasible(problem, answer.path_rates)
    margins = 1 - problem.cheapest(problem.usable(answer.prices))
    best = np.where(margins > 0, np.minimum(problem.high, problem.room.sum()), problem.low)
    bound = answer.prices @ problem.room + np.where(np.abs(margins) > _ROUNDING, margins, 0.0) @ best
    if not answer.path_rates.sum() >= (1 - _PROVEN_TO) * bound:
        raise SolverError("its prices do not prove that no more traffic fits")


def _nearest(problem: RateProblem, most: Candidate, measured: Floats) -> Routed:
    unit = np.maximum(measured, idle_units(problem, measured))
    flows, bounded = len(unit), _within_bounds(problem, unit)
    each = sparse.eye_array(flows)
    shortfall, surplus = (-sparse.kron(each, stretches[None]) for stretches in (_IS_SHORTFALL, 1 - _IS_SHORTFALL))
    blank = sparse.csr_array((len(bounded.flow_limits) + 1, surplus.shape[1]))
    least_total = most.path_rates.sum() / _typical(unit)
    program = bounded._replace(
        flow_rows=sparse.vstack([each, -each, bounded.flow_rows, sparse.csr_array(-unit[None] / _typical(unit))]),
        flow_extras=sparse.vstack([shortfall, surplus, blank]),
        flow_limits=np.concatenate([measured / unit, -measured / unit, bounded.flow_limits, [-least_total]]),
        extra_costs=np.tile(_SLOPES, flows),
        extra_bounds=np.tile(_STRETCHES, flows),
    )
    problem, path_rates, *_ = minimise_over_routes(problem, program)
    answer = most._replace(path_rates=path_rates)
    _check(problem, answer)
    return problem, answer
