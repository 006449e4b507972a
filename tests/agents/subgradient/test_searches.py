"""The quick ways to a cheapest route and to the options that fit, against the plain ones."""

from itertools import compress, pairwise
from random import Random

import networkx as nx
import numpy as np
import pytest

from agents.subgradient.flooding_time import FloodingTime
from agents.subgradient.published.law import Ld1
from agents.subgradient.records import Records
from agents.subgradient.requests import Request, Requests
from agents.subgradient.reservations import Reservations, as_words
from agents.subgradient.selection import Options
from agents.subgradient.sorting import sort_by
from agents.subgradient.topology_map import TopologyMap
from emu.sdk import Link, compiled


@pytest.mark.parametrize("seed", range(30))
def test_the_cheapest_route_within_the_limit_is_that_of_brute_force(seed):
    rng, links = Random(seed), list(nx.gnm_random_graph(7, 20, seed, directed=True).edges)
    delays, prices = [rng.randint(1, 9) for _ in links], [rng.random() for _ in links]
    room = [float(rng.random() > 0.1) for _ in links]
    leaving = {str(node): [k for k, (tail, _) in enumerate(links) if tail == node] for node in range(7)}
    edges = [Link(f"{a}->{b}", str(a), str(b), 1, delay / 1e9, 1) for (a, b), delay in zip(links, delays, strict=True)]
    requests = Requests("0", TopologyMap(edges, leaving), {}, any_route=True)
    requests.active = {
        end: Request(end, str(end), 1, (1.0,), rng.choice([8, 15, 99])) for end in rng.sample(range(1, 7), 2)
    }
    graph = nx.DiGraph(link for link, left in zip(links, room, strict=True) if left)
    graph.add_nodes_from(range(7))
    for request, route in requests.cheapest(prices, room):
        paths = [tuple(map(links.index, path)) for path in nx.all_simple_edge_paths(graph, 0, request.flow)]
        allowed = [path for path in paths if sum(delays[k] for k in path) <= request.limit]
        assert (route and route.path) == min(allowed, key=lambda path: sum(prices[k] for k in path), default=None)


@pytest.mark.parametrize("any_route", [True, False])
@pytest.mark.parametrize("seed", range(15))
def test_ld1s_solution_is_the_best_of_every_level_on_every_path(seed, any_route):
    rng, graph = Random(seed), nx.connected_watts_strogatz_graph(6, 4, 0.5, seed=seed).to_directed()
    links = list(graph.edges)
    delays, v = [rng.randint(1, 9) for _ in links], [rng.uniform(0, 2) for _ in links]
    leaving = {str(node): [k for k, (tail, _) in enumerate(links) if tail == node] for node in graph}
    edges = [Link(f"{a}->{b}", str(a), str(b), 1, delay / 1e3, 1) for (a, b), delay in zip(links, delays, strict=True)]
    every = {end: [tuple(map(links.index, p)) for p in nx.all_simple_edge_paths(graph, 0, end)] for end in range(1, 6)}
    paths = every if any_route else {end: rng.sample(own, 3) for end, own in every.items()}
    requests = Requests("0", topology := TopologyMap(edges, leaving), paths, any_route=any_route)
    requests.active = {end: Request(end, str(end), rng.uniform(0, 3), (2e3, 5e3, 7e3), 10**9) for end in paths}
    w = {end: rng.choice([0, rng.random()]) for end in paths}
    solution = Ld1(requests, topology, [1.0] * len(links), 1e3, w).solve(v)
    for end, request in requests.active.items():
        value = {
            (level, path): request.priority * level - sum(v[k] * level + w[end] * delays[k] for k in path)
            for level in (0, 2, 5, 7)
            for path in paths[end]
        }
        level, path = max(value, key=value.get)
        assert (solution[request].path if request in solution else None) == (path if level else None)
        assert level in (0, 7)


@pytest.mark.parametrize("any_route", [True, False])
def test_of_equal_routes_the_one_with_the_lower_links_wins(any_route):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4)).to_directed()
    links = Random(1).sample(list(graph.edges), len(graph.edges))
    leaving = {str(node): [k for k, (tail, _) in enumerate(links) if tail == node] for node in graph}
    edges = [Link(f"{a}->{b}", str(a), str(b), 1, 1e-3, 1) for a, b in links]
    paths = {
        end: [tuple(map(links.index, pairwise(nodes))) for nodes in nx.all_shortest_paths(graph, 0, end)]
        for end in range(1, 16)
    }
    requests = Requests("0", TopologyMap(edges, leaving), paths, any_route=any_route)
    requests.active = {end: Request(end, str(end), 1, (1.0,), 10**9) for end in paths}
    found = requests.cheapest([1.0] * len(links), [1.0] * len(links))
    assert [route.path for _, route in found] == [min(own) for own in paths.values()]


@pytest.mark.parametrize("count", [0, 1, 2, 7, 64, 100])
def test_the_sort_is_stable(count):
    keys, order = np.random.default_rng(count).integers(0, 9, count).astype(float), np.zeros(count, int)
    compiled(sort_by)(keys, order, order.copy())
    assert order.tolist() == sorted(range(count), key=keys.__getitem__)


@pytest.mark.parametrize("seed", range(20))
def test_a_request_takes_its_first_option_that_fits_beside_all_higher_ranks(seed):
    rng = Random(seed)
    topology = TopologyMap([Link(str(k), "a", "b", 1, 0, 1) for k in range(8)], {"a": range(8), "b": [], "c": []})
    records = Records(topology, "a", 0, 8, 0.1)
    records.room[:] = 16

    def drawn():
        return float(rng.randint(1, 5)), float(rng.randint(1, 6)), tuple(rng.sample(range(8), 3))

    others = {flow: (flow, *drawn()) for flow in range(20)}
    records.is_live[1] = True
    records.reserved.put(1, as_words(others), 1)
    records.reserved.put(2, as_words({0: (0, 16.0, 9.0, tuple(range(8)))}), 1)  # Of a dead node.
    options = Options([(rank, rng.randrange(5), rate, path) for rate, rank, path in (drawn() for _ in range(30))], 8)

    expected = {}
    for rank, flow, rate, path in options.ordered:
        ahead = [(each, links) for _, each, other, links in others.values() if other > rank]
        ahead += [(each, links) for _, _, each, links in expected.values()]
        if flow not in expected and all(rate + sum(each for each, links in ahead if k in links) <= 16 for k in path):
            expected[flow] = (rank, flow, rate, path)
    assert options.choose(Reservations(records)) == bool(expected)
    assert list(compress(options.ordered, options.chosen)) == list(expected.values())
    assert not options.choose(Reservations(records))


@pytest.mark.parametrize("seed", range(30))
def test_the_centre_is_the_first_node_of_least_eccentricity(seed):
    rng, graph = Random(seed), nx.connected_watts_strogatz_graph(12, 3 + seed % 2, 0.3, seed=seed)
    delays = {edge: rng.randint(0, 3) for edge in graph.edges}
    nx.set_edge_attributes(graph, {edge: delay + 1 for edge, delay in delays.items()}, "time")
    flooding = FloodingTime(["alone", *graph], [(*edge, delay) for edge, delay in delays.items()], wait=1)
    assert flooding.centre() == min(nx.center(graph, weight="time"))
    assert flooding.to_farthest(0) == nx.eccentricity(graph, 0, weight="time")
