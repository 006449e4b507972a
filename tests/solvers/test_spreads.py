"""Utility problems whose marginal utilities span dozens of decades, against values found some other way."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from emu.solvers import SolverError
from emu.solvers.convex import interior, solver
from emu.solvers.convex.certificate import Candidate, check
from emu.solvers.convex.costs import Barrier
from emu.solvers.convex.exact import to_exact
from tests.support.rate_problems import flow, free, listed, network_of, solve, uneven
from tests.support.spreads import spread

either_routing = pytest.mark.parametrize("pose", [free, listed])

# The thin flow a-c is held by its first link, and has two ways on. The fat flow b-d has only the second of them.
FORK = network_of(("ab", 100), ("bc", 1000), ("bd", 1000), ("dc", 1000))


def megabits(problem):
    return solve(problem).rates / 1e6


@either_routing
@pytest.mark.parametrize("fairness", [3, 8, 10])
def test_separate_links_are_each_shared_by_a_root_of_the_weights(pose, fairness):
    links = [("ab", 1), ("cd", 1000), ("ef", 400_000)]
    flows = [flow(ends, weight, fairness) for ends, _ in links for weight in (1, 3**fairness)]
    expected = [size * share for _, size in links for share in (0.25, 0.75)]
    assert megabits(pose(network_of(*links), flows)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_nearly_linear_utilities_are_solved_though_their_rates_span_many_decades(seed):
    problem = spread(seed, 100, 1000, fairness=0.1)
    optimum = solve(replace(problem, weight=np.ones(len(problem.weight))))
    assert (optimum.loads <= problem.capacity * (1 + 1e-6)).all()


@pytest.mark.parametrize("size", [1, 1000, 400_000])
def test_one_link_gives_every_fairness_the_same_marginal_utility(size):
    weight, fairness = np.array([1, 5, 0.2, 30]), np.array([0.5, 1, 4, 8])

    def rates(log_price):
        return (weight / np.exp(log_price)) ** (1 / fairness)

    expected = rates(brentq(lambda log_price: rates(log_price).sum() - size, -50, 50))
    flows = [flow("ab", *pair) for pair in zip(weight, fairness, strict=True)]
    assert megabits(free(network_of(("ab", size)), flows)) == pytest.approx(expected, rel=1e-6)


@either_routing
@pytest.mark.parametrize("sizes", [(10, 1000, 100_000), (400_000, 1, 400_000), (10, 10, 100_000)])
def test_an_uneven_parking_lot_has_its_closed_form(pose, sizes):
    """The long flow's marginal utility is the sum of the short ones'."""
    hops, room = ["ab", "bc", "cd"], np.array(sizes, float)
    long = brentq(lambda x: (((room - x) / x) ** -8).sum() - 1, 1e-3, 0.9 * room.min())
    problem = pose(network_of(*zip(hops, sizes, strict=True)), [flow(ends, fairness=8) for ends in ["ad", *hops]])
    assert megabits(problem) == pytest.approx([long, *(room - long)], rel=1e-6)


def test_a_barrier_on_separate_links_has_its_closed_form():
    """x⁻⁸ = 2·x⁷ / c⁸ on a link of capacity c."""
    sizes = np.array([10.0, 1000, 400_000])
    ends = ["ab", "cd", "ef"]
    flows = [flow(pair, fairness=8) for pair in ends]
    problem = free(network_of(*zip(ends, sizes, strict=True)), flows, cost=Barrier(2))
    assert megabits(problem) == pytest.approx((sizes**8 / 2) ** (1 / 15), rel=1e-6)


@either_routing
def test_a_thin_flow_keeps_off_a_fat_flows_link(pose):
    assert megabits(pose(FORK, [flow("ac", fairness=8), flow("bd", fairness=8)])) == pytest.approx([100, 1000])


@either_routing
def test_a_thin_flow_evens_out_two_fat_ones_whose_prices_are_lost_in_the_rounding_of_its_own(pose):
    network = network_of(("ab", 10), ("bc", 100_000), ("bd", 100_004), ("ce", 100), ("de", 100))
    flows = [flow(ends, fairness=8) for ends in ("ae", "bc", "bd")]
    assert megabits(pose(network, flows)) == pytest.approx([10, 99_997, 99_997], abs=0.01)


@pytest.mark.parametrize("weight", [1, 1e20])
def test_the_check_refuses_a_detour_that_only_another_flow_would_notice(weight):
    """The wrong way costs the thin flow at most two parts in 10⁸, and the fat one a tenth of its rate."""
    problem = listed(FORK, [flow("ac", weight, 8), flow("bd", 1, 8)])
    check(problem, Candidate(np.array([100e6, 0, 1000e6]), np.array([weight * 100.0**-8, 0, 1000.0**-8, 0])))
    wrong = Candidate(np.array([0, 100e6, 900e6]), np.array([weight * 100.0**-8, 0, 900.0**-8, 0]))
    with pytest.raises(SolverError, match="another flow's expense"):
        check(problem, wrong)
    # Nor can a price on the idle way make the two look equally dear.
    with pytest.raises(SolverError, match="another flow's expense"):
        check(problem, wrong, to_exact(wrong.prices + np.array([0, 900.0**-8, 0, 0])))


@pytest.mark.parametrize("wrong", [[0.99, 1, 1, 1], [1, 1, 0.99, 1.01], [1, 1, 0.99, 0.99]])
def test_the_check_sees_one_percent_at_either_end_of_forty_decades(wrong):
    flows = [flow(ends, fairness=8) for ends in ("ab", "ab", "cd", "cd")]
    problem = listed(network_of(("ab", 1), ("cd", 400_000)), flows)
    right = np.array([0.5e6, 0.5e6, 200e9, 200e9])
    check(problem, Candidate(right, problem.marginal(right)[::2]))
    for rates in (right, right * wrong):
        with pytest.raises(SolverError, match="marginal"):
            check(problem, Candidate(right * wrong, problem.marginal(rates)[::2]))


def test_a_method_that_does_not_converge_gives_no_optimum(monkeypatch):
    monkeypatch.setattr(interior, "_MOST_STEPS", 3)
    with pytest.raises(SolverError):
        solve(free(network_of(("ab", 1), ("cd", 400_000)), [flow("ab", fairness=8), flow("cd", fairness=8)]))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["welfare", "surplus"])
def test_clarabel_finds_the_same_rates_where_the_interior_point_method_gives_up(monkeypatch, seed, kind):
    problem = free(**uneven(seed, kind))
    usual = megabits(problem)
    monkeypatch.setattr(interior, "_MOST_STEPS", 0)
    assert megabits(problem) == pytest.approx(usual, rel=2e-3, abs=1e-3)


def test_a_long_line_with_few_flows_needs_no_dense_matrix(monkeypatch):
    monkeypatch.delattr(solver, "interior_answer")
    network = network_of(*[((f"n{hop}", f"n{hop + 1}"), 90) for hop in range(300)])
    assert megabits(free(network, [flow(("n0", "n300"), weight) for weight in (1, 2)])) == pytest.approx([30, 60])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["welfare", "surplus"])
def test_free_routing_at_fairness_eight_is_routing_over_every_simple_path(seed, kind):
    case = uneven(seed, kind, fairness=8)
    assert megabits(free(**case)) == pytest.approx(megabits(listed(**case)), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_gap_at_fairness_eight_is_finite_however_far_off_the_rates_are(seed):
    optimum = solve(spread(seed, fairness=8))
    factors = np.array([1, 0.99, 0, *np.logspace(-60, 6, 133)])
    rates, utilisation = np.outer(factors, optimum.rates), np.tile(optimum.utilisation, (len(factors), 1))
    each = np.array(list(map(optimum.gap, rates, utilisation)))
    assert np.isfinite(each).all()
    assert np.isfinite(optimum.gaps(rates, utilisation)).all()
    assert each[:2] == pytest.approx([0, 0.01], abs=1e-6)
    assert optimum.gaps(rates, utilisation)[:3] == pytest.approx([0, 0.01, 1], abs=1e-3)


def assert_solved(seed):
    optimum = solve(spread(seed))
    assert (optimum.loads <= optimum.problem.capacity * (1 + 1e-6)).all()
    assert optimum.gap(optimum.rates, optimum.utilisation) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_a_sample_of_generated_problems_is_solved(seed):
    assert_solved(seed)


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("seed", range(1000, 1200))
def test_two_hundred_generated_problems_are_solved(seed):
    assert_solved(seed)
