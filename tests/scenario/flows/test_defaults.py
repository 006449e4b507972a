"""`flow_defaults`."""

import math

import pytest

from emu.scenario.parsing.overrides import from_text
from emu.scenario.prepare import prepare
from emu.scenario.store import as_data
from tests.support.scenarios import link, pair
from topologies.errors import InputError

AB = {"from": "a", "to": "b"}


def resolved(scenario, *changes):
    return prepare(scenario, list(map(from_text, changes))).scenario


@pytest.mark.parametrize(
    "flows", [None, "all-pairs", {"gravity": 2}, {"requests": 3}, {"erlangs": 5}, {"file": "tm.csv"}, [AB]]
)
def test_every_form_of_flows_takes_them(tmp_path, monkeypatch, flows):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tm.csv").write_text("source,target,demand\na,b,1 Mb/s\n")
    for scenario in (
        resolved(pair(flows=flows, flow_defaults={"fairness": 2})),
        resolved(pair(flows=flows), "flow_defaults.fairness=2"),
    ):
        assert {flow.fairness for flow in scenario.flows} == {2}
        assert as_data(resolved(as_data(scenario))) == as_data(scenario)


def test_the_optimum_follows_them(run):
    """At a fairness of 2, rates go with the square roots of the weights."""
    scenario = pair(flows=[AB, AB | {"weight": 1}], flow_defaults={"fairness": 2, "weight": 16}, duration="5 s")
    flows = run(scenario).epochs[-1]["flows"].values()
    assert [flow["optimal_rate"] for flow in flows] == pytest.approx([8e6, 2e6], rel=1e-3)


@pytest.mark.parametrize("flows", [None, "all-pairs", [AB]])
@pytest.mark.parametrize(
    ("defaults", "problem"),
    [({"demand": "1 Mb/s"}, "delay"), ({"priority": 2}, "admission"), ({"erlangs": 3}, "revenue"), ({}, "utility")],
)
def test_they_suggest_the_kind_of_traffic(flows, defaults, problem):
    assert resolved(pair(flows=flows, flow_defaults=defaults)).objective.problem == problem


def test_a_default_demand_is_scaled_only_if_that_is_asked_for():
    defaults = {"demand": "20 Mb/s"}
    assert [flow.demand for flow in resolved(pair(flows=None, flow_defaults=defaults)).flows] == [20e6, 20e6]
    scaled = resolved(pair(flows={"scale_to": 0.5}, flow_defaults=defaults), "flows.a->b.demand=1 Mb/s")
    assert [flow.demand for flow in scaled.flows] == pytest.approx([1e6, 5e6])


def test_a_default_gives_way_to_what_a_flow_cannot_have_beside_it():
    flows = [AB, AB | {"demand": "7 Mb/s"}, AB | {"min": "1 Mb/s"}]
    capped = resolved(pair(flows=flows, flow_defaults={"max": "3 Mb/s"}))
    assert [(flow.low, flow.high) for flow in capped.flows] == [(0, 3e6), (7e6, 7e6), (1e6, 3e6)]
    fixed = resolved(pair(flows=flows, flow_defaults={"demand": "2 Mb/s"}))
    assert [(flow.low, flow.high) for flow in fixed.flows] == [(2e6, 2e6), (7e6, 7e6), (1e6, math.inf)]
    assert fixed.objective.problem == "utility"
    late = resolved(pair(flows="all-pairs", flow_defaults={"max": "3 Mb/s"}), "flows.a->b.demand=7 Mb/s")
    assert [flow.high for flow in late.flows] == [7e6, 3e6]

    flows = [AB, AB | {"arrives": "2 s", "demand": "1 Mb/s", "then": ["2 Mb/s"]}]
    timed = resolved(pair(flows=flows, flow_defaults={"start": "1 s", "every": "9 s"}))
    assert [life.start.value for life in timed.lifetimes] == [1, 2]
    assert {flow: series.every for flow, series in timed.series.items()} == {1: 9}


def test_one_that_reaches_no_flow_is_never_ignored_silently():
    stored = as_data(resolved(pair()))
    with pytest.raises(InputError, match="every flow has its own `fairness`") as caught:
        resolved(stored, "flow_defaults.fairness=2")
    assert (caught.value.file, "written out" in caught.value.fix) == ("--set flow_defaults.fairness=2", True)
    assert "`flow_defaults.weight` plays no part" in " ".join(
        prepare(stored | {"flow_defaults": {"weight": 2}}).remarks
    )
    assert resolved(stored, "flow_defaults.max=1 Mb/s").flows[0].high == 1e6


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("fairnes: 2", 8, "'fairness'"),
        ("fairness: 50", 8, "'fairness' cannot be"),
        ("from: a", 8, "`from` cannot have a default"),
        ("to: a", 8, "`to` cannot have a default"),
        ("name: f", 8, "`name` cannot have a default"),
        ("demand: 1 Mb/s\n  max: 2 Mb/s", 8, "both `demand` and `max`"),
        ("min: 3 Mb/s\n  max: 2 Mb/s", 8, "default `min` is above"),
        ("start: 20 s", 8, "does not start"),
        ("paths:\n    - [a, b]\n    - [b, a]", 10, "leads from 'b'"),
        ("max: 1 Mb/s", 5, "its `max` is from `flow_defaults`"),
    ],
)
def test_an_error_points_to_where_the_value_was_written(tmp_path, text, line, words):
    path = tmp_path / "defaults.yaml"
    flows = "flows:\n  - {from: a, to: b}\n  - {from: a, to: b, min: 2 Mb/s}\n"
    path.write_text(
        f"topology: {{links: [{link('a', 'b')}]}}\nduration: 9 s\n{flows}flow_defaults:\n  weight: 2\n  {text}\n"
    )
    with pytest.raises(InputError) as caught:
        prepare(path)
    assert caught.value.line == line
    assert words in str(caught.value)
