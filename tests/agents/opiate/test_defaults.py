import pytest

import emu
from emu.scenario.prepare import prepare
from tests.support.demands import through_faults, time_to_settle
from tests.support.marks import sweep
from tests.support.meshes import uneven_mesh
from tests.support.scenarios import link, mean_between, pair, triangle


def verdicts(result):
    return [epoch["verdict"] for epoch in result.epochs]


def demand(megabits, source="a", **keys):
    return {"name": source, "from": source, "to": "b", "demand": f"{megabits} Mb/s", **keys}


@pytest.mark.slow
@pytest.mark.parametrize(("file", "peak"), [("abilene.xml", 0.7), ("abilene.xml", 0.9)])
@pytest.mark.long
def test_real_demands_settle_within_ten_seconds_of_each_fault(run, shared, file, peak):
    result = run(through_faults(shared / "data" / "sndlib" / file, peak))
    assert verdicts(result) == ["infeasible" if epoch["cut_off"] else "converged" for epoch in result.epochs]
    assert verdicts(result)[::2] == ["converged"] * 3
    assert max(time_to_settle(result, epoch) for epoch in result.epochs) < 10


@pytest.mark.slow
@pytest.mark.realtime
@pytest.mark.long
def test_abilene_converges_as_real_processes(run):
    assert verdicts(run("abilene", algorithm="opiate", runtime="processes")) == ["converged"] * 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", sweep(range(6)))
def test_uneven_meshes_converge(run, seed):
    assert run(uneven_mesh(seed), algorithm="opiate").verdict == "converged"


def test_demand_that_cannot_fit_is_infeasible_and_converges_once_it_can(run):
    events = [{"at": "50%", "demand": {"flow": "a", "rate": "9 Mb/s"}}]
    result = run(triangle(events=events) | {"flows": [demand(19)]})
    assert (result.result["algorithm"], verdicts(result)) == ("opiate", ["infeasible", "converged"])
    assert result.epochs[0]["fits"] == pytest.approx(0.95 * 15 / 19)
    assert result.epochs[0]["swing"] < 0.02


def test_cross_traffic_and_capacity_are_learnt_from_adverts(run):
    """The links are a hop away. With equal marginal costs, 1 − ρ goes as 1/√C."""
    links = [link("a", "m", 1000), link("m", "b", 10, name="thin"), link("m", "b", 10, name="fat")]
    events = [
        {"at": "1 s", "capacity": {"link": "fat", "rate": "40 Mb/s"}},
        {"at": "1 s", "cross_traffic": {"link": "fat", "rate": "30 Mb/s"}},
    ]
    epoch = run({"topology": {"links": links}, "flows": [demand(10)], "events": events}).epochs[-1]
    assert epoch["verdict"] == "converged"
    assert epoch["links"]["m->b#1"]["load"] == pytest.approx(20e6 / 3, rel=0.002)


@pytest.mark.parametrize(
    ("fault", "counted"),
    [({"crash": "c"}, False), ({"pause": "c"}, False), ({"link_down": ["m", "c"], "one_way": True}, True)],
)
def test_another_ingress_counts_for_as_long_as_it_can_send(run, fault, counted):
    """c fills one of two equal links, so a keeps to the other unless c is gone."""
    links = [link("a", "m", 1000), link("c", "m", 1000), link("m", "b", name="one"), link("m", "b")]
    flows = [demand(6), demand(6, "c", paths={"links": ["c->m", "one"]})]
    result = run({"topology": {"links": links}, "flows": flows, "events": [{"at": "3 s", **fault}]})
    assert verdicts(result)[-1] == ("converged" if counted else "infeasible")
    assert result.epochs[-1]["links"]["m->b#2"]["load"] == pytest.approx(6e6 if counted else 3e6, rel=0.01)


def test_a_dead_path_is_emptied_as_soon_as_the_advert_arrives(run):
    scenario = triangle(events=[{"at": "4 s", "link_down": ["c", "b"]}], duration="5 s") | {"flows": [demand(12)]}
    result = run(scenario)
    assert mean_between(result, result.load("a->c"), 3.5, 4) > 2e6
    assert mean_between(result, result.load("a->c"), 4.1, 5) == 0


def test_a_pause_between_steps_is_not_taken_for_a_steady_state(run):
    """The paper's steps are two minutes apart, so nothing at all happens in this window."""
    result = run(pair(algorithm={"name": "opiate:paper", "period": "120 s", "gamma": 0}, duration="200 s"))
    assert (result.verdict, result.epochs[0]["loss"]) == ("unsettled", pytest.approx(0.8**2))


def test_loss_follows_a_ramp_and_counts_what_the_ingress_holds_back(run):
    events = [
        {"at": "8 s", "demand": {"flow": "a", "rate": "1 Mb/s"}, "over": "2 s"},
        {"at": "10 s", "demand": {"flow": "a", "rate": "9 Mb/s"}, "over": "1 s"},
    ]
    result = run(pair(events=events, duration="11 s") | {"flows": [demand(5)]})
    cold, falling, rising = result.epochs
    traffic = result.result["traffic"]
    assert traffic["offered"] == pytest.approx(5e6 * 8 + 3e6 * 2 + 5e6, rel=0.002)
    assert traffic["offered"] == pytest.approx(traffic["delivered"] + traffic["dropped"] + traffic["in_network"])
    assert cold["traffic_lost"] > 2e6
    assert falling["loss"] < 0.001 < 0.3 < rising["loss"]


def test_the_tick_suits_the_period():
    algorithms = ["opiate", "opiate:paper", {"name": "opiate:paper", "period": "120 s"}]
    assert [prepare(pair(algorithm=algorithm)).scenario.tick for algorithm in algorithms] == [0.01, 0.01, 1]


@pytest.mark.parametrize("name", ["opiate", "mate", "ecmp"])
def test_elastic_flows_under_the_utility_problem_are_refused(name):
    with pytest.raises(emu.InputError, match="only routes fixed demands"):
        prepare(pair(algorithm=name, problem="utility"))


@pytest.mark.parametrize("limit", [0.1, 0.3])
def test_a_low_limit_is_kept(run, limit):
    """The short way would take more if it were allowed to."""
    links = [link(a, b, 100) for a, b in ("ab", "ac", "cd", "de", "eb")]
    result = run({"topology": {"links": links}, "flows": [demand(130 * limit)], "utilisation_limit": limit})
    assert result.verdict == "converged"
    assert result.epochs[0]["max_utilisation"] == pytest.approx(limit, abs=0.001)


def test_a_fat_link_keeps_to_the_limit_beside_a_thin_one_that_is_nearly_full(run):
    """Equal marginal costs would put 54.6 on the fat link, whose limit is 54.15."""
    links = [link("a", "b", 57, name="fat"), link("a", "b", 13, name="thin")]
    result = run({"topology": {"links": links}, "flows": [demand(66.45)], "duration": "30 s"})
    assert result.verdict == "converged"
    assert result.epochs[0]["links"]["a->b#1"]["load"] == pytest.approx(54.15e6, rel=2e-4)
