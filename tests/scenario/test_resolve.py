import pytest

from emu.scenario.events.actions import Crash, CrossTraffic, Cut, Repair, Restart
from emu.scenario.events.conditions import Conditions
from emu.scenario.events.timeline import timeline_of
from emu.scenario.node_configs import node_configs
from emu.scenario.parsing.overrides import from_text
from emu.scenario.parsing.sources import built_in_scenarios
from emu.scenario.prepare import prepare
from emu.scenario.store import as_text
from tests.support.scenarios import kite, link, pair, storm, triangle
from topologies.errors import InputError


def resolved(source, *changes, algorithm=None):
    return prepare(source, [from_text(change) for change in changes], algorithm).scenario


def test_names_that_yaml_would_convert_stay_text(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "topology:\n  links: [{between: [NO, 007]}, {between: [007, 1.10]}, {between: [1.10, on]}]"
    )
    assert list(resolved(tmp_path / "s.yaml").network.nodes) == ["NO", "007", "1.10", "on"]


def test_abilene_has_all_its_flows_and_fails_half_way():
    scenario = resolved("abilene", "duration=44 s")
    assert (len(scenario.network.nodes), len(scenario.flows)) == (11, 110)
    assert [(event.at, event.action) for event in scenario.events] == [
        (22, Cut(("Denver->Kansas City", "Kansas City->Denver")))
    ]


def test_set_reaches_listed_and_generated_flows_whatever_their_names():
    assert resolved(pair(), "flows.f.weight=3", "flows.f.connections=2").flows[0].weight == 6
    source = {"topology": {"links": [link("St. Louis", "b")]}}
    assert [flow.low for flow in resolved(source, "flows.b->St. Louis.min=1 Mb/s").flows] == [0, 1e6]
    assert resolved(pair(), "topology.delay_scale=5").network.links["a->b"].delay == 0.01


def test_parameters_follow_their_algorithm():
    source = pair(algorithm={"name": "sliding-mode", "eta": 0.2}, algorithms={"shortest-path": {"alpha": 3}})
    assert resolved(source).parameters["eta"] == 0.2
    other = resolved(source, "algorithm.beta=5", algorithm="shortest-path").parameters
    assert (other["alpha"], other["beta"], "eta" in other) == (3, 5, False)


def test_the_default_duration_leaves_the_last_epoch_its_time():
    alone = resolved(pair()).duration
    assert resolved(pair(events=[{"at": "100 s", "crash": "a"}])).duration == 100 + alone
    assert resolved(pair(events=[{"at": "75%", "crash": "a"}])).duration == 4 * alone
    assert resolved(pair("500 ms")).duration > 2 * alone


def test_paths_can_name_parallel_links():
    links = [link("a", "b", name="fast"), link("a", "b", name="slow")]
    flows = [{"from": "b", "to": "a", "paths": [{"links": ["slow"]}, {"links": ["b->a#1"]}]}]
    assert resolved({"topology": {"links": links}, "flows": flows}).flows[0].paths == (
        ("b->a#2",),
        ("b->a#1",),
    )


def test_one_seed_gives_every_algorithm_the_same_flows_and_faults():
    source = {"topology": "abilene", "flows": {"gravity": 9}, "events": storm(), "duration": "20 s"}
    one, other, reseeded = (
        resolved(source),
        resolved(source, algorithm="shortest-path"),
        resolved(source, "seed=2"),
    )
    assert len(one.flows) == 9
    assert one.flows == other.flows != reseeded.flows
    assert timeline_of(one) == timeline_of(other) != timeline_of(reseeded)


AWKWARD = {
    "topology": {
        "nodes": ["null", "a: b", "#1", "alone", "Zürich, [CH]"],
        "links": [
            link("null", "a: b", 1 / 3, buffer="1 ms", cost=2),
            link("null", "a: b", name="~"),
            {"from": "a: b", "to": "#1", "delay": "0.123456789 us"},
            link("#1", "Zürich, [CH]"),
        ],
    },
    "flows": [{"from": "null", "to": "#1", "start": "33.3%", "stop": "9 s", "demand": "1 b/s"}] * 2,
    "cross_traffic": [{"link": ["null", "a: b"], "rate": "1 kb/s"}],
    "events": [{"at": "10%", "link_down": "~", "silent": True}, *storm()],
    "duration": "10 s",
    "seed": 2**62 + 1,
}


