"""The search for exchanges against brute force, and what the network does with its proposals."""

from itertools import combinations, count
from random import Random

import networkx as nx
import pytest

from agents.subgradient.exchanges import Exchanges
from agents.subgradient.requests import Request
from agents.subgradient.topology_map import TopologyMap
from emu.sdk import Link
from tests.support.lsps import request
from tests.support.scenarios import link


def small_instance(seed):
    """With each request's routes within its limit. Under odd seeds, it must keep to two of them."""
    rng = Random(seed)
    nodes = "abcde"[: rng.randint(2, 5)]
    pairs = {(rng.choice(nodes[:i]), nodes[i]) for i in range(1, len(nodes))}
    pairs |= {pair for pair in combinations(nodes, 2) if rng.random() < 0.4}
    ends = [way for pair in sorted(pairs) for way in (pair, pair[::-1])]
    links = [Link(a + b, a, b, rng.randint(4, 20), rng.randint(0, 4), 1) for a, b in ends]
    topology = TopologyMap(links, {node: [k for k, (a, _) in enumerate(ends) if a == node] for node in nodes})
    candidates, routes = [], []
    for flow in range(rng.randint(2, 7)):
        source, destination = rng.sample(nodes[: rng.randint(2, len(nodes))], 2)
        levels, limit = tuple(sorted(rng.sample(range(1, 18), rng.randint(1, 3)))), rng.choice([4, 7, 99])
        paths = [tuple(map(ends.index, p)) for p in nx.all_simple_edge_paths(nx.DiGraph(ends), source, destination)]
        paths = paths[:2] if seed % 2 else paths
        terms = Request(flow, destination, rng.choice([1, 1, 2, 3]), levels, limit * 10**9)
        candidates.append((source, terms, paths if seed % 2 else None))
        routes.append([path for path in paths if sum(links[k].delay for k in path) <= limit])
    return topology, [each.capacity for each in links], candidates, routes


def brute_force(room, requests, routes, to_beat=-1):
    if not requests:
        return 0
    if sum(each.priority * each.levels[-1] for each in requests) <= to_beat:
        return to_beat
    first, best = requests[0], to_beat
    for level, path in [*((level, path) for level in first.levels[::-1] for path in routes[0]), (0, ())]:
        left, value = [free - level * (k in path) for k, free in enumerate(room)], first.priority * level
        if min(left) >= 0:
            best = max(best, value + brute_force(left, requests[1:], routes[1:], best - value))
    return best


def searched(topology, room, candidates, start, steps_at_once=10**9):
    exchanges = Exchanges(topology, room, candidates, start)
    next(pause for pause in count(0, steps_at_once) if exchanges.search(200_000, pause))
    return exchanges.plan()


def value_and_optimum(seed):
    topology, room, candidates, routes = small_instance(seed)
    plan, requests = searched(topology, room, candidates, {}), [terms for _, terms, _ in candidates]
    for flow, (rate, path) in plan.items():
        assert rate in requests[flow].levels
        assert path in routes[flow]
    for index, capacity in enumerate(room):
        assert sum(rate for rate, path in plan.values() if index in path) <= capacity
    return sum(requests[flow].priority * rate for flow, (rate, _) in plan.items()), brute_force(room, requests, routes)


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_the_optimum_of_brute_force(seed):
    value, optimum = value_and_optimum(seed)
    assert value == optimum


@pytest.mark.parametrize("seed", range(6))
def test_pauses_do_not_change_the_plan(seed):
    instance = small_instance(seed)[:3]
    assert searched(*instance, {}, steps_at_once=7) == searched(*instance, {})


def test_an_lsp_that_is_in_nobodys_way_keeps_its_path_and_one_that_does_not_fit_is_dropped():
    topology = TopologyMap([Link(name, "a", "b", 10, 0, 1) for name in "xyz"], {"a": [0, 1, 2], "b": []})
    candidates = [("a", Request(flow, "b", 1, (level,), 1), None) for flow, level in enumerate((2, 9, 11))]
    start = {0: (2, (2,)), 1: (9, (1,)), 2: (11, (0,))}
    assert searched(topology, [10, 10, 10], candidates, start) == {0: start[0], 1: start[1]}


def trap(priority=1, *more, **keys):
    """By rank, `small` takes 60 of b→c, and leaves too little for `big`. The first node, a, has no request."""
    flows = [request("small", "b", "c", 15, 30, 60, priority=priority)]
    flows += [request("big", "d", "c", 50, 100, 200, priority=priority), *more]
    return {
        "topology": {"links": [link("a", "b", 10), link("b", "c", 100), link("d", "b", 200)]},
        "flows": flows,
    } | keys


def rates(epoch):
    return [round(flow["rate"] / 1e6) for flow in epoch["flows"].values()]


def test_two_requests_on_one_link_get_all_of_it(run):
    flows = [request("small", "a", "b", 15, 30, 60), request("big", "a", "b", 50, 100, 200)]
    (epoch,) = run({"topology": {"links": [{"from": "a", "to": "b", "capacity": "100 Mb/s"}]}, "flows": flows}).epochs
    assert (epoch["verdict"], rates(epoch)) == ("converged", [0, 100])


@pytest.mark.parametrize("priority", [1e-6, 1e6])
def test_an_exchange_between_two_ingresses_overloads_nothing_whatever_the_priority(run, priority):
    result = run(trap(priority, events=[{"at": "0 s", "impair": {"loss": 0.3, "jitter": "100 ms"}}]))
    (epoch,) = result.epochs
    assert (epoch["verdict"], rates(epoch)) == ("converged", [0, 100])
    assert epoch["notes"]["multiplier"]["b->c"] == pytest.approx(priority, rel=0.02)
    assert result.load("b->c")[result.times < 5].max() == pytest.approx(60e6)
    assert result.load("b->c").max() <= 100e6


def test_the_next_node_proposes_if_the_first_is_down(run):
    epoch = run(trap(events=[{"at": "1 s", "crash": "a"}])).epochs[-1]
    assert (epoch["verdict"], rates(epoch)) == ("converged", [0, 100])


def test_a_plan_outlasts_an_arrival_elsewhere_and_a_higher_priority_still_pre_empts(run):
    later = [request("aside", "a", "b", 1, start="11 s"), request("urgent", "b", "c", 30, priority=9, start="14 s")]
    _, aside, urgent = run(trap(1, *later, duration="17 s")).epochs
    assert (aside["changes_in_epoch"], rates(aside)[:3]) == (1, [0, 100, 1])
    assert rates(urgent) == [60, 0, 1, 30]


def test_a_stream_of_arrivals_brings_back_the_greedy_pass(run):
    """A plan would otherwise hold its requests to their levels for as long as the network is never quiet."""
    stream = [request(f"r{i}", "a", "b", 0.1, arrives=f"{10 + i / 4} s") for i in range(20)]
    result = run(trap(1, *stream, duration="15 s"))
    load = result.load("b->c")
    assert (load[result.times.searchsorted(11)], load[-1]) == pytest.approx((100e6, 60e6))
