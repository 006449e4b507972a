"""A node is told nothing of other nodes' calls, so it must learn their sizes and holding times from messages."""

import numpy as np
import pytest

from agents.implied_costs.messages import ImpliedCosts
from emu.scenario.prepare import prepare
from emu.sdk import Bench
from tests.support.calls import REFERENCES, calls, exact_blocking, line

TWO_SIZES, EXPECTED = REFERENCES["two sizes"]
KEYS = [f"{link} at {size} Mb/s" for link in ("a->b", "b->c") for size in (1, 3)]


def costs_of(epoch):
    return [epoch["notes"]["implied_cost"][key] for key in KEYS]


@pytest.mark.parametrize(("costs", "knows"), [("flat", ("paths",)), ("averaged", ("paths", "topology"))])
def test_only_aggregation_needs_the_map(costs, knows):
    assert prepare(TWO_SIZES | {"algorithm": {"name": "implied-costs", "costs": costs}}).knows == knows


@pytest.mark.parametrize("costs", ["flat", "hierarchical"])
def test_a_new_size_of_call_is_learnt_when_its_flows_start(run, costs):
    """All three nodes are in one peer group, so aggregation hides nothing."""
    flows = [flow | {"start": "2 s"} if flow["bandwidth"] == "3 Mb/s" else flow for flow in TWO_SIZES["flows"]]
    keys = {"flows": flows, "groups": {"all": list("abc")}, "algorithm": {"costs": costs, "eta": 0}}
    before, after = run(TWO_SIZES | keys, duration="5 s").epochs
    assert before["notes"]["blocking"].keys() == {"a->b", "b->a", "b->c", "c->b"}
    assert costs_of(after) == pytest.approx(EXPECTED["implied_cost"], abs=1e-5)


@pytest.mark.parametrize("node", "ab")
def test_a_node_that_restarts_learns_the_calls_again(run, node):
    events = [{"at": "0.5 s", "crash": node}, {"at": "1 s", "restart": node}]
    epoch = run(TWO_SIZES | {"events": events, "algorithm": {"eta": 0}}, duration="5 s").epochs[-1]
    assert costs_of(epoch) == pytest.approx(EXPECTED["implied_cost"], abs=1e-5)


def test_every_link_has_a_key_for_each_size_even_far_from_its_calls(run):
    scenario = line([9, 9, 9, 9], calls("ab", 1, 0.064), calls("de", 1, 1.6), algorithm={"eta": 0})
    (epoch,) = run(scenario, duration="1 s").epochs
    links = [f"{a}->{b}" for ends in ("ab", "bc", "cd", "de") for a, b in (ends, ends[::-1])]
    assert epoch["notes"]["blocking"].keys() == {f"{k} at {size}" for k in links for size in ("64 kb/s", "1.6 Mb/s")}


def test_a_long_call_pays_for_the_short_ones_that_it_blocks(run):
    """One Erlang each on two circuits, so B = 2/5, and one circuit fewer blocks 2/3 − 2/5 more.

    The two flows offer 1/1 + 1/3 of revenue a second, so a circuit costs 4/15 × 4/3 a second.
    """
    flows = [calls("ac", 1, name="short", holding_time="1 s"), calls("bc", 1, name="long", holding_time="3 s")]
    (epoch,) = run(line([1000, 2], *flows, algorithm={"eta": 0}), duration="3 s").epochs
    per_second = 16 / 45
    assert epoch["notes"]["implied_cost"]["b->c"] == pytest.approx(2 * per_second, abs=1e-5)
    expected = {"short/1": 0.6 * (1 - per_second), "long/1": 0.6 * (1 - 3 * per_second)}
    assert epoch["notes"]["sensitivity"] == pytest.approx(expected, abs=1e-5)


def test_a_link_takes_its_calls_from_the_message_and_keeps_them_when_the_sender_forgets():
    bench = Bench("implied-costs", line([10, 10], calls("ac", 1)), "b", {"gamma": 1})

    def hear_from_a(incarnation, sizes, *route):
        bench.deliver("a", ImpliedCosts(incarnation, 1, sizes, route[1], np.array(route, float), np.zeros(0)))
        bench.advance(0.2)
        return next(sent.message for sent in reversed(bench.sent) if sent.to == "c")

    bench.deliver("c", ImpliedCosts(0, 1, (), 0.0, np.zeros(0), np.array([1.0, 0.0, 1.0])))
    # Not the scenario's calls of 1 Mb/s: four Erlangs of 2 Mb/s, which last 7 s.
    hear_from_a(0, (2e6,), 2e6, 7, 4, 1)
    assert bench.notes["blocking"]["b->c"] == pytest.approx(exact_blocking([4], [2], 10)[0])
    onward = hear_from_a(1, (), 0, 0, 0, 0)
    assert (onward.sizes, *onward.forwards[:3]) == ((2e6,), 2e6, 7, 0)
