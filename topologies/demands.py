"""Which pairs of nodes exchange traffic, when a scenario does not list its flows."""

import heapq
import math
from random import Random

import networkx as nx

from topologies.model import Network


class Reach:
    """The nodes to which each node has a route."""

    def __init__(self, network: Network) -> None:
        self._graph = nx.DiGraph((link.tail, link.head) for link in network.links.values())
        self._graph.add_nodes_from(network.nodes)
        self._known: dict[str, set[str]] = {}

    def of(self, source: str) -> set[str]:
        if source not in self._known:
            self._known[source] = nx.descendants(self._graph, source)
        return self._known[source]


def connected_pairs(network: Network) -> list[tuple[str, str]]:
    """Every ordered pair with a route from the first node to the second."""
    reach = Reach(network)
    return [(source, other) for source in network.nodes for other in network.nodes if other in reach.of(source)]


def gravity_pairs(network: Network, pairs: list[tuple[str, str]], count: int, seed: int) -> list[tuple[str, str]]:
    """Draw `count` distinct pairs, each with odds in proportion to the capacity at its two ends."""
    mass = {name: sum(port.link.capacity for port in ports) for name, ports in network.ports.items()}
    rng = Random(f"{seed}/gravity")
    # Weighted sampling without replacement: the first pairs to finish an exponential race.
    finish = [-math.log(1 - rng.random()) / (mass[a] * mass[b]) for a, b in pairs]
    return [pairs[i] for i in sorted(heapq.nsmallest(count, range(len(pairs)), key=finish.__getitem__))]
