"""What comes before any objective: whether the guarantees fit, and which flows can send at all."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emu.solvers import Infeasible, SolverError
from emu.solvers.arrays import Floats, Mask
from emu.solvers.convex.certificate import Candidate
from emu.solvers.convex.feasibility import JUST, Packing, pack, starved_flows
from emu.solvers.convex.model import RateProblem

# An interior-point method needs an interior, and an exact fit has none.
_ELBOW_ROOM = 1e-9

Routed = tuple[RateProblem, Candidate]
"""An answer, with the paths that it is for."""


@dataclass(frozen=True)
class Solution:
    """It has passed its certificate."""

    rates: Floats
    loads: Floats
    """One optimal set of loads, cross traffic included. Without a link cost it need not be the only one."""
    starved: Mask
    """The flows for which guarantees or cross traffic leave nothing."""
    sending: Mask
    routed: RateProblem
    """With only the flows that are sending, and the paths of the answer."""
    answer: Candidate


@dataclass(frozen=True)
class Start:
    problem: RateProblem
    routed: RateProblem
    """With only the flows that are sending, and paths on which their guarantees fit."""
    starved: Mask
    sending: Mask
    utilisation: Floats
    """Of a routing of the guarantees."""

    def solved(self, method: Callable[[RateProblem], Routed]) -> Solution:
        """The method is given `routed`, unless no flow sends. It must check its own answer."""
        problem, sending = self.problem, self.sending
        nothing = self.routed, Candidate(np.zeros(0), np.zeros(len(problem.capacity)))
        routed, answer = method(self.routed) if sending.any() else nothing
        rates = np.zeros(len(sending))
        rates[sending] = np.clip(routed.sums @ answer.path_rates, problem.low[sending], problem.high[sending])
        loads = routed.uses @ answer.path_rates + problem.cross_traffic
        return Solution(rates, loads, self.starved, sending, routed, answer)


def start_of(problem: RateProblem) -> Start | Infeasible:
    if isinstance(packing := _packed(problem), Infeasible):
        return packing
    routed, starved = packing.problem.lightened(min(packing.fits, 1.0)), np.zeros(len(problem.weight), bool)
    if packing.fits < 1 + 1e-5 and not problem.fixed.all():
        routed, starved = starved_flows(routed)
    paths = (~starved & (problem.high > 0))[routed.owner] & (routed.least_on_paths(problem.room) > 0)
    sending = np.isin(np.arange(len(starved)), routed.owner[paths])
    if (~sending & ~starved & (problem.high > 0)).any():
        raise SolverError("it found no room for a flow that should have some")
    routed = routed.restricted(paths)
    if packing.fits < 1 + _ELBOW_ROOM:
        routed = routed.lightened(1 - _ELBOW_ROOM)
    return Start(problem, routed, starved, sending, packing.utilisation)


def infeasibility(problem: RateProblem) -> Infeasible | None:
    """What a solver would say of it, at a small part of the cost."""
    return packing if isinstance(packing := _packed(problem), Infeasible) else None


def _packed(problem: RateProblem) -> Packing | Infeasible:
    packing = pack(problem, enough=0.99 * problem.limit)
    return Infeasible(packing.fits) if packing.fits < 1 - JUST else packing
