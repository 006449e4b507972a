"""Shortest paths, and the backups that keep a flow connected through any one failure."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, yen

from topologies.model import Link, Network, Path

DEFAULT_COUNT = 3
_NO_PREDECESSOR = -9999


class PathFinder:
    """Shortest means least total cost. Ties go to fewer hops, then to a fixed order of the links."""

    def __init__(self, network: Network, cost: Callable[[Link], float] = lambda link: link.cost) -> None:
        self._network = network
        self._vertex = {name: index for index, name in enumerate(network.nodes)}
        self._link_of: dict[tuple[int, int], str] = {}
        links = list(network.links.values())
        hop = 1e-7 * (sum(map(cost, links)) / max(len(links), 1) or 1.0)
        size = len(self._vertex)
        arcs: list[tuple[int, int, float]] = []
        for index, link in enumerate(links):
            tail, head = self._vertex[link.tail], self._vertex[link.head]
            # Square roots make equal sums over different sets of links all but impossible.
            weight = cost(link) + hop * (1 + 1e-3 * ((index + 1) / len(links)) ** 0.5)
            if len(network.between(link.tail, link.head)) > 1:
                # SciPy's graphs have no parallel arcs, so each such link gets a vertex half-way.
                weight /= 2
                arcs.append((size, head, weight))
                head, size = size, size + 1
            arcs.append((tail, head, weight))
            self._link_of[tail, head] = link.id
        table = np.array(arcs).reshape(-1, 3)
        self._graph = csr_array((table[:, 2], table[:, :2].T.astype(np.int32)), shape=(size, size))
        rows = np.repeat(np.arange(size), np.diff(self._graph.indptr))
        self._position = {
            self._link_of[arc]: position
            for position, arc in enumerate(zip(rows.tolist(), self._graph.indices.tolist(), strict=True))
            if arc in self._link_of
        }

    def shortest(self, source: str, destination: str, count: int) -> list[Path]:
        """Up to `count` loop-free paths, shortest first (Yen's algorithm)."""
        start, end = self._vertex[source], self._vertex[destination]
        _, trees = yen(self._graph, start, end, count, return_predecessors=True)
        return [self._walk_back(tree, end) for tree in trees]

    def with_backups(self, source: str, destination: str) -> list[Path]:
        """The three shortest paths, and more until no single failure cuts them all while a way remains."""
        paths = self.shortest(source, destination, DEFAULT_COUNT)
        for failed in self._failures(paths[0]) if paths else ():
            if all(failed.intersection(path) for path in paths):
                paths += self._avoiding(source, destination, failed)
        return paths

    def diameter(self) -> float:
        """The greatest cost of any shortest path."""
        nodes = len(self._vertex)
        costs = dijkstra(self._graph, indices=np.arange(nodes))[:, :nodes]
        return float(costs[np.isfinite(costs)].max())

    def _failures(self, path: Path) -> Iterator[set[str]]:
        """What can fail on a path: all the links between two nodes, or one of several parallel ones."""
        for link in map(self._network.links.__getitem__, path):
            bundle = {parallel.id for parallel in self._network.between(link.tail, link.head)}
            yield bundle
            if len(bundle) > 1:
                yield {link.id}

    def _avoiding(self, source: str, destination: str, failed: set[str]) -> list[Path]:
        graph = self._graph.copy()
        graph.data[[self._position[link] for link in failed]] = np.inf
        end = self._vertex[destination]
        distance, tree = dijkstra(graph, indices=self._vertex[source], return_predecessors=True)
        return [self._walk_back(tree, end)] if np.isfinite(distance[end]) else []

    def _walk_back(self, predecessors: np.ndarray, end: int) -> Path:
        vertices = [end]
        while (before := int(predecessors[vertices[-1]])) != _NO_PREDECESSOR:
            vertices.append(before)
        return tuple(self._link_of[arc] for arc in pairwise(reversed(vertices)) if arc in self._link_of)
