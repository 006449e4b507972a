"""The optima of `max-min`, `throughput`, `max-utilisation` and the newer link costs, against independent values."""

from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from emu.problems.delay import optimum as delay
from emu.problems.max_min import optimum as max_min
from emu.problems.max_utilisation import optimum as max_utilisation
from emu.problems.throughput import optimum as throughput
from emu.solvers import Infeasible, SolverError
from emu.solvers.convex import path_program
from emu.solvers.convex.costs import FortzThorup, Latency
from tests.support.rate_problems import capacities, flow, free, listed, network_of, small_mesh, uneven, with_peak
from tests.support.references import Listed, water_filling
from tests.support.spreads import spread


def elastic_mesh(seed):
    network, pairs = small_mesh(seed)
    rng, classes = Random(seed), [{}, {}, {}, {"low": 1.5}, {"high": 4}, {"demand": 1}, {"low": 1, "high": 12}]
    flows = [flow(pair, rng.choice([1, 1, 2, 5]), **rng.choice(classes)) for pair in pairs]
    return network, flows, [rng.choice([0, 0, 1]) for _ in network.links]


def fixed_mesh(seed, peak):
    network, pairs = small_mesh(seed)
    rng = Random(seed)
    flows = with_peak(network, [flow(pair, demand=rng.uniform(1, 9)) for pair in pairs], peak)
    return network, flows, [rng.choice([0, 0, 0.4]) for _ in network.links]


def test_a_parking_lot_is_shared_by_weight():
    network = network_of(("ab", 12), ("bc", 30))
    found = max_min.solve(free(network, [flow("ac", 2), flow("ab"), flow("bc"), flow("bc", high=5)]))
    assert found.rates / 1e6 == pytest.approx([8, 4, 17, 5])
    assert found.value == pytest.approx(4)


