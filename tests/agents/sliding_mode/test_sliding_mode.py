"""Sliding-mode against its reference values, and its variants against the paper's claims."""

import numpy as np
import pytest

from tests.support.marks import long, sweep
from tests.support.meshes import uneven_mesh
from tests.support.scenarios import link, mean_between, pair, triangle

REFERENCE = {
    "parking-lot": [[0.25, 0.75, 0.75, 0.75]],
    "five-classes": [[1, 3, 0.5, 2.5, 1, 2]],
    "lagoa": [[1.5, 2.5, 1, 2.5, 1, 2, 3.5, 3.5], [0.9361, 1.9054, 1, 1.1585, 1, 2, 4.8415, 3.0639]],
}
PAPER = {"algorithm.mode": "paper", "tick": "2 ms"}


def megabits(epoch):
    return np.array([flow["rate"] for flow in epoch["flows"].values()]) / 1e6


def distance(epoch, reference):
    return np.abs(megabits(epoch) - reference).sum() / sum(reference)


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCE)
def test_auto_mode_reaches_the_reference_values(run, name):
    result = run(name)
    for epoch, reference in zip(result.epochs, REFERENCE[name], strict=True):
        assert epoch["verdict"] == "converged"
        assert abs(epoch["gap"]) < 0.015
        assert epoch["settling_time"] < 8
        assert distance(epoch, reference) < 0.03
    assert megabits(result.epochs[-1]) == pytest.approx(REFERENCE[name][-1], rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["five-classes", long("parking-lot"), long("lagoa")])
def test_paper_mode_reaches_the_reference_values(run, name):
    for epoch, reference in zip(run(name, set=PAPER).epochs, REFERENCE[name], strict=True):
        assert epoch["verdict"] == "converged"
        assert distance(epoch, reference) < 0.04
        assured = {"lagoa": [2, 4], "five-classes": [0]}.get(name, [])
        assert megabits(epoch)[assured] == pytest.approx(1, rel=0.025)


@pytest.mark.slow
@pytest.mark.long
def test_under_the_published_law_a_dead_path_leaks_in_proportion_to_the_step(run):
    """δ lifts its rate off zero by one step, whatever the path's count."""
    coarse, fine = (run("lagoa", set=PAPER | {"tick": tick}).epochs[-1] for tick in ("5 ms", "2 ms"))
    assert coarse["verdict"] == "suboptimal"
    assert coarse["loss"] / fine["loss"] == pytest.approx(2.5, rel=0.15)


@pytest.mark.slow
def test_abilene_starts_with_little_loss_and_converges_within_a_minute(run):
    result = run("abilene")
    first, last = result.epochs
    assert last["end"] <= 60
    carried = sum(flow["rate"] for flow in first["flows"].values()) * first["end"]
    assert first["traffic_lost"] < 0.005 * carried
    for epoch in result.epochs:
        assert (epoch["verdict"], epoch["cut_off"], len(epoch["flows"])) == ("converged", [], 110)
        assert epoch["gap"] < 0.015
        assert epoch["worst_flow"]["error"] < 0.06


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("seed", range(2, 22))
def test_abilene_converges_whatever_the_seed(run, seed):
    result = run("abilene", seed=seed)
    assert result.verdict == "converged", result.result["reason"]


@pytest.mark.parametrize("file", ["Abilene.gml", "Rediris.gml"])
@pytest.mark.slow
@pytest.mark.long
def test_real_networks_converge_untuned(run, shared, file):
    assert run(shared / "data" / "zoo" / file).verdict == "converged"


@pytest.mark.slow
@pytest.mark.parametrize("seed", sweep(range(16)))
def test_uneven_meshes_converge_untuned(run, seed):
    result = run(uneven_mesh(seed))
    assert result.verdict == "converged", result.result["reason"]


def test_a_thin_side_path_of_a_fat_flow_stays_calm(run):
    """The thin link's price is the fat flow's: 10,000 times lower than its own capacity suggests."""
    links = [link("a", "b", 100_000), link("a", "c", 10), link("c", "b", 100_000)]
    epoch = run(triangle() | {"topology": {"links": links}}).epochs[0]
    assert (epoch["verdict"], epoch["links"]["a->c"]["load"]) == ("converged", pytest.approx(10e6, rel=0.05))


