"""The ingress's solver against the judge's, which shares nothing with it."""

import numpy as np
import pytest

from agents.opiate.database import LinkView
from agents.opiate.hops import Hops
from agents.opiate.solver import EvenStartSolver, Solver
from emu.judge.epochs import epochs_of
from emu.problems.delay.optimum import solve
from emu.scenario.prepare import prepare
from tests.support.marks import sweep
from tests.support.meshes import uneven_mesh


class Case:
    def __init__(self, seed, peak, anchored=False):
        """Even seeds have equal capacities. Odd ones have from 10 Mb/s to 400 Gb/s."""
        mesh = uneven_mesh(seed)
        for link in mesh["topology"]["links"] if seed % 2 == 0 else ():
            link["capacity"] = "10 Gb/s"
        scenario = prepare(mesh | {"problem": "delay"}).scenario
        factor = peak / 0.4
        for flow, resolved in zip(mesh["flows"], scenario.flows, strict=True):
            flow["demand"] = f"{resolved.demand * factor} b/s"
        scenario = prepare(mesh).scenario
        (epoch,) = epochs_of(scenario)
        self.problem = epoch.model
        number = {link: index for index, link in enumerate(scenario.network.links)}
        self.paths = {i: [[number[k] for k in path] for path in flow.paths] for i, flow in enumerate(scenario.flows)}
        self.hops = Hops(self.paths)
        self.view = LinkView(epoch.up, epoch.capacity, 0 * epoch.capacity)
        self.solver = Solver(0.95, np.random.default_rng(seed) if anchored else None)

    def path_rates(self, demands=None):
        demands = self.problem.low if demands is None else demands
        self.iterations = len(list(self.solver.solve(self.hops, self.view, demands)))
        return self.solver.shares * demands[self.hops.pair]

    def utilisation(self, path_rates):
        return self.problem.uses @ path_rates / self.problem.capacity


@pytest.mark.parametrize("anchored", [False, True])
@pytest.mark.parametrize("seed", sweep(range(40), 8))
def test_it_agrees_with_the_judge(seed, anchored):
    case = Case(seed, [0.3, 0.7, 0.9][seed % 3], anchored)
    optimum, loads = solve(case.problem), case.utilisation(case.path_rates())
    assert (loads / (1 - loads)).sum() == pytest.approx(optimum.value, rel=0.005)
    assert loads == pytest.approx(optimum.utilisation, abs=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_it_ends_steady_in_overload_and_carries_all_the_demand(seed):
    case = Case(seed, [1.0, 1.3, 3.0][seed % 3])
    first = case.path_rates()
    assert case.problem.sums @ first == pytest.approx(case.problem.low)
    assert case.path_rates() == pytest.approx(first)
    assert case.iterations == 0


@pytest.mark.parametrize("seed", range(4))
def test_with_the_tie_break_the_routing_does_not_depend_on_the_start(seed):
    cold, warm = Case(seed, 0.8), Case(seed, 0.8)
    warm.path_rates(warm.problem.low * np.random.default_rng(seed).uniform(0, 1.2, len(warm.problem.low)))
    apart = np.abs(cold.path_rates() - warm.path_rates())
    assert cold.utilisation(apart).max() < 0.002


@pytest.mark.parametrize("seed", range(4))
def test_from_even_splits_the_routing_is_optimal_and_does_not_depend_on_earlier_solves(seed):
    cold, warm = Case(seed, 0.8), Case(seed, 0.8)
    cold.solver, warm.solver = EvenStartSolver(0.95), EvenStartSolver(0.95)
    warm.path_rates(warm.problem.low * np.random.default_rng(seed).uniform(0, 1.2, len(warm.problem.low)))
    rates = cold.path_rates()
    assert cold.utilisation(np.abs(rates - warm.path_rates())).max() < 0.002
    loads = cold.utilisation(rates)
    assert (loads / (1 - loads)).sum() == pytest.approx(solve(cold.problem).value, rel=0.001)


def test_an_answer_from_even_splits_stands_only_while_its_problem_does():
    hops, solver = Hops({0: [[0], [1]]}), EvenStartSolver(0.95)

    def iterations(demand, cross_traffic):
        view = LinkView(np.ones(2, bool), np.full(2, 10.0), np.array([cross_traffic, 0]))
        return len(list(solver.solve(hops, view, np.array([demand]))))

    assert iterations(8, 2) and solver.shares[0] == pytest.approx(3 / 8, abs=1e-3)
    assert not iterations(8.0001, 2)
    assert iterations(4, 2) and solver.shares[0] == pytest.approx(1 / 4, abs=1e-3)
    assert iterations(4, 0) and solver.shares[0] == pytest.approx(1 / 2, abs=1e-3)


def test_without_the_tie_break_a_new_pair_leaves_the_others_at_their_optimum():
    """The two links are equal, so any splits whose sums are even are optimal. The new pair sends nothing."""
    view, both = LinkView(np.ones(2, bool), np.full(2, 10.0), np.zeros(2)), [[0], [1]]
    solver = Solver(0.95, np.random.default_rng(1))
    list(solver.solve(Hops({5: both, 7: both}), view, np.array([4.0, 4.0])))
    before = solver.shares
    assert abs(before[0] - 0.5) > 0.05
    list(solver.solve(Hops({5: both, 6: [*both, [0, 1]], 7: both}), view, np.array([4.0, 0.0, 4.0])))
    assert solver.shares[[0, 1, 5, 6]] == pytest.approx(before, abs=0.01)


@pytest.mark.parametrize("solver", [Solver, EvenStartSolver])
def test_a_pair_with_no_live_path_gets_no_shares_and_loads_no_link(solver):
    """Its only path also crosses link 1. The other pair splits evenly only if that link is taken to be empty."""
    view, solver = LinkView(np.array([True, True, False]), np.full(3, 10.0), np.zeros(3)), solver(0.95)
    list(solver.solve(Hops({0: [[1, 2]], 1: [[0], [2], [1]]}), view, np.array([5.0, 4.0])))
    assert solver.shares == pytest.approx([0, 0.5, 0, 0.5], abs=1e-3)
