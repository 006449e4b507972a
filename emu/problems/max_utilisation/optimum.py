"""The least peak utilisation. Link prices prove it: see `emu.solvers.convex.feasibility`."""

from dataclasses import dataclass

import numpy as np

from emu.solvers import Infeasible
from emu.solvers.arrays import Floats
from emu.solvers.convex.feasibility import JUST, pack
from emu.solvers.convex.model import RateProblem
from emu.solvers.convex.optimum import Optimum


@dataclass(frozen=True)
class LeastPeak(Optimum):
    """Only the peak is unique. The loads are one of many ways to reach it."""

    def objective(self, rates: Floats, utilisation: Floats) -> float:
        return float(utilisation.max())

    def gaps(self, rate_rows: Floats, utilisation_rows: Floats) -> Floats:
        peaks, least = utilisation_rows.max(axis=-1), self.value
        return np.asarray(peaks / least - 1 if least else np.where(peaks > 0, np.inf, 0.0))


@dataclass(frozen=True)
class Overloaded(Infeasible):
    """Its fields go into the epoch's result."""

    optimum: float
    optimal_max_utilisation: float
    objective: float | None = None


def solve(problem: RateProblem) -> LeastPeak | Overloaded:
    packing = pack(problem, enough=0.0)
    if packing.fits < 1 - JUST:
        return Overloaded(packing.fits, packing.peak, packing.peak)
    return LeastPeak(problem, problem.low, packing.utilisation * problem.capacity, np.zeros(len(problem.low), bool))
