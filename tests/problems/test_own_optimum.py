"""Costs written as a user would, whose optima the built-in problems or closed forms give too."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from emu.problems.delay import optimum as delay
from emu.problems.max_utilisation import optimum as max_utilisation
from emu.problems.own import optimum as own
from emu.problems.throughput import optimum as throughput
from emu.problems.utility import optimum as utility
from emu.sdk import ConvexProblem
from emu.solvers import SolverError
from emu.solvers.convex.start import start_of
from emu.solvers.own_cost import Cost
from tests.support.rate_problems import flow, free, listed, network_of, uneven


def solved(cost, problem, network, flows, up=None, measured=None):
    up = np.ones(len(network.links), bool) if up is None else up
    start, user = start_of(problem), type("Mine", (ConvexProblem,), {"cost": staticmethod(cost)})()
    sending = [one for one, sends in zip(flows, start.sending, strict=True) if sends]
    links = [link for link, is_up in zip(network.links.values(), up, strict=True) if is_up]
    return own.solve(start, up, lambda unit: Cost(user, sending, links, problem.capacity[up], unit), measured)


def peak(state):
    return cp.max(state.utilisation)


def queues(state):
    return cp.sum(cp.inv_pos(1 - state.utilisation) - 1)


def logs(state):
    return -state.weight @ cp.log(state.rates)


def total(state):
    return -cp.sum(state.rates)


def agrees(seed, cost):
    parts = uneven(seed, "queueing" if cost in (peak, queues) else "welfare")
    flows = [replace(one, shift=0.0) for one in parts["flows"]]
    if not flows:
        return
    network, cross, up = parts["network"], parts["cross"], parts["up"]
    problem = (listed if seed % 3 == 0 else free)(network, flows, cross, up, **({"most": 3} if seed % 3 == 0 else {}))
    if cost is logs:
        rates = utility.solve(problem).rates
        found = solved(cost, problem, network, flows, up, 0.8 * rates)
        assert found.rates == pytest.approx(rates, rel=0.02)
    elif cost is total:
        most = throughput.solve(problem)
        found = solved(cost, problem, network, flows, up, most.rates)
        assert -found.value == pytest.approx(most.value, rel=1e-4)
        assert (np.abs(found.rates - most.rates) <= 0.05 * np.maximum(most.rates, found.least_unit)).all()
    elif (least := max_utilisation.solve(problem)).__class__ is max_utilisation.LeastPeak and least.value < 0.99:
        best = least if cost is peak else delay.solve(replace(problem, cost=parts["cost"], limit=0.999))
        assert solved(cost, problem, network, flows, up).value == pytest.approx(best.value, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("cost", [peak, queues, logs, total])
@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(s, marks=pytest.mark.long) for s in range(4, 100))])
def test_a_built_in_objective_gets_the_same_optimum_from_a_user(seed, cost):
    agrees(seed, cost)


def triangle(cost, posed=free):
    network, flows = network_of(("ab", 10), ("ac", 10), ("cb", 10)), [flow("ab", demand=3)]
    return solved(cost, posed(network, flows), network, flows)


def test_squares_have_their_closed_form():
    found = triangle(lambda state: cp.sum_squares(state.utilisation))
    assert (found.value, *found.utilisation) == pytest.approx((0.06, 0.2, 0.1, 0.1), rel=1e-4)
    assert found.gap(found.rates, np.array([0.3, 0, 0])) == pytest.approx(0.5, rel=1e-4)


@pytest.mark.parametrize("offset", [0, 1000, -0.06, -1000])
def test_a_constant_in_the_cost_changes_no_gap(offset):
    squares = triangle(lambda state: cp.sum_squares(state.utilisation) + offset)
    assert squares.gap(squares.rates, np.array([0.3, 0, 0])) == pytest.approx(0.5, rel=1e-3)
    highest = triangle(lambda state: peak(state) + offset)
    assert highest.gap(highest.rates, np.array([0.153, 0.147, 0.147])) == pytest.approx(0.02, rel=1e-2)


def test_a_least_cost_at_a_kink_leaves_room_for_a_nearly_exact_split():
    found = triangle(lambda state: cp.sum(cp.pos(state.utilisation - 0.15)))
    assert found.gap(found.rates, np.array([0.15003, 0.14997, 0.14997])) < 0.01
    assert found.gap(found.rates, np.array([0.153, 0.147, 0.147])) > 0.01


@pytest.mark.parametrize("size", [0.01, 10, 10_000, 400_000])
@pytest.mark.parametrize("power", [3, 4, 8])
def test_powers_of_large_and_small_rates_have_their_closed_form(size, power):
    network = network_of(*[(ends, size) for ends in ("ab", "ac", "cb")])
    flows, ratio = [flow("ab", demand=0.9 * size)], 2 ** (1 / (power - 1))
    found = solved(lambda state: cp.sum(cp.power(state.loads, power)), free(network, flows), network, flows)
    assert found.utilisation[0] == pytest.approx(0.9 * ratio / (1 + ratio), rel=1e-2)

    network, flows = network_of(("ab", size), ("bc", size)), [flow("ac"), flow("ab"), flow("bc")]
    found = solved(lambda state: cp.sum(cp.power(state.rates, 1 - power)), free(network, flows), network, flows)
    assert found.rates[0] / 1e6 == pytest.approx(size / (1 + 2 ** (1 / power)), rel=1e-2)


def test_with_no_flow_sending_the_cost_is_that_of_the_cross_traffic():
    network, flows = network_of(("ab", 10)), [flow("ab", demand=0)]
    assert solved(lambda state: cp.sum_squares(state.loads), free(network, flows, 2), network, flows).value == 4


def test_a_cost_that_is_zero_over_a_range_accepts_all_of_it():
    found = triangle(lambda state: cp.sum(cp.pos(state.utilisation - 0.25)))
    assert abs(found.gap(found.rates, np.array([0.24, 0.06, 0.06]))) < 0.01
    assert found.gap(found.rates, np.array([0.3, 0, 0])) > 1


def test_a_load_beyond_the_pole_costs_infinitely_much():
    found = triangle(queues)
    assert found.gap(found.rates, np.array([1.5, 0, 0])) == np.inf


def test_a_cost_that_rewards_load_is_solved_over_paths_alone():
    def cost(state):
        return cp.sum_squares(state.utilisation - 0.5)

    assert triangle(cost, listed).utilisation == pytest.approx([1 / 30, 4 / 15, 4 / 15], abs=1e-4)
    with pytest.raises(SolverError, match="a loop would pay"):
        triangle(cost)
