"""No built-in agent may learn of another node's flows, or of a fault, sooner than a message could tell it."""

import ast
import sys
from collections import defaultdict

import numpy as np
import pytest

from agents import registry
from emu.node.context import NodeContext
from emu.scenario.node_configs import node_configs
from emu.scenario.prepare import prepare
from tests.support.command import ROOT
from tests.support.scenarios import link

DELAY, LATE = 0.2, 1.6
# The hops from d, where the flows that change enter, and from the nearer end of the link c–d, which fails.
FROM_D, FROM_FAULT = {"a": 2, "b": 1, "c": 1, "d": 0, "e": 3}, {"a": 1, "b": 1, "c": 0, "d": 0, "e": 2}
ACTIONS = ("send", "send_to", "flood", "probe", "charge", "every", "after", "offer", "route", "note")

# For each kind of traffic: a flow's usual keys, and others.
ELASTIC = ({"weight": 1}, {"weight": 500, "fairness": 2, "min": "1 Mb/s"})
DEMANDS = ({"demand": "1 Mb/s"}, {"demand": "4 Mb/s", "weight": 9})
REQUESTS = ({"levels": ["2 Mb/s", "6 Mb/s"], "priority": 1}, {"levels": ["7 Mb/s"], "priority": 500})
CALLS = (
    {"erlangs": 8, "bandwidth": "1 Mb/s", "holding_time": "2 s"},
    {"erlangs": 50, "bandwidth": "300 kb/s", "holding_time": "9 s", "revenue": 7},
)
QUICK = {"period": "0.2 s"}
MODES = [
    ("sliding-mode", {}, ELASTIC),
    ("node-prices", {}, ELASTIC),
    ("opiate", {}, DEMANDS),
    ("subgradient", {}, REQUESTS),
    ("implied-costs", {}, CALLS),
    ("central", {"at": "a", "period": "0.2 s"}, ELASTIC),
    ("shortest-path", {}, ELASTIC),
    ("ecmp", {}, DEMANDS),
    ("mate", QUICK, DEMANDS),
    ("php", {}, REQUESTS),
]
OTHER_MODES = [
    *(("sliding-mode", {"mode": mode}, ELASTIC) for mode in ("static", "paper")),
    *(("node-prices", {"mode": mode}, ELASTIC) for mode in ("paper", "fast", "dual", "primal")),
    ("node-prices", {}, DEMANDS),
    ("opiate", {"mode": "paper", **QUICK}, DEMANDS),
    ("subgradient", {"mode": "paper"}, REQUESTS),
    *(("implied-costs", {"costs": costs}, CALLS) for costs in ("hierarchical", "averaged")),
    *(("implied-costs", {"mode": mode}, CALLS) for mode in ("measured", "paper")),
    ("shortest-path", {}, CALLS),
]


def scenario(name, parameters, usual, *, early=None, late=None, events=()):
    links = [link(a, b, 10, f"{DELAY} s") for a, b in ("ea", "ab", "ac", "bd", "cd")]
    flows = [{"from": a, "to": b, **usual} for a, b in ("ec", "ad", "be")]
    flows.append({"from": "d", "to": "c", **usual, **(early or {})})
    flows.append({"from": "d", "to": "a", "start": f"{LATE} s", **usual, **(late or {})})
    keys = {"algorithm": {"name": name, **parameters}, "duration": "2.6 s", "events": list(events)}
    # The barrier's scale is part of the objective. Left out, it would be the sum of all the weights.
    return {"topology": {"links": links}, "flows": flows, "barrier_scale": 5, **keys}


def told(scenario):
    return [(c.parameters, c.paths, c.common_knowledge, c.tick, c.ports) for c in node_configs(prepare(scenario))]


@pytest.fixture
def actions(run, monkeypatch):
    """Runs a scenario, and returns all that each agent did, with the time and the arguments."""
    done = defaultdict(list)
    # Inside the compiled core, a kernel's actions do not pass through its context.
    monkeypatch.setattr("emu.core.network.runs_plane", lambda _: False)

    def spy(name):
        real = getattr(NodeContext, name)

        def action(node, *arguments):
            done[node.name].append((node.now, name, repr(arguments)))
            real(node, *arguments)

        return action

    for name in ACTIONS:
        monkeypatch.setattr(NodeContext, name, spy(name))

    def record(scenario):
        done.clear()
        with np.printoptions(formatter={"all": repr}, threshold=sys.maxsize):
            assert run(scenario).result["complete"]
        return dict(done)

    return record


def test_every_built_in_is_tried():
    assert [name for name, _, _ in MODES] == list(registry.CLASSES)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "parameters", "traffic"), [*MODES, *(pytest.param(*mode, marks=pytest.mark.long) for mode in OTHER_MODES)]
)
def test_a_node_acts_the_same_until_news_can_have_reached_it(actions, name, parameters, traffic):
    usual, other = traffic
    first = scenario(name, parameters, usual)
    before = actions(first)
    noticed = 0
    for change, at, hops in (
        ({"early": other}, 0, FROM_D),
        ({"late": other}, LATE, FROM_D),
        ({"late": {"start": "1.2 s"}}, 1.2, FROM_D),
        ({"events": [{"at": "1.4 s", "link_down": ["c", "d"]}, {"at": "2.5 s", "crash": "c"}]}, 1.4, FROM_FAULT),
    ):
        second = scenario(name, parameters, usual, **change)
        assert told(second) == told(first)
        after = actions(second)
        for node in "abcde":
            until = at + hops[node] * DELAY
            early, other_early = ([action for action in each[node] if action[0] < until] for each in (before, after))
            assert early == other_early, (change, node)
            assert early or not until
            noticed += hops[node] > 0 and before[node] != after[node]
    assert noticed


@pytest.mark.parametrize(("name", "parameters", "traffic"), [*MODES, *OTHER_MODES])
def test_no_built_in_is_told_of_other_nodes_flows(name, parameters, traffic):
    first = scenario(name, parameters, traffic[0])
    assert "all_flows" not in prepare(first).knows
    assert told(scenario(name, parameters, traffic[0], early=traffic[1], late=traffic[1])) == told(first)


@pytest.mark.parametrize("name", registry.AUTHORS)
def test_a_built_in_imports_only_what_a_user_can(name):
    """`expectations.py` never runs in a node."""
    folder = ROOT.joinpath(*registry.CLASSES[name].split(".")[:2])
    nodes = [n for f in folder.rglob("*.py") if f.stem != "expectations" for n in ast.walk(ast.parse(f.read_text()))]
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
    assert {m for m in modules if m.partition(".")[0] not in {*sys.stdlib_module_names, "numpy"}} == {"emu.sdk"}
