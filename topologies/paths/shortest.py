"""Shortest paths, the backups that keep a flow connected through any one failure, and the paths of LSPs."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from itertools import chain, pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra

from topologies.model import Link, Network, Path
from topologies.paths.searches import Chains, Digraph, Search, Vertices
from topologies.units import nanoseconds

DEFAULT_COUNT = 3
# Joining hops pays only in a network that is nearly all chains.
_MANY_VERTICES, _MOSTLY = 100, 0.8
_SOURCES_AT_ONCE = 256
# How much further to look when a delay limit rules out some of the paths with the fewest hops.
_WIDER = 4


class PathFinder:
    """Shortest means least total cost. Ties go to fewer hops, then to a fixed order of the links."""

    def __init__(
        self,
        network: Network,
        cost: Callable[[Link], float] = lambda link: link.cost,
        groups: Iterable[Collection[str]] = (),
    ) -> None:
        """Each of the `groups` holds the ids of links that fail together."""
        self._network = network
        self._groups_of: dict[str, list[frozenset[str]]] = {}
        for group in map(frozenset, groups):
            for member in group:
                self._groups_of.setdefault(member, []).append(group)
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
        self._graph = Digraph.of(np.array(arcs).reshape(-1, 3), size)
        self._position = {
            self._link_of[arc]: position
            for position, arc in enumerate(zip(self._graph.tails.tolist(), self._graph.heads.tolist(), strict=True))
            if arc in self._link_of
        }
        long_chains = size >= _MANY_VERTICES and self._graph.in_chain[: len(self._vertex)].sum() > _MOSTLY * size
        self._chains = Chains(self._graph) if long_chains else None

    def shortest(self, source: str, destination: str, count: int) -> list[Path]:
        """Up to `count` loop-free paths, shortest first (Yen's algorithm)."""
        start, end = self._vertex[source], self._vertex[destination]
        if self._chains:
            return self._as_paths(self._chains.shortest(start, end, count))
        return self._as_paths(Search(self._graph, start, end).shortest(count))

    def with_backups(self, source: str, destination: str) -> list[Path]:
        """The three shortest paths, and more until no one link or group cuts them all while a way remains."""
        search = cache(lambda: Search(self._graph, self._vertex[source], self._vertex[destination]))
        if self._chains:
            paths = self.shortest(source, destination, DEFAULT_COUNT)
        else:
            paths = self._as_paths(search().shortest(DEFAULT_COUNT))
        if len(paths) < DEFAULT_COUNT:
            # There is no other path.
            return paths
        return self._backed_up(paths, chain(self._failures(paths[0]), self._groups_on(paths[0])), search)

    def with_group_backups(self, source: str, destination: str, paths: list[Path]) -> list[Path]:
        """These paths, and the shortest way round each group that cuts them all."""
        search = cache(lambda: Search(self._graph, self._vertex[source], self._vertex[destination]))
        return self._backed_up(paths, self._groups_on(paths[0]), search) if paths else paths

    def _backed_up(
        self, paths: list[Path], failures: Iterable[Collection[str]], search: Callable[[], Search]
    ) -> list[Path]:
        used = list(map(set, paths))
        for failed in failures:
            if not any(links.isdisjoint(failed) for links in used):
                backups = self._as_paths(search().avoiding([self._position[link] for link in failed]))
                paths = paths + backups
                used += map(set, backups)
        return paths

    def _groups_on(self, path: Path) -> Iterable[frozenset[str]]:
        return dict.fromkeys(group for link in path for group in self._groups_of.get(link, ()))

    def diameter(self) -> float:
        """The greatest cost of any shortest path."""
        nodes, greatest = len(self._vertex), 0.0
        for first in range(0, nodes, _SOURCES_AT_ONCE):
            sources = np.arange(first, min(nodes, first + _SOURCES_AT_ONCE))
            costs = dijkstra(self._graph.matrix, indices=sources)[:, :nodes]
            greatest = max(greatest, float(costs[np.isfinite(costs)].max()))
        return greatest

    def _failures(self, path: Path) -> Iterator[set[str]]:
        """What can fail on a path: all the links between two nodes, or one of several parallel ones."""
        for hop, link in enumerate(map(self._network.links.__getitem__, path)):
            bundle = {parallel.id for parallel in self._network.between(link.tail, link.head)}
            # Every path through a node with two neighbours takes both hops, so the first stands for the second.
            if not (hop and len(bundle) == 1 and self._graph.in_chain[self._vertex[link.tail]]):
                yield bundle
            if len(bundle) > 1:
                yield {link.id}

    def _as_paths(self, found: list[Vertices]) -> list[Path]:
        return [tuple(filter(None, map(self._link_of.get, pairwise(vertices)))) for vertices in found]


class LspPathFinder:
    """The paths of an LSP request: within its delay limit, with the fewest hops, and then the least delay.

    A hop costs capacity, which is what requests compete for. Delay only has to stay within the limit.
    """

    def __init__(self, network: Network, groups: Iterable[Collection[str]] = ()) -> None:
        self._network = network
        all_delays = sum(link.delay for link in network.links.values()) or 1.0
        self._fastest_finder = PathFinder(network, lambda link: link.delay, groups)
        self._fewest_hops = self._searcher(PathFinder(network, lambda link: 1 + link.delay / all_delays))
        self._fastest = self._searcher(self._fastest_finder)

    def _searcher(self, finder: PathFinder) -> Callable[[str, str, int], dict[Path, int]]:
        return cache(lambda *query: {path: self._network.delay_of(path) for path in finder.shortest(*query)})

    def within(self, source: str, destination: str, max_delay: float, count: int) -> list[Path]:
        limit, delays = nanoseconds(max_delay), self._fewest_hops(source, destination, count)
        if any(delay > limit for delay in delays.values()):
            delays = self._fewest_hops(source, destination, _WIDER * count) | self._fastest(source, destination, count)
        allowed = [path for path, delay in delays.items() if delay <= limit]
        return sorted(allowed, key=lambda path: (len(path), delays[path]))[:count]

    def with_backups(self, source: str, destination: str, max_delay: float, count: int) -> list[Path]:
        """Those `within` the limit, and the fastest way round each group that cuts them all, if that is too."""
        paths = self.within(source, destination, max_delay, count)
        backups = self._fastest_finder.with_group_backups(source, destination, paths)[len(paths) :]
        return paths + [path for path in backups if self._network.delay_of(path) <= nanoseconds(max_delay)]

    def diameter(self) -> float:
        """The least delay between the two nodes that are furthest apart."""
        return self._fastest_finder.diameter()
