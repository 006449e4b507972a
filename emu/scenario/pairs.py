"""Pairs of nodes that have a route, without listing the millions that a very large network has."""

from collections.abc import Iterator
from itertools import accumulate, islice
from random import Random

import networkx as nx

from emu.scenario.limits import MOST_FLOWS, too_many_flows
from topologies.demands import gravity_pairs
from topologies.errors import InputError
from topologies.model import Network

Pair = tuple[str, str]

# Up to here every pair is listed to draw from, which takes seconds.
_MOST_LISTED = 16_000_000


class Pairs:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._graph = nx.DiGraph((link.tail, link.head) for link in network.links.values())
        self._graph.add_nodes_from(network.nodes)
        parts = list(nx.strongly_connected_components(self._graph))
        self._part = {node: index for index, part in enumerate(parts) for node in part}
        between = nx.condensation(self._graph, parts)
        # The nodes that each part reaches are bits of an integer, so that even a long one-way chain stays small.
        self._beyond: dict[int, int] = {}
        first = [0, *accumulate(map(len, parts))]
        self._bit = first[:-1]
        for index in reversed(list(nx.topological_sort(between))):
            self._beyond[index] = (1 << first[index + 1]) - (1 << first[index])
            for other in between[index]:
                self._beyond[index] |= self._beyond[other]
        self.count = sum(len(part) * (self._beyond[index].bit_count() - 1) for index, part in enumerate(parts))

    def joins(self, source: str, destination: str) -> bool:
        return bool(self._beyond[self._part[source]] >> self._bit[self._part[destination]] & 1)

    def all(self) -> list[Pair]:
        self._check(self.count)
        return list(self._each())

    def drawn(self, count: int, seed: int) -> list[Pair]:
        """Distinct pairs, each with odds in proportion to the capacity at its two ends."""
        self._check(count)
        if count > self.count:
            raise InputError(f"the network has only {self.count:,} connected pairs", "ask for fewer")
        if self.count <= _MOST_LISTED:
            return gravity_pairs(self._network, list(self._each()), count, seed)
        found: dict[Pair, None] = {}
        for pair in islice(self._tries(seed), 1000 * count + 10_000):
            if pair[0] != pair[1] and self.joins(*pair):
                found[pair] = None
                if len(found) == count:
                    return list(found)
        raise InputError("a few nodes have nearly all the capacity, so pairs cannot be drawn", "list the flows")

    def _check(self, flows: int) -> None:
        if flows + len(self._network.edges) > MOST_FLOWS:
            raise too_many_flows()

    def _each(self) -> Iterator[Pair]:
        position = {node: index for index, node in enumerate(self._network.nodes)}
        reached: dict[int, list[str]] = {}
        for source in position:
            if (part := self._part[source]) not in reached:
                reached[part] = sorted(nx.descendants(self._graph, source) | {source}, key=position.__getitem__)
            yield from ((source, other) for other in reached[part] if other != source)

    def _tries(self, seed: int) -> Iterator[Pair]:
        nodes, rng = list(self._network.ports), Random(f"{seed}/gravity")
        masses = list(accumulate(sum(port.link.capacity for port in self._network.ports[node]) for node in nodes))
        while True:
            source, destination = rng.choices(nodes, cum_weights=masses, k=2)
            yield source, destination
