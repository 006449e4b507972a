"""The least cost of carrying fixed demands, and how far measured loads are from it."""

from dataclasses import dataclass

import numpy as np

from emu.problems.delay import piecewise
from emu.solvers import MEGA, Infeasible, NetworkState
from emu.solvers.arrays import Floats, Mask
from emu.solvers.convex import solver
from emu.solvers.convex.costs import Barrier, FortzThorup, Latency, LinkCost, Queueing
from emu.solvers.convex.model import RateProblem, build_rate_problem
from emu.solvers.convex.optimum import Optimum


@dataclass(frozen=True)
class LeastCost(Optimum):
    def objective(self, rates: Floats, utilisation: Floats) -> float:
        return float(self.problem.total_cost(utilisation))

    def gaps(self, rate_rows: Floats, utilisation_rows: Floats) -> Floats:
        return self._excess_cost(utilisation_rows)

    def error(self, rates: Floats, utilisation: Floats) -> float:
        return float(np.abs(utilisation - self.utilisation).max(initial=0.0))


def build(state: NetworkState, active: Mask) -> tuple[RateProblem, list[int]]:
    return build_rate_problem(state, active, _cost(state), state.objective.utilisation_limit)


def _cost(state: NetworkState) -> LinkCost:
    match state.objective.link_cost:
        case "barrier":
            return Barrier(1.0)
        case "fortz-thorup":
            return FortzThorup(state.capacity / MEGA)
        case "latency":
            delays = np.array([link.delay for link in state.network.links.values()])
            return Latency(state.capacity * delays / state.objective.packet_size)
        case _:
            return Queueing()


def solve(problem: RateProblem) -> LeastCost | Infeasible:
    found = piecewise.solve(problem) if isinstance(problem.cost, FortzThorup) else solver.solve(problem)
    if isinstance(found, Infeasible):
        return found
    return LeastCost(problem, found.rates, found.loads, found.starved)
