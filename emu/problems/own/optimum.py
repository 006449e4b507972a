"""The least of a user's cost, with a bound from the links' prices that proves it.

Nothing says which rates are unique there. So, as under `throughput`, the optimum nearest to measured rates is found.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from emu.problems.own.balancing import balanced
from emu.solvers import SolverError
from emu.solvers.arrays import Floats, Mask, scaled
from emu.solvers.convex.certificate import Candidate, check_feasible
from emu.solvers.convex.conic import run_clarabel
from emu.solvers.convex.methods import Settings
from emu.solvers.convex.model import RateProblem
from emu.solvers.convex.optimum import NearestOptimum, idle_units
from emu.solvers.convex.start import Routed, Start
from emu.solvers.own_cost import Cost

# Each is scaled by the answer before it, so even the same settings may do better the second time.
_ATTEMPTS: list[Settings] = [
    {"tol_gap_abs": accuracy, "tol_gap_rel": accuracy, "tol_feas": accuracy, "max_step_fraction": step}
    for accuracy, step in ((1e-10, 0.95), (1e-10, 0.95), (1e-12, 0.7), (1e-10, 0.5), (1e-8, 0.9))
]
_MOST_ROUNDS = 100
_PROVEN_TO = 1e-4
# Enough to choose among equal optima, and too little to move a flow that has a thousandth of the stake by 1%.
_PULL = 1e-5
_CHANGE = 0.1


@dataclass(frozen=True)
class LeastOwnCost(NearestOptimum):
    cost: Callable[[Floats, Floats], float] | None
    """None if no flow can send, so that there is nothing to choose."""
    least: float
    scale: float
    """What the gap is a share of."""

    @property
    def value(self) -> float:
        return self.least

    def objective(self, rates: Floats, utilisation: Floats) -> float:
        return self.cost(rates, utilisation) if self.cost else self.least

    def gap(self, rates: Floats, utilisation: Floats) -> float:
        return (self.cost(rates, utilisation) - self.least) / self.scale if self.cost else 0.0

    def gaps(self, rate_rows: Floats, utilisation_rows: Floats) -> Floats:
        return np.array([self.gap(*state) for state in zip(rate_rows, utilisation_rows, strict=True)])


def solve(start: Start, up: Mask, cost_for: Callable[[Floats], Cost], measured: Floats | None) -> LeastOwnCost:
    """`cost_for` takes a unit for each flow that sends."""
    problem, sending = start.problem, start.sending
    if not sending.any():
        try:
            least = cost_for(np.zeros(0)).at(np.zeros(0), (problem.cross_traffic / problem.capacity)[up])
        except SolverError:
            least = np.nan
        return LeastOwnCost(problem, 0 * problem.low, problem.cross_traffic, start.starved, None, None, least, 1.0)
    search = _Search(start.routed, up, cost_for)
    found = start.solved(lambda _: search.run(None if measured is None else measured[sending]))

    def cost(rates: Floats, utilisation: Floats) -> float:
        return search.cost.at(rates[sending], utilisation[up])

    return LeastOwnCost(problem, found.rates, found.loads, found.starved, measured, cost, search.least, search.scale)


class _Search:
    def __init__(self, problem: RateProblem, up: Mask, cost_for: Callable[[Floats], Cost]) -> None:
        self._problem, self._up = problem, up
        guess = problem.even_path_rates()
        self.cost = cost_for(problem.sums @ guess)
        # The solver's tolerances are partly absolute, so the cost must be about 1.
        lighter = guess / max(1, 2 * problem.utilisation(guess).max())
        self.least, self.scale = np.nan, self._scale_at(lighter) or 1.0
        self._expression = self._balanced_at(lighter)

    def run(self, measured: Floats | None) -> Routed:
        first_scale = self.scale
        for attempt, settings in enumerate(_ATTEMPTS, 1):
            try:
                answer = self._best(self._expression, settings)
                self.least = self.cost.at(*self._state(answer.path_rates))
                if not np.isfinite(self.least):
                    raise SolverError("the cost is not defined at its answer")
                self._expression = self._balanced_at(answer.path_rates)
                # A cost that is flat around its optimum has no scale there.
                self.scale = max(self._scale_at(answer.path_rates), _PULL * first_scale)
                self._check(answer, settings)
                break
            except SolverError as error:
                if attempt == len(_ATTEMPTS):
                    raise SolverError(f"{error}; a cost whose terms are nearer to 1 is easier to solve") from None
        if measured is None or self._problem.fixed.all():
            return self._problem, answer
        unit = np.maximum(measured, idle_units(self._problem, measured))
        distances = cp.abs(cp.multiply(self.cost.unit / unit, self.cost.rates) - measured / unit)
        pull = _PULL * self.scale * (cp.max(distances) + cp.sum(distances) / len(unit))
        answer = self._best(self._expression + pull, settings)
        check_feasible(self._problem, answer.path_rates)
        return self._problem, answer

    def _state(self, path_rates: Floats) -> tuple[Floats, Floats]:
        return self._problem.sums @ path_rates, self._problem.utilisation(path_rates)[self._up]

    def _scale_at(self, path_rates: Floats) -> float:
        """A difference of costs, so that no constant in the cost can change it."""
        rates, utilisation = self._state(path_rates)
        here = self.cost.at(rates, utilisation)

        def change(of_rates: float, of_loads: float) -> float:
            size = abs(self.cost.at(of_rates * rates, of_loads * utilisation) - here)
            return size if size < np.inf else 0.0

        if not self._problem.fixed.all():
            return (change(1 - _CHANGE, 1) + change(1, 1 - _CHANGE)) / _CHANGE
        # A cost that only begins near the optimal loads must not make the slightest excess a large gap.
        return max(change(1, 0), 50 * change(1, 1.001))

    def _balanced_at(self, path_rates: Floats) -> Any:
        self.cost.at(*self._state(path_rates))
        return balanced(self.cost.expression)

    def _best(self, cost: Any, settings: Settings) -> Candidate:
        """Its prices are for one bit/s."""
        for _ in range(_MOST_ROUNDS):
            problem, own = self._problem, self.cost
            unit = np.minimum(own.unit[problem.owner], problem.least_on_paths(problem.capacity))
            x = cp.Variable(len(unit), nonneg=True)
            loads = scaled(problem.uses, problem.capacity, unit)[self._up] @ x
            priced = loads + (problem.cross_traffic / problem.capacity)[self._up] == own.utilisation
            totals = scaled(problem.sums, own.unit, unit) @ x == own.rates
            run_clarabel(cp.Problem(cp.Minimize(cost / self.scale), [priced, totals, *self._bounds()]), settings)
            prices = np.zeros(len(self._up))
            prices[self._up] = priced.dual_value * self.scale / problem.capacity[self._up]
            least_saving = 1e-3 * _PROVEN_TO * self.scale / own.unit.sum()
            if not (wider := problem.widened(problem.usable(prices.clip(0)), least_saving)):
                path_rates = np.maximum(x.value, 0) * unit
                rates = (problem.sums @ path_rates).clip(problem.low, problem.high)
                return Candidate(problem.meeting(rates, path_rates), prices)
            self._problem = wider
        raise SolverError("it kept finding cheaper routes")

    def _bounds(self) -> list[Any]:
        problem, rates, unit = self._problem, self.cost.rates, self.cost.unit
        fixed, is_capped = problem.fixed, ~problem.fixed & (problem.high < problem.room.sum())
        bounds = [self.cost.utilisation <= 1]
        bounds += [rates[fixed] == (problem.low / unit)[fixed]] if fixed.any() else []
        bounds += [rates[~fixed] >= (problem.low / unit)[~fixed]] if not fixed.all() else []
        return bounds + ([rates[is_capped] <= (problem.high / unit)[is_capped]] if is_capped.any() else [])

    def _check(self, answer: Candidate, settings: Settings) -> None:
        """Whatever the prices, the flows pay at least those of their cheapest routes for the loads that they make.

        So the least of the cost, plus what the flows pay, less what the links earn, is a bound. It has no routes in it.
        """
        problem, own = self._problem, self.cost
        check_feasible(problem, answer.path_rates)
        prices = answer.prices.clip(0) if problem.graph else answer.prices
        cross = (problem.cross_traffic / problem.capacity)[self._up]
        paid = (problem.cheapest(problem.usable(prices)) * own.unit) @ own.rates
        earned = (prices * problem.capacity)[self._up] @ (own.utilisation - cross)
        box = [own.utilisation >= cross, own.rates <= problem.room.sum() / own.unit, *self._bounds()]
        run_clarabel(bound := cp.Problem(cp.Minimize((self._expression + paid - earned) / self.scale), box), settings)
        if not abs(self.least / self.scale - bound.value) <= _PROVEN_TO:
            if problem.graph and (answer.prices * problem.capacity).min() < -_PROVEN_TO * self.scale:
                raise SolverError("the cost falls with a link's load, so that a loop would pay: use `routing: paths`")
            raise SolverError("its prices do not prove that no cost is lower")
