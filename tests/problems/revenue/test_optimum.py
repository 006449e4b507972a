from itertools import product
from random import Random

import numpy as np
import pytest

from agents.implied_costs.erlang import LossFormula
from emu.problems.revenue.optimum.fixed_point import FixedPoint, passing
from emu.problems.revenue.optimum.solver import best_splits, fluid_bound
from tests.support.calls import REFERENCES, calls, exact_blocking, exact_erlang_b, problem_of
from tests.support.meshes import uneven_mesh
from tests.support.scenarios import triangle


def both(loads, sizes, circuits):
    """The blocking and its rises, by the agents' code and by the judge's."""
    table = 1 - passing(np.array([loads], float), sizes, np.array([circuits], float))[0]
    formula = LossFormula(sizes)
    formula.solve(np.array(loads, float), circuits)
    return (formula.blocking, formula.rise), (table[0], table[1:] - table[0])


@pytest.mark.parametrize("circuits", [1, 2, 7, 100, 999, 20_000, 100_000])
def test_erlang_b_is_exact(circuits):
    for share in (1e-6, 0.5, 0.97, 1, 1.03, 1.2, 3, 100):
        load = share * circuits
        fewer, exact = exact_erlang_b(load, circuits)
        for blocking, rise in both([load], [1], circuits):
            assert blocking[0] == pytest.approx(float(exact), abs=1e-10)
            assert load * rise[0, 0] == pytest.approx(load * float(fewer - exact), abs=1e-6)


@pytest.mark.parametrize(
    ("loads", "sizes", "circuits"),
    [
        ([3, 1], [1, 3], 10),
        ([2, 2, 1], [2, 3, 7], 16),
        ([900, 500], [1, 4], 60),
        ([1, 1], [1, 5], 4),
        ([0, 4], [1, 2], 9),
    ],
)
def test_several_sizes_block_as_the_states_of_the_link_say(loads, sizes, circuits):
    exact = np.array([exact_blocking(loads, sizes, circuits - fewer) for fewer in (0, *sizes)])
    for blocking, rise in both(loads, sizes, circuits):
        assert np.vstack([blocking, blocking + rise]) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("share", [0.2, 1, 30])
def test_the_two_ways_agree_on_a_wide_link(share):
    agents, judge = both([2000 * share, 100 * share], [1, 30], 5000)
    assert np.vstack(judge) == pytest.approx(np.vstack(agents), abs=1e-8)


@pytest.mark.parametrize("name", REFERENCES)
def test_reference_values(name):
    scenario, expected = REFERENCES[name]
    problem = problem_of(scenario)
    model = FixedPoint(problem)
    state = model.solve(problem.erlangs)
    found = {
        "blocking": (1 - state.table[::2, 0]).ravel(),
        "implied_cost": model.costs(state).reshape(len(problem.circuits), -1)[::2].ravel(),
        "sensitivity": model.sensitivities(state),
    }
    assert state.revenue == pytest.approx(expected.get("revenue", state.revenue), abs=1e-5)
    for key in found.keys() & expected:
        assert found[key][: len(expected[key])] == pytest.approx(expected[key], abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_sensitivities_match_finite_differences(seed):
    rng, mesh = Random(seed), uneven_mesh(seed)
    for entry in mesh["topology"]["links"]:
        entry["capacity"] = f"{rng.randint(3, 60)} Mb/s"
    sizes = [1, 2, 5][: 1 + seed % 3]
    mesh["flows"] = [
        calls((f["from"], f["to"]), rng.uniform(1, 30), rng.choice(sizes), rng.uniform(1, 5)) for f in mesh["flows"][:8]
    ]
    problem = problem_of(mesh)
    model, offered = FixedPoint(problem), np.array([rng.uniform(0.1, 20) for _ in problem.routes])
    nudges = 1e-2 * np.eye(len(offered))
    slopes = [(model.solve(offered + nudge).revenue - model.solve(offered - nudge).revenue) / 2e-2 for nudge in nudges]
    assert model.sensitivities(model.solve(offered)) == pytest.approx(slopes, abs=1e-4)


@pytest.mark.parametrize("erlangs", [3, 12, 60])
def test_no_split_on_a_grid_beats_the_climb(erlangs):
    flows = [calls("ab", erlangs), calls("ac", 4, revenue=2, paths=1), calls("cb", 4, paths=1)]
    problem = problem_of(triangle(flows=flows))
    model = FixedPoint(problem)
    best = best_splits(problem, model).state.revenue
    grid = [(x, y) for x, y in product(np.linspace(0, erlangs, 16), repeat=2) if x + y <= erlangs * 1.0001]
    on_grid = max(model.solve(np.array([x, y, 4, 4])).revenue for x, y in grid)
    assert on_grid * (1 - 1e-4) <= best <= min(1.01 * on_grid, fluid_bound(problem, model))


def test_the_optimum_of_abilene():
    flows = {"erlangs": 110 / 15, "bandwidth": "100 Mb/s"}
    problem = problem_of({"topology": "abilene", "flows": flows, "paths": 3})
    assert best_splits(problem, FixedPoint(problem)).state.revenue == pytest.approx(739.8, rel=0.002)
