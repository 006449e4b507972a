"""Shortest paths over the map, and the controller's place on it."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from emu.sdk import Link

from .messages import Links

Graph = Mapping[str, Sequence[tuple[int, str]]]
"""For each node, the number and the head of each link that leaves it."""


def graph_of(links: Sequence[Link], numbers: Iterable[int]) -> Graph:
    graph: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for number in numbers:
        graph[links[number].tail].append((number, links[number].head))
    return graph


def shortest_paths(graph: Graph, lengths: Sequence[float], source: str) -> dict[str, tuple[float, Links]]:
    """The length and the links of a shortest path to each node within reach, nearest first."""
    found: dict[str, tuple[float, Links]] = {}
    queue: list[tuple[float, int, str, Links]] = [(0.0, 0, source, ())]
    while queue:
        length, hops, node, path = heapq.heappop(queue)
        if node not in found:
            found[node] = length, path
            for link, head in graph.get(node, ()):
                if head not in found:
                    heapq.heappush(queue, (length + lengths[link], hops + 1, head, (*path, link)))
    return found


class Place(NamedTuple):
    node: str
    radius: float
    """The delay from there to the furthest node."""

    @classmethod
    def of(cls, links: Sequence[Link], given: str | None) -> "Place":
        """By default, half-way between two distant nodes of the largest connected part. All routers agree on it."""
        # Messages also travel against a one-way link.
        both = [*links, *(link._replace(tail=link.head, head=link.tail) for link in links)]
        graph, delays = graph_of(both, range(len(both))), [link.delay + 1e-9 for link in both]

        def distances(source: str) -> dict[str, float]:
            return {node: delay for node, (delay, _) in shortest_paths(graph, delays, source).items()}

        if given is None:
            seen: set[str] = set()
            largest: dict[str, float] = {}
            for hub in sorted(graph, key=lambda node: -len(graph[node])):
                if hub not in seen:
                    seen.update(part := distances(hub))
                    largest = max(largest, part, key=len)
            one = distances([*largest][-1])
            other = distances([*one][-1])
            given = min(one, key=lambda node: math.hypot(one[node], other[node]))
        return cls(given, max(distances(given).values()))

    def retry_time(self, tick: float) -> float:
        """After so long, a message counts as lost. A failure can make its way longer."""
        return max(0.2, 4 * self.radius + 4 * tick)
