"""Solves a `RateProblem`. No answer is used unchecked.

Where rates are open to choice, the interior-point method of this package goes first. It factorises a dense matrix
with a row for each link, so Clarabel is quicker on a large network with few paths. But Clarabel's tolerances are
relative to the whole objective, so even there it goes first only if no flow is negligible beside another.

Free routing is solved by column generation: each flow's cheapest route under the latest prices joins the
paths, until none is cheaper than those it has.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from emu.solvers import MEGA, Infeasible, SolverError
from emu.solvers.convex.certificate import (
    Candidate,
    allowed_gap,
    check,
    least_marginal,
    least_stake,
)
from emu.solvers.convex.interior import interior_answer
from emu.solvers.convex.methods import Guess, Method, Settings
from emu.solvers.convex.model import RateProblem
from emu.solvers.convex.start import Solution, start_of

Attempt = Method | Literal["interior"]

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
# The first nearly always passes. Where costs span many decades, each of the others fails on other problems.
# Two Newton steps follow each answer from cones, to sharpen it.
_ATTEMPTS = [
    Method(settings | {"max_step_fraction": step}, newton, magnified)
    for step, magnified in ((0.95, 1.0), (0.7, 1.0), (0.9, 1e-3), (0.9, 1e3))
    for settings in (_TIGHT, _UNTIL_STALLED, _REFINED, _UNREGULARISED)
    for newton in (False, True, True)
]
_FIRST_ATTEMPTS = _ATTEMPTS[:3]
_NARROW_SPAN = 1e4
_FEW_LINKS, _MANY_LINKS = 200, 3000
_MOST_ROUNDS = 200


def solve(problem: RateProblem) -> Solution | Infeasible:
    """Raises SolverError if no answer passes the check."""
    if isinstance(start := start_of(problem), Infeasible):
        return start
    return start.solved(lambda routed: _checked_answer(routed, Guess(routed.even_rates(), start.utilisation)))


def _checked_answer(problem: RateProblem, guess: Guess) -> tuple[RateProblem, Candidate]:
    """Returns the answer with the paths that it is for."""
    if problem.fixed.all():
        return _by_attempts(problem, guess, _ATTEMPTS)
    narrow, (links, paths) = _is_narrow(problem, guess), problem.uses.shape
    if narrow and links > min(max(_FEW_LINKS, paths), _MANY_LINKS):
        return _by_attempts(problem, guess, [*_FIRST_ATTEMPTS, "interior", *_ATTEMPTS[len(_FIRST_ATTEMPTS) :]])
    try:
        routed, answer, exact_prices = interior_answer(problem, problem.even_path_rates())
        check(routed, answer, exact_prices)
    except SolverError:
        # Guarantees that all but fill a link leave little interior, which troubles Clarabel less.
        return _by_attempts(problem, guess, _ATTEMPTS if narrow else _FIRST_ATTEMPTS)
    return routed, answer


def _is_narrow(problem: RateProblem, guess: Guess) -> bool:
    """Whether marginal utilities and stakes span few decades, from the guess to a rate that fills the widest link."""
    rates = np.array([guess.rates, np.minimum(problem.high, problem.room.max())])
    measures = (problem.marginal(rates)[:, ~problem.fixed], problem.stakes(rates)[:, ~problem.fixed])
    # Below fairness 1, rates span more decades than prices do.
    span = _NARROW_SPAN ** min(problem.fairness[~problem.fixed].min(), 1)
    return all(values.max() <= span * values.min() for values in measures)


def _by_attempts(problem: RateProblem, guess: Guess, attempts: Sequence[Attempt]) -> tuple[RateProblem, Candidate]:
    """Each attempt is scaled by the answer before it."""
    failure = SolverError("it kept finding cheaper routes")
    attempt = 0
    for _ in range(_MOST_ROUNDS):
        try:
            answer = ask_solver(problem, guess, attempts[attempt])
            rates = np.maximum(problem.sums @ answer.path_rates, 1e-3 * guess.rates)
            utilisation = np.minimum(problem.utilisation(answer.path_rates), problem.limit)
            guess = Guess(np.clip(rates, problem.low, problem.high), utilisation)
            if wider := _widened(problem, answer):
                problem = wider
                continue
            check(problem, answer)
            return problem, answer
        except SolverError as error:
            failure = error
            if (attempt := attempt + 1) == len(attempts):
                break
    raise failure


def ask_solver(problem: RateProblem, guess: Guess, attempt: Attempt) -> Candidate:
    """An unchecked answer over the problem's present paths."""
    if attempt == "interior":
        return interior_answer(replace(problem, graph=None), problem.even_path_rates())[1]
    # CVXPY takes longer to import than most runs take, and few of them need it.
    from emu.solvers.convex.conic import ask_clarabel

    return ask_clarabel(problem, guess, attempt)


def _widened(problem: RateProblem, answer: Candidate) -> RateProblem | None:
    """With the routes that would save a hundredth of what the check lets pass. Smaller savings are noise."""
    prices, rates = problem.usable(answer.prices), problem.sums @ answer.path_rates
    least_saving = np.full(len(rates), np.inf)
    if not problem.fixed.all():
        least_saving = 2e-5 * np.maximum(problem.cheapest(prices), least_marginal(problem, rates))
        least_saving = np.minimum(least_saving, 2e-5 * least_stake(problem, rates) / np.maximum(rates, 1.0))
    if problem.cost and rates.any():
        least_saving = np.minimum(least_saving, allowed_gap(problem, answer.path_rates) * MEGA / (100 * rates.sum()))
    return problem.widened(prices, least_saving)
