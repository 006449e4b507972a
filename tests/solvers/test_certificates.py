"""Each check passes the right answer and refuses a wrong one, even one whose prices agree with it."""

from dataclasses import replace

import numpy as np
import pytest

from emu.solvers import SolverError
from emu.solvers.convex import feasibility, solver
from emu.solvers.convex.certificate import Candidate, check
from emu.solvers.convex.costs import Barrier, Queueing
from emu.solvers.convex.model import RateProblem
from tests.support.rate_problems import flow, free, listed, network_of

TWINS = network_of(("ab", 10), ("ab", 10))


def at_cost(problem, megabits):
    rates = np.array(megabits) * 1e6
    return Candidate(rates, problem.marginal_cost(problem.utilisation(rates)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("one", "options"),
    [
        (flow("ab"), {}),
        (flow("ab"), {"cost": Barrier(1)}),
        (flow("ab", demand=5), {"cost": Barrier(1)}),
        (flow("ab", demand=5), {"kind": "delay", "cost": Queueing()}),
        (flow("ab", demand=0.01), {"kind": "delay", "cost": Barrier(1)}),
    ],
)
def test_the_best_of_too_few_routes_is_refused(monkeypatch, one, options):
    problem = free(TWINS, [one], **options)
    monkeypatch.setattr(RateProblem, "widened", lambda *_: None)
    monkeypatch.setattr("emu.solvers.convex.interior._widened", lambda *_: None)
    monkeypatch.setattr("emu.solvers.convex.start.pack", lambda p, enough: feasibility.pack(p, np.inf))
    solver.solve(replace(problem, graph=None))
    with pytest.raises(SolverError, match=r"marginal|best routing"):
        solver.solve(problem)


def test_a_peak_over_too_few_routes_is_refused(monkeypatch):
    monkeypatch.setattr(RateProblem, "widened", lambda *_: None)
    with pytest.raises(SolverError, match="could not prove"):
        solver.solve(free(TWINS, [flow("ab", demand=15)]))


@pytest.mark.parametrize(
    ("cost", "demand", "wrong", "words"),
    [
        (Queueing(), 10, [5.011, 4.989], "best routing"),
        (Queueing(), 10, [5, 4.9999], "minimum"),
        (Queueing(), 19, [9.501, 9.499], "overloads"),
        (Barrier(1), 10, [5.01, 4.99], "best routing"),
        (Barrier(1), 0.02, [0.01002, 0.00998], "best routing"),
    ],
)
def test_a_routing_that_is_just_outside_the_promised_accuracy_is_refused(cost, demand, wrong, words):
    problem = listed(TWINS, [flow("ab", demand=demand)], kind="delay", cost=cost, limit=0.95)
    right = at_cost(problem, [demand / 2] * 2)
    check(problem, right)
    for prices in (at_cost(problem, wrong).prices, right.prices, np.zeros(2)):
        with pytest.raises(SolverError, match=words):
            check(problem, Candidate(np.array(wrong) * 1e6, prices))


@pytest.mark.parametrize("wrong", [[4.99, 4.99], [5.01, 5.01], [5.05, 4.95], [10, 10]])
def test_a_wrong_surplus_is_refused(wrong):
    problem = listed(TWINS, [flow("ab")], cost=Barrier(128))
    check(problem, at_cost(problem, [5, 5]))
    for prices in (at_cost(problem, wrong).prices, np.full(2, 1 / sum(wrong))):
        with pytest.raises(SolverError):
            check(problem, Candidate(np.array(wrong) * 1e6, prices))