def test_alpha_settles_at_twice_the_price_with_its_bit_on_half_the_time(run):
    notes = run("parking-lot").epochs[0]["notes"]
    assert notes["alpha"]["b->c"] == pytest.approx(2 * 4 / 3, rel=0.1)
    assert notes["bit"]["b->c"] == pytest.approx(0.5, abs=0.05)
    assert notes["path_rate"]["long/1"] == pytest.approx(0.25e6, rel=0.03)


def test_static_mode_keeps_its_alpha_and_converges(run):
    epoch = run("parking-lot", set={"algorithm.mode": "static"}).epochs[0]
    assert (epoch["verdict"], epoch["notes"]["alpha"]["b->c"]) == ("converged", pytest.approx(2))


def test_general_fairness_has_its_closed_form(run):
    epoch = run("parking-lot", set={f"flows.{index}.fairness": 2 for index in range(4)}).epochs[0]
    assert (epoch["verdict"], megabits(epoch)[0]) == ("converged", pytest.approx(1 / (1 + 3**0.5), rel=0.03))


@pytest.mark.slow
def test_one_bit_per_path_favours_the_long_flow(run):
    def long_rate(feedback):
        algorithm = {"mode": "paper", "z": 0.025, "feedback": feedback}
        return megabits(run("parking-lot", duration="80 s", set={"algorithm": algorithm}).epochs[0])[0]

    assert long_rate("count") == pytest.approx(0.25, abs=0.01)
    assert long_rate("one-bit") > 0.28


@pytest.mark.slow
def test_the_decaying_gain_is_calmer(run):
    constant, decaying = (
        run("parking-lot", duration="40 s", set={"algorithm": {"mode": "paper", "gain": gain}}).epochs[0]["chatter"]
        for gain in ("constant", "decaying")
    )
    assert decaying < 0.7 * constant


def test_a_proportional_gain_raises_a_rate_linearly(run):
    algorithm = {"mode": "paper", "gain": "proportional", "z": 2, "initial_rate": "1 Mb/s"}
    result = run(pair(duration="2 s"), set={"algorithm": algorithm})
    early, late = (mean_between(result, result.load("a->b"), start, start + 0.5) for start in (0.5, 1.5))
    assert late - early == pytest.approx(2e6, rel=1e-3)


@pytest.mark.parametrize(("dead_path", "fall"), [("one-link", 0.2e6), ("all-links", 0.4e6)])
def test_a_dead_path_that_counts_as_congested_drains_by_its_price(run, dead_path, fall):
    algorithm = {"mode": "paper", "z": 0.05, "initial_rate": "4 Mb/s", "dead_path": dead_path}
    scenario = triangle(duration="2 s", events=[{"at": "0.2 s", "link_down": ["c", "b"]}])
    result = run(scenario, set={"algorithm": algorithm, "flows.f.weight": 1e-6})
    early, late = (mean_between(result, result.load("a->c"), start, start + 0.5) for start in (0.5, 1.5))
    assert early - late == pytest.approx(fall, rel=1e-3)


def test_a_flow_starts_from_its_initial_rate_and_split(run):
    changes = {"algorithm": {"initial_rate": "4 Mb/s", "z": 1e-6}, "flows.f.initial_split": [0.25, 0.75]}
    result = run(triangle(duration="1 s"), set=changes)
    assert [mean_between(result, result.load(k), 0.5, 1) for k in ("a->b", "a->c")] == pytest.approx(
        [1e6, 3e6], rel=1e-4
    )


def test_rates_stay_finite_when_all_feedback_is_lost(run):
    scenario = pair(events=[{"at": "0.2 s", "impair": {"loss": 1}}], duration="10 s")
    result = run(scenario | {"topology": {"links": [link("a", "c", 20), link("c", "b", 10)]}})
    assert (result.verdict, result.epochs[-1]["overload"]) == ("suboptimal", pytest.approx(1, abs=0.02))


