"""Weighted max-min fair rates, by successive linear programs.

Each program raises one *level*, a rate for each unit of weight, as far as all the open flows can have it together.
A flow is then closed if it has reached its maximum, or if the links' prices prove that it can have no more.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from emu.solvers import MEGA, Infeasible, SolverError
from emu.solvers.arrays import Floats, Mask
from emu.solvers.convex.certificate import Candidate, check_feasible
from emu.solvers.convex.model import RateProblem
from emu.solvers.convex.optimum import Optimum
from emu.solvers.convex.path_program import PathAnswer, PathProgram, minimise_over_routes
from emu.solvers.convex.start import Routed, start_of

_PROVEN_TO = 1e-4
_ROUNDING = 1e-14


@dataclass(frozen=True)
class FairRates(Optimum):
    @property
    def least_unit(self) -> Floats:
        return np.zeros(len(self.rates))

    def objective(self, rates: Floats, utilisation: Floats) -> float:
        """The least rate for a unit of weight, in Mb/s."""
        return float(self._levels(rates)[0] / MEGA) if self.elastic.any() else 0.0

    def gaps(self, rate_rows: Floats, utilisation_rows: Floats) -> Floats:
        """The greatest share by which the k worst-off flows together fall short, for any k.

        The least level alone would not see the other flows. Only the fair rates fall short for no k.
        """
        if not self.elastic.any():
            return np.zeros(rate_rows.shape[:-1])
        return np.asarray((1 - self._levels(rate_rows).cumsum(-1) / self._levels(self.rates).cumsum()).max(axis=-1))

    def _levels(self, rates: Floats) -> Floats:
        return np.sort((rates / self.problem.weight)[..., self.elastic])


def solve(problem: RateProblem) -> FairRates | Infeasible:
    if isinstance(start := start_of(problem), Infeasible):
        return start
    found = start.solved(_fairest)
    return FairRates(problem, found.rates, found.loads, found.starved)


def _fairest(problem: RateProblem) -> Routed:
    rates, is_open = problem.low, ~problem.fixed
    while True:
        (problem, path_rates, _, prices), level = _raised(problem, rates, is_open)
        wanted = np.where(is_open, np.maximum(rates, level * problem.weight), rates)
        # The program ignores the maximums, so the level can rise further once these flows have left the rest.
        closing = is_open & (wanted >= problem.high)
        if is_open.any() and not closing.any():
            closing = is_open & _blocked(problem, wanted, prices)
            if not closing.any():
                raise SolverError("its prices prove no flow's rate")
        rates, is_open = np.where(closing, np.minimum(wanted, problem.high), rates), is_open & ~closing
        if not is_open.any():
            path_rates = problem.meeting(rates, path_rates)
            check_feasible(problem, path_rates)
            return problem, Candidate(path_rates, prices)


def _raised(problem: RateProblem, floors: Floats, is_open: Mask) -> tuple[PathAnswer, float]:
    """The highest level that the open flows can all have, while each flow keeps its floor."""
    guess = float((problem.widest(problem.room) / problem.weight)[is_open].min()) if is_open.any() else 0.0
    unit = np.maximum(floors, guess * problem.weight * is_open)
    each, has_floor = -sparse.eye_array(len(unit), format="csr"), floors > 0
    rising = np.append((guess * problem.weight / unit)[is_open], np.zeros(has_floor.sum()))
    program = PathProgram(
        flow_unit=unit,
        link_unit=problem.capacity,
        link_limits=problem.room / problem.capacity,
        flow_rows=sparse.vstack([each[is_open], each[has_floor]]),
        flow_extras=sparse.csr_array(rising[:, None]),
        flow_limits=np.append(np.zeros(is_open.sum()), -(floors / unit)[has_floor]),
        extra_costs=-np.ones(1) * is_open.any(),
    )
    answer = minimise_over_routes(problem, program)
    return answer, guess * float(answer.extras[0])


def _blocked(problem: RateProblem, rates: Floats, prices: Floats) -> Mask:
    """The flows that cannot rise while no other falls.

    Whatever the prices, the flows cannot pay more for their cheapest routes than the links' room is worth.
    So no flow can gain more than what is left of that worth, over the price of its own cheapest route.
    """
    paid, worth = rates * problem.cheapest(problem.usable(prices)), float(prices @ problem.room)
    return np.asarray(abs(worth - paid.sum()) + _ROUNDING * worth < _PROVEN_TO * paid)
