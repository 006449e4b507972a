import pytest

from emu import InputError
from emu.scenario.events.reader import with_event
from emu.scenario.prepare import prepare
from tests.support.calls import calls, line
from tests.support.scenarios import kite, repeatable


def test_calls_are_derived_and_said():
    prepared = prepare("abilene", algorithm_name="implied-costs")
    assert {flow.calls for flow in prepared.scenario.flows} == {(7.33333, 100_000_000, 1, 0.5)}
    assert all(words in " ".join(prepared.remarks) for words in ("calls of 100 Mb/s", "7.333 each", "500 ms"))


def test_groups_are_found_and_said_only_where_they_matter():
    scenario = {"topology": "abilene", "plane": "calls"}
    assert "groups" not in " ".join(prepare(scenario).remarks)
    assert "by modularity" in " ".join(prepare(scenario | {"algorithm": {"costs": "averaged"}}).remarks)


def test_a_stored_scenario_runs_again_and_under_another_algorithm(run):
    scenario = kite(groups={"x": list("abc"), "y": list("de")}, duration="4 s")
    first = run(scenario, algorithm="implied-costs", set={"algorithm.costs": "hierarchical"})
    assert repeatable(run(first.folder / "scenario.yaml")) == repeatable(first)
    fluid = prepare(first.folder / "scenario.yaml", algorithm_name="sliding-mode").scenario
    assert (fluid.plane, fluid.flows[0].high) == ("fluid", first._record.scenario.flows[0].demand)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (line([5], calls("ab", -1)), "erlangs"),
        (line([5], calls("ab", 1), routing="any"), "calls keep to their paths"),
        (line([5], calls("ab", 1), link_cost="barrier"), "no link cost"),
        (line([5], calls("ab", 1), problem="revenue", algorithm="ecmp"), "does not solve"),
        (line([5], calls("ab", 1), problem="utility", algorithm="implied-costs"), "does not solve"),
        (line([5], calls("ab", 1), groups={"x": ["a", "z"]}), "there is no node 'z'"),
        (line([5], calls("ab", 1), groups={"x": ["a"], "y": ["a"]}), "already in the group 'x'"),
        (line([5], calls("ab", 1e9, holding_time="1 s")), "calls a second"),
        (line([5], calls("ab", 1), events=[{"at": "1 s", "demand": {"flow": "a->b", "rate": "9 Tb/s"}}]), "a second"),
        (line([5], calls("ab", 1), calls("ba", 1, 1.000001)), "multiple of a larger rate"),
    ],
)
def test_mistakes(scenario, words):
    with pytest.raises(InputError, match=words):
        prepare(scenario)


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ("demand: {flow: a->b, rate: 9 Tb/s}", "calls a second"),
        ("capacity: {link: [a, b], rate: 100 Gb/s}", "circuits of"),
    ],
)
def test_an_injected_event_keeps_within_the_limits(event, words):
    """It is added to the stored scenario, which would then be refused, and the run folder with it."""
    scenario = prepare(line([5], calls("ab", 1), calls("ba", 1, 2))).scenario
    with pytest.raises(InputError, match=words):
        with_event(scenario, event, 1.0)
