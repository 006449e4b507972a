"""The central optimum of the `utility` problem, from CVXPY and Clarabel. No answer is used unchecked."""

import warnings
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
from scipy.sparse import diags_array

from emu.optimum.certificate import Answer, SolverError, check
from emu.optimum.feasibility import JUST, share_that_fits, starved_flows
from emu.optimum.problem import MEGA, Floats, Mask, Optimum, Problem

Settings = dict[str, float]

_TIGHT: Settings = {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12}
_UNTIL_STALLED: Settings = {
    "tol_gap_abs": 1e-20,
    "tol_gap_rel": 1e-20,
    "tol_feas": 1e-15,
    "tol_ktratio": 1e-12,
}
_REFINED: Settings = _UNTIL_STALLED | {
    "static_regularization_constant": 1e-12,
    "iterative_refinement_reltol": 1e-16,
    "iterative_refinement_abstol": 1e-18,
    "iterative_refinement_max_iter": 30,
    "equilibrate_enable": False,
}
_UNREGULARISED: Settings = _UNTIL_STALLED | {
    "static_regularization_enable": False,
    "dynamic_regularization_eps": 1e-30,
}
# The first nearly always passes. Where utilities span many decades, each of the others fails on other problems.
_ATTEMPTS = [
    settings | {"max_step_fraction": step}
    for step in (0.95, 0.7)
    for settings in (_TIGHT, _UNTIL_STALLED, _REFINED, _UNREGULARISED)
]


@dataclass(frozen=True)
class Infeasible:
    fits: float


def solve(problem: Problem) -> Optimum | Infeasible:
    """Raises SolverError if no answer passes the check."""
    fits = share_that_fits(problem)
    if fits < 1 - JUST:
        return Infeasible(fits)
    flows = len(problem.weight)
    starved = starved_flows(problem) if flows and fits < 1 + 1e-5 else np.zeros(flows, bool)
    path_rates = np.zeros(len(problem.owner))
    paths = (~starved & (problem.high > 0))[problem.owner] & (problem.least_on_paths(problem.room) > 0)
    if paths.any():
        path_rates[paths] = _checked_answer(_restricted(problem, paths)).path_rates
    rates = np.clip(problem.sums @ path_rates, problem.low, problem.high)
    return Optimum(problem, rates, problem.uses @ path_rates + problem.cross_traffic, starved)


def _restricted(problem: Problem, paths: Mask) -> Problem:
    flows, owner = np.unique(problem.owner[paths], return_inverse=True)
    columns = {name: getattr(problem, name)[flows] for name in ("weight", "fairness", "shift", "low", "high")}
    return replace(problem, uses=problem.uses[:, paths], owner=owner, **columns)


def _checked_answer(problem: Problem) -> Answer:
    """Each attempt is scaled by the answer before it."""
    crowding = np.maximum(problem.uses @ np.ones(len(problem.owner)), 1)
    guess = problem.sums @ problem.least_on_paths(problem.room / crowding)
    failure = SolverError()
    for settings in _ATTEMPTS:
        try:
            answer = ask_solver(problem, np.clip(guess, problem.low, problem.high), settings)
            guess = np.maximum(np.nan_to_num(problem.sums @ answer.path_rates), 1e-3 * guess)
            check(problem, answer)
            return answer
        except SolverError as error:
            failure = error
    raise failure


def ask_solver(problem: Problem, guess: Floats, settings: Settings) -> Answer:
    """Solve in units in which each flow's rate is about 1, and each link's room is 1."""
    room = np.where(problem.room > 0, problem.room, 1.0)
    path_unit = np.minimum(guess[problem.owner], problem.least_on_paths(room))
    x = cp.Variable(len(path_unit), nonneg=True)
    totals = (diags_array(1 / guess) @ problem.sums @ diags_array(path_unit)).tocsr()
    within_room = (diags_array(1 / room) @ problem.uses @ diags_array(path_unit)) @ x <= 1
    constraints = [within_room]
    fixed = problem.low == problem.high
    if fixed.any():
        constraints.append(totals[fixed] @ x == problem.low[fixed] / guess[fixed])
    if (floored := ~fixed & (problem.low > 0)).any():
        constraints.append(totals[floored] @ x >= problem.low[floored] / guess[floored])
    if (capped := ~fixed & (problem.high < problem.sums @ problem.least_on_paths(room))).any():
        constraints.append(totals[capped] @ x <= problem.high[capped] / guess[capped])
    if fixed.all():
        # Any routing that fits is optimal, and no link has a price.
        _run(cp.Problem(cp.Minimize(cp.sum(x)), constraints), settings)
        return Answer(np.maximum(x.value, 0) * path_unit, np.zeros(len(room)))

    size = problem.shift + guess
    stake = problem.marginal(guess) * size / MEGA
    scale = np.exp(np.log(stake[~fixed]).mean())
    terms = []
    for fairness in np.unique(problem.fairness[~fixed]):
        group = ~fixed & (problem.fairness == fairness)
        y = (diags_array((guess / size)[group]) @ totals[group]) @ x + (problem.shift / size)[group]
        each = cp.log(y) if fairness == 1 else cp.power(y, 1 - fairness) / (1 - fairness)
        terms.append((stake[group] / scale) @ each)
    _run(cp.Problem(cp.Maximize(sum(terms)), constraints), settings)
    prices = np.maximum(within_room.dual_value, 0) * scale * MEGA / room
    return Answer(np.maximum(x.value, 0) * path_unit, prices)


def _run(program: cp.Problem, settings: Settings) -> None:
    with warnings.catch_warnings():
        # The solver's own opinion of its accuracy is of no interest: the answer is checked.
        warnings.simplefilter("ignore")
        try:
            program.solve(cp.CLARABEL, accept_unknown=True, **settings)
        except (cp.SolverError, ValueError):
            raise SolverError("it stopped without an answer") from None
    if program.variables()[0].value is None:
        raise SolverError(f"it reported the problem as {program.status}")