@pytest.mark.parametrize("source", [*built_in_scenarios(), AWKWARD, pair(duration="35 ms")])
def test_the_stored_scenario_gives_the_nodes_the_same_plans(tmp_path, source):
    first = prepare(source)
    (tmp_path / "stored.yaml").write_text(as_text(first.scenario), encoding="utf-8")
    again = prepare(tmp_path / "stored.yaml")
    assert node_configs(again) == node_configs(first)
    assert as_text(again.scenario) == as_text(first.scenario)


@pytest.mark.parametrize("seed", range(10))
def test_a_storm_is_wholly_repaired_by_its_end(seed):
    scenario = resolved(kite(events=storm(until=8), duration="20 s", seed=seed))
    changes = timeline_of(scenario).changes
    conditions = Conditions(scenario)
    for _, change in changes:
        conditions.apply(change)
    kinds = [type(change) for _, change in changes]
    assert kinds.count(Cut) + kinds.count(Crash) == kinds.count(Repair) + kinds.count(Restart) == 12
    assert all(2 <= at <= 8 for at, _ in changes)
    assert all(map(conditions.is_up, scenario.network.links))


def test_healing_a_partition_leaves_other_failures_alone():
    events = [
        {"at": "1 s", "link_down": ["a", "b"]},
        {"at": "2 s", "partition": ["a"]},
        {"at": "3 s", "heal": True},
    ]
    scenario = resolved(triangle(events=events))
    conditions = Conditions(scenario)
    for _, change in timeline_of(scenario).changes:
        conditions.apply(change)
    assert [k for k in scenario.network.links if not conditions.is_up(k)] == ["a->b", "b->a"]


def test_a_new_rate_ends_a_ramp():
    events = [
        {"at": "1 s", "cross_traffic": {"link": ["a", "b"], "rate": "8 Mb/s"}, "over": "8 s"},
        {"at": "3 s", "cross_traffic": {"link": ["a", "b"], "rate": "1 Mb/s"}},
    ]
    timeline = timeline_of(resolved(pair(events=events)))
    assert timeline.changes[-2:] == [(3, CrossTraffic(("a->b",), 2e6)), (3, CrossTraffic(("a->b",), 1e6))]
    assert (list(timeline.marks), timeline.moving) == ([1, 3], [(1, 3, "a ramp")])


def test_the_default_duration_makes_room_for_ramps_lifetimes_and_coarse_samples():
    alone = resolved(pair()).duration
    ramp = {"at": "50%", "cross_traffic": {"link": ["a", "b"], "rate": "1 Mb/s"}, "over": "60 s"}
    assert resolved(pair(events=[ramp])).duration == 2 * (60 + alone)
    assert resolved(pair(), "flows.f.start=20 s", "flows.f.stop=50%").duration == 2 * (20 + alone)
    assert resolved(pair(sample_every="1 s")).duration >= 80


def test_cross_traffic_on_one_link_adds_up():
    entry = {"link": ["a", "b"], "rate": "3 Mb/s"}
    assert resolved(pair(cross_traffic=[entry, entry])).cross_traffic == (CrossTraffic(("a->b",), 6e6),)


def test_an_option_tells_two_flows_of_one_pair_apart_as_events_do():
    twins = pair(flows=[{"from": "a", "to": "b"}, {"from": "a", "to": "b"}])
    flows = resolved(twins, "flows.a->b#1.weight=3").flows
    assert [(flow.name, flow.weight) for flow in flows] == [("a->b#1", 3), ("a->b#2", 1)]
    with pytest.raises(InputError, match="did you mean 'a->b#"):
        resolved(twins, "flows.a->b.weight=3")