@pytest.mark.parametrize("bound", [{"demand": "64 kb/s"}, {"max": "64 kb/s", "fairness": 2}])
def test_a_tiny_bound_holds_on_a_fast_link(run, bound):
    flows = [{"name": "voice", "from": "a", "to": "b", **bound}, {"from": "a", "to": "b"}]
    epoch = run({"topology": {"links": [link("a", "b", 10_000)]}, "flows": flows, "duration": "8 s"}).epochs[0]
    assert (epoch["verdict"], epoch["flows"]["voice"]["rate"]) == ("converged", pytest.approx(64e3, rel=0.01))


def test_a_link_may_grow_a_hundredfold(run):
    events = [{"at": "2 s", "capacity": {"link": ["a", "b"], "rate": "1 Gb/s"}}]
    assert run(pair(events=events, duration="30 s")).verdict == "converged"


@pytest.mark.parametrize("weight", [1e-9, 1e9])
def test_the_scale_of_the_weights_changes_no_rate(run, weight):
    usual, scaled = (run(triangle(duration="2 s"), set={"flows.f.weight": each}).rate("f") for each in (1, weight))
    assert scaled == pytest.approx(usual, rel=1e-3)


def test_static_mode_learns_of_a_flow_only_when_it_starts(run):
    flows = [{"from": "a", "to": "b"}, {"from": "c", "to": "b", "weight": 4, "start": "1 s"}]
    scenario = {"topology": {"links": [link("c", "a"), link("a", "b")]}, "flows": flows, "duration": "2 s"}
    epochs = run(scenario, set={"algorithm.mode": "static"}).epochs
    assert [epoch["notes"]["alpha"]["a->b"] for epoch in epochs] == pytest.approx([1 / 10, 5 / 10], rel=1e-3)


def test_a_link_that_was_idle_for_long_holds_the_traffic_that_fills_it(run):
    """Until the first link grows, the second carries a tenth of its capacity."""
    events = [{"at": "10 s", "capacity": {"link": ["a", "c"], "rate": "100 Mb/s"}}]
    result = run(pair(events=events, duration="14 s") | {"topology": {"links": [link("a", "c", 1), link("c", "b")]}})
    assert result.rate("f")[-1] == pytest.approx(10e6, rel=0.02)
    assert result.epochs[1]["peak_overload"] < 0.5


def test_a_flow_leaves_a_path_that_is_only_slightly_dearer(run):
    """Both of f's paths cross c-b. The detour also crosses a-d, whose price is a hundredth of that link's."""
    links = [link("a", "c", 1000), link("a", "d", 1000), link("d", "c", 1000), link("c", "b", 10)]
    flows = [{"name": "f", "from": "a", "to": "b"}, {"from": "a", "to": "d", "paths": [["a", "d"]]}]
    notes = run({"topology": {"links": links}, "flows": flows, "duration": "10 s"}).epochs[0]["notes"]
    assert [notes["path_rate"][name] for name in ("f/1", "f/2")] == pytest.approx([10e6, 0], abs=0.1e6)


def test_elastic_flows_find_the_sliver_that_a_guarantee_leaves(run):
    flows = [{"from": "a", "to": "b", "min": "9.6 Mb/s"}, {"name": "f", "from": "a", "to": "b"}]
    epoch = run(pair(duration="20 s") | {"flows": flows}).epochs[0]
    assert (epoch["verdict"], epoch["flows"]["f"]["rate"]) == ("converged", pytest.approx(0.4e6, rel=0.01))


def test_a_switch_with_no_beta_holds_both_bounds(run):
    flows = [{"from": "a", "to": "b", "name": name} for name in "xyz"]
    changes = {"algorithm.class_term": "switch", "flows.x.min": "7 Mb/s", "flows.z.max": "0.5 Mb/s"}
    epoch = run(pair(duration="8 s") | {"flows": flows}, set=changes).epochs[0]
    assert megabits(epoch) == pytest.approx([7, 2.5, 0.5], rel=0.05)
