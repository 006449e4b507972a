"""The greatest utility, and how far measured rates are from it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.sparse import csc_array

from emu.solvers import Infeasible, NetworkState
from emu.solvers.arrays import Floats, Ints, Mask
from emu.solvers.convex import solver
from emu.solvers.convex.certificate import TIGHT, justified_prices
from emu.solvers.convex.costs import Barrier
from emu.solvers.convex.model import RateProblem, build_rate_problem
from emu.solvers.convex.optimum import Optimum

# From −12 to 12, and closest together near the optimum.
_LOG_SCALES = 1e-4 * np.sinh(np.linspace(-12.4, 12.4, 501))
_NOISE = 1e-6


@dataclass(frozen=True)
class Surplus(Optimum):
    """The greatest utility less link costs."""

    def objective(self, rates: Floats, utilisation: Floats) -> float:
        """Flows that must be at zero are left out: the logarithm of zero would hide all the others."""
        counted = (self.problem.high > 0) & ~self.starved
        return float(self.problem.utility(rates, counted) - self.problem.total_cost(utilisation))

    def gap(self, rates: Floats, utilisation: Floats) -> float:
        """1 − s, where s times the optimal rates, at the optimal cost, would be worth as much as this state."""
        if not self.rates[self.elastic].any():
            return float(self._excess_cost(utilisation))
        worth = float(self._worth(rates, utilisation))

        def excess(log_scale: float) -> float:
            return float(self.problem.utility(np.exp(log_scale) * self.rates, self.elastic)) - worth

        if excess(-25.0) >= 0:
            return 1.0
        return 1 - float(np.exp(25.0 if excess(25.0) <= 0 else brentq(excess, -25.0, 25.0, xtol=1e-12)))

    def gaps(self, rate_rows: Floats, utilisation_rows: Floats) -> Floats:
        if not self.rates[self.elastic].any():
            return self._excess_cost(utilisation_rows)
        worths = self.problem.utility(np.outer(np.exp(_LOG_SCALES), self.rates), self.elastic)
        return np.asarray(1 - np.exp(np.interp(self._worth(rate_rows, utilisation_rows), worths, _LOG_SCALES)))

    def _worth(self, rates: Floats, utilisation: Floats) -> Floats:
        extra_cost = self.problem.total_cost(utilisation) - self.problem.total_cost(self.utilisation)
        return self.problem.utility(rates, self.elastic) - extra_cost


@dataclass(frozen=True)
class Welfare(Surplus):
    """The greatest utility: a surplus where links cost nothing, and only full ones have a price."""

    prices: Floats
    """One optimal set, in the units of `RateProblem.marginal`. It ignores starved flows and links with no room."""
    used_paths: csc_array
    """Links × the paths that carry traffic."""
    used_by: Ints
    """The flow of each of those paths."""


def build(state: NetworkState, active: Mask) -> tuple[RateProblem, list[int]]:
    cost = Barrier(state.objective.barrier_scale) if state.objective.link_cost else None
    return build_rate_problem(state, active, cost)


def solve(problem: RateProblem) -> Surplus | Infeasible:
    if isinstance(found := solver.solve(problem), Infeasible):
        return found
    if problem.cost:
        # Costs can price shifted flows out altogether. The gap must not then be a multiple of the solver's noise.
        priced_out = (problem.low == 0) & (found.rates < _NOISE * np.minimum(problem.shift, problem.capacity.min()))
        return Surplus(problem, np.where(priced_out, 0.0, found.rates), found.loads, found.starved)
    routed, x = found.routed, found.answer.path_rates
    used = x > TIGHT * np.minimum((routed.sums @ x)[routed.owner], routed.least_on_paths(routed.room))
    used_by, prices = np.flatnonzero(found.sending)[routed.owner[used]], justified_prices(routed, found.answer)
    return Welfare(problem, found.rates, found.loads, found.starved, prices, routed.uses[:, used], used_by)
