"""States a problem over its present paths to CVXPY and Clarabel, in units in which everything is about 1."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array, diags_array

from emu.solvers import MEGA, SolverError
from emu.solvers.arrays import Floats, scaled
from emu.solvers.convex.certificate import Candidate
from emu.solvers.convex.costs import Barrier, Latency, LinkCost
from emu.solvers.convex.methods import Guess, Method, Settings
from emu.solvers.convex.model import RateProblem


def ask_clarabel(problem: RateProblem, guess: Guess, method: Method) -> Candidate:
    scale = _scale(problem, guess)
    room = np.where(problem.room > 0, problem.room, 1.0)
    link_unit = np.minimum(room, _usual_utilisation(problem, guess, scale) * problem.capacity)
    path_unit = np.minimum(guess.rates[problem.owner], problem.least_on_paths(link_unit))
    x = cp.Variable(len(path_unit), nonneg=True)
    totals = scaled(problem.sums, guess.rates, path_unit)
    loads = scaled(problem.uses, link_unit, path_unit) @ x
    constraints = _bounds(problem, guess, totals, x)
    terms = _utilities(problem, guess, totals, x, scale, method.newton)
    if problem.cost:
        carried = cp.Variable(len(room))
        priced = loads == carried
        # A limit that is far off would only spoil the scaling. The check still holds the answer to it.
        near = room < 100 * link_unit
        if near.any():
            constraints.append(carried[near] <= (room / link_unit)[near])
        utilisation = cp.multiply(link_unit / problem.capacity, carried) + problem.cross_traffic / problem.capacity
        terms.append(-_cost(problem, problem.cost, guess, utilisation, scale, method.newton))
    else:
        priced = loads <= 1
    # With nothing to gain or to pay, any routing that fits is optimal, and no link has a price.
    run_clarabel(
        cp.Problem(cp.Maximize(method.magnified * sum(terms) if terms else -cp.sum(x)), [priced, *constraints]),
        method.settings,
    )
    prices = np.maximum(priced.dual_value, 0) * scale / method.magnified * MEGA / link_unit
    # A solver that has diverged must not make the costs overflow.
    path_rates = np.clip(x.value, 0, 2 * problem.least_on_paths(problem.capacity) / path_unit) * path_unit
    path_rates = np.where(problem.fixed[problem.owner], problem.meeting(problem.low, path_rates), path_rates)
    return Candidate(path_rates, prices if terms else np.zeros(len(room)))


def _scale(problem: RateProblem, guess: Guess) -> float:
    """The size of a typical term of the objective."""
    if not problem.fixed.all():
        return float(np.exp(np.log(problem.stakes(guess.rates)[~problem.fixed] / MEGA).mean()))
    return float(problem.total_cost(guess.utilisation)) / len(problem.capacity) or 1.0


def _usual_utilisation(problem: RateProblem, guess: Guess, scale: float) -> Floats:
    """Per link: the guess, or where its cost would begin to count."""
    if isinstance(problem.cost, Barrier):
        return np.maximum(guess.utilisation, float((8 * scale / problem.cost.weight) ** (1 / 8)))
    on_wire = problem.cost.on_wire if isinstance(problem.cost, Latency) else 0.0
    return np.maximum(guess.utilisation, scale / (1 + on_wire + scale) if problem.cost else np.inf)


def _bounds(problem: RateProblem, guess: Guess, totals: csr_array, x: Any) -> list[Any]:
    fixed, low, high = problem.fixed, problem.low / guess.rates, problem.high / guess.rates
    constraints = []
    if fixed.any():
        constraints.append(totals[fixed] @ x == low[fixed])
    if (floored := ~fixed & (low > 0)).any():
        constraints.append(totals[floored] @ x >= low[floored])
    if (capped := ~fixed & (problem.high < problem.sums @ problem.least_on_paths(problem.room))).any():
        constraints.append(totals[capped] @ x <= high[capped])
    return constraints


def _utilities(problem: RateProblem, guess: Guess, totals: csr_array, x: Any, scale: float, newton: bool) -> list[Any]:
    size, stake = problem.shift + guess.rates, problem.stakes(guess.rates) / MEGA / scale
    terms = []
    for fairness in np.unique(problem.fairness[~problem.fixed]):
        group = ~problem.fixed & (problem.fairness == fairness)
        y = (diags_array((guess.rates / size)[group]) @ totals[group]) @ x + (problem.shift / size)[group]
        if newton:
            each = y - 1 - fairness / 2 * cp.square(y - 1)
        else:
            each = cp.log(y) if fairness == 1 else cp.power(y, 1 - fairness) / (1 - fairness)
        terms.append(stake[group] @ each)
    return terms


def _cost(problem: RateProblem, cost: LinkCost, guess: Guess, utilisation: Any, scale: float, newton: bool) -> Any:
    unit, limit = _usual_utilisation(problem, guess, scale), problem.limit
    if newton:
        step = (utilisation - guess.utilisation) / unit
        slope, curvature = cost.slope(guess.utilisation, limit), cost.curvature(guess.utilisation, limit)
        return (slope * unit / scale) @ step + (curvature * unit**2 / (2 * scale)) @ cp.square(step)
    if isinstance(cost, Barrier):
        return (cost.value(unit, limit) / scale) @ cp.power(utilisation / unit, 8)
    idle = np.maximum(1 - guess.utilisation, 1e-3)
    queued = (1 / (idle * scale)) @ cp.inv_pos((1 - utilisation) / idle)
    return queued + (cost.on_wire / scale) @ utilisation if isinstance(cost, Latency) else queued


def run_clarabel(program: cp.Problem, settings: Settings) -> None:
    with warnings.catch_warnings():
        # The solver's own opinion of its accuracy is of no interest: the answer is checked.
        warnings.simplefilter("ignore")
        try:
            program.solve(cp.CLARABEL, accept_unknown=True, **settings)
        except (cp.SolverError, ValueError):
            raise SolverError("it stopped without an answer") from None
    if program.variables()[0].value is None:
        raise SolverError(f"it reported the problem as {program.status}")
    if not all(np.isfinite(variable.value).all() for variable in program.variables()):
        raise SolverError("its answer holds undefined numbers")