@pytest.mark.parametrize("seed", range(20))
def test_max_min_on_single_paths_is_water_filling(seed):
    network, flows, cross = elastic_mesh(seed)
    problem = listed(network, flows, cross, most=1)
    paths = [problem.uses[:, [path]].indices for path in range(len(flows))]
    filled = water_filling(paths, problem.room / 1e6, problem.weight, problem.low / 1e6, problem.high / 1e6)
    assert max_min.solve(problem).rates / 1e6 == pytest.approx(filled, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_max_min_over_many_paths_meets_the_definition(seed):
    parts = elastic_mesh(seed)
    rates = Listed(listed(*parts)).max_min()
    for problem in (listed(*parts), free(*parts)):
        assert max_min.solve(problem).rates / 1e6 == pytest.approx(rates, rel=1e-5)


@pytest.mark.parametrize("sizes", [(6, 6, 6), (12, 6, 3), (3, 12, 6), (6, 3, 12), (12, 12, 3)])
def test_max_min_is_the_best_of_all_whole_path_rates(sizes):
    """These capacities make the fair path rates multiples of a half."""
    network = network_of(*zip(("ab", "bc", "ac"), sizes, strict=True))
    problem = listed(network, [flow("ac"), flow("ab"), flow("bc")])
    grid = np.array(list(product(np.arange(0, 12.5, 0.5), repeat=len(problem.owner))))
    rates = grid[(grid @ problem.uses.T <= sizes).all(axis=1)] @ problem.sums.T
    best = rates[np.lexsort(np.sort(rates).T[::-1])[-1]]
    assert max_min.solve(problem).rates / 1e6 == pytest.approx(best)


def test_the_gap_of_max_min_sees_flows_that_are_not_the_worst_off():
    found = max_min.solve(free(network_of(("ab", 2), ("cd", 8)), [flow("ab"), flow("cd")]))
    gaps = [found.gap(np.array(rates) * 1e6, None) for rates in ([2, 8], [1.9, 8], [2, 7])]
    assert gaps == pytest.approx([0, 0.05, 0.1])


@pytest.mark.parametrize("seed", range(12))
def test_throughput_is_that_of_the_plain_program(seed):
    parts = elastic_mesh(seed)
    most, measured = Listed(listed(*parts)).throughput(), np.random.default_rng(seed).uniform(0, 2e7, 6)
    for problem, near in product((listed(*parts), free(*parts)), (None, measured)):
        assert throughput.solve(problem, near).value == pytest.approx(most)


def test_the_nearest_optimum_keeps_any_optimal_rates_and_spreads_a_shortfall():
    problem = free(network_of(("ab", 12)), [flow("ab")] * 12)
    uneven_rates = np.array([12e6, *[0.0] * 11])
    assert throughput.solve(problem, uneven_rates).rates == pytest.approx(uneven_rates, abs=1)
    assert throughput.solve(problem, np.full(12, 0.985e6)).rates == pytest.approx(1e6, rel=0.02)


@pytest.mark.parametrize("seed", range(12))
def test_the_least_peak_and_fortz_thorup_are_those_of_the_plain_programs(seed):
    parts = fixed_mesh(seed, [0.2, 0.6, 0.9][seed % 3])
    keys = {"cost": FortzThorup(capacities(parts[0]) / 1e6), "limit": 0.95}
    plain = Listed(listed(*parts, **keys))
    for posed in (listed, free):
        assert max_utilisation.solve(posed(*parts)).value == pytest.approx(plain.least_peak())
        assert delay.solve(posed(*parts, **keys)).value == pytest.approx(plain.fortz_thorup())


def test_a_least_peak_above_one_is_infeasible_and_still_given():
    found = max_utilisation.solve(free(network_of(("ab", 10), ("ab", 30)), [flow("ab", demand=100)]))
    assert isinstance(found, Infeasible)
    assert (found.optimum, found.fits) == pytest.approx((2.5, 0.4))


@pytest.mark.parametrize("demand", [2, 8, 12, 18])
def test_latency_takes_the_long_link_only_when_the_short_one_queues(demand):
    on_wire = np.array([1.25, 25])

    def packets(long):
        rho = np.array([demand - long, long]) / 10
        return (rho / (1 - rho) + on_wire * rho).sum()

    best = minimize_scalar(packets, bounds=(max(0, demand - 9.5), min(demand, 9.5)), options={"xatol": 1e-9})
    network = network_of(("ab", 10), ("ab", 10))
    found = delay.solve(free(network, [flow("ab", demand=demand)], cost=Latency(on_wire), limit=0.95))
    assert found.value == pytest.approx(best.fun, rel=1e-5)
    assert found.loads[1] / 1e6 == pytest.approx(best.x, abs=0.01)


@pytest.mark.parametrize("name", ["max-min", "throughput", "fortz-thorup"])
def test_an_answer_that_overlooks_a_route_is_refused(monkeypatch, name):
    network = network_of(("ab", 10), ("ac", 5), ("cb", 5))
    monkeypatch.setattr(path_program.RateProblem, "widened", lambda *_: None)
    with pytest.raises(SolverError):
        if name == "fortz-thorup":
            delay.solve(free(network, [flow("ab", demand=8)], cost=FortzThorup(capacities(network) / 1e6)))
        else:
            (max_min if name == "max-min" else throughput).solve(free(network, [flow("ab")]))


def solve_every_kind(seed):
    """Raises SolverError unless each answer passes its certificate."""
    elastic = replace(spread(seed, least=1, most=400_000), cost=None)
    max_min.solve(elastic)
    best = throughput.solve(elastic)
    throughput.solve(elastic, best.rates * np.random.default_rng(seed).uniform(0.5, 1.1, len(best.rates)))
    parts = uneven(seed, "queueing")
    if parts["flows"]:
        capacity = capacities(parts["network"])
        delays = 10 ** np.random.default_rng(seed).uniform(-4, -0.5, len(capacity))
        for cost in (FortzThorup(capacity / 1e6), Latency(capacity * delays / 8000)):
            assert not isinstance(delay.solve(free(**parts | {"cost": cost})), Infeasible)
        assert max_utilisation.solve(free(**parts | {"cost": None, "limit": 1.0})).value < 0.95


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(10), *(pytest.param(s, marks=pytest.mark.long) for s in range(10, 500))])
def test_links_of_very_different_sizes_leave_no_optimum_unproven(seed):
    solve_every_kind(seed)
