"""Which pairs of nodes exchange traffic, when a scenario does not list its flows."""

import heapq
import math
from random import Random

import networkx as nx

from topologies.model import Network


def connected_pairs(network: Network) -> list[tuple[str, str]]:
    """Every ordered pair with a route from the first node to the second."""
    graph = nx.DiGraph((link.tail, link.head) for link in network.links.values())
    pairs = []
    for source in network.nodes:
        reached = nx.descendants(graph, source) if source in graph else set()
        pairs += [(source, destination) for destination in network.nodes if destination in reached]
    return pairs


def gravity_pairs(network: Network, pairs: list[tuple[str, str]], count: int, seed: int) -> list[tuple[str, str]]:
    """Draw `count` distinct pairs, each with odds in proportion to the capacity at its two ends."""
    mass = {name: sum(port.link.capacity for port in ports) for name, ports in network.ports.items()}
    rng = Random(f"{seed}/gravity")
    # Weighted sampling without replacement: the first pairs to finish an exponential race.
    finish = [-math.log(1 - rng.random()) / (mass[a] * mass[b]) for a, b in pairs]
    return [pairs[i] for i in sorted(heapq.nsmallest(count, range(len(pairs)), key=finish.__getitem__))]
