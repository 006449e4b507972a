"""Pairs and their paths, as flat arrays."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from emu.sdk import Floats, Integers, Mask, Struct

Paths = Sequence[Sequence[int]]
"""One flow's. Each is the numbers of its links."""


class Hops(Struct):
    """Every (path, link), path after path. Pairs are in order of their flows' ids, however they came to be known."""

    link: NDArray[np.uint32]
    """The link of each hop. Every ingress holds the whole network's, so they are kept narrow."""
    first_hop: Integers
    """Of each path, and then the number of hops."""
    first_path: Integers
    """Of each pair, and then the number of paths."""
    pair: Integers
    """The pair of each path."""

    def __init__(self, paths_by_flow: Mapping[int, Paths]) -> None:
        self.flows = sorted(paths_by_flow)
        """The id of each pair's flow."""
        pairs = [paths_by_flow[flow] for flow in self.flows]
        paths = list(chain.from_iterable(pairs))
        self.link = np.fromiter(chain.from_iterable(paths), np.uint32)
        self.first_hop, self.first_path = np.cumsum([0, *map(len, paths)]), np.cumsum([0, *map(len, pairs)])
        self.pair = np.repeat(np.arange(len(pairs)), np.diff(self.first_path))
        self._pair_of = {flow: pair for pair, flow in enumerate(self.flows)}

    def pairs_of(self, flows: Sequence[int]) -> list[int]:
        return [self._pair_of[flow] for flow in flows]

    def paths_of_flows(self, flows: Sequence[int]) -> Mask:
        chosen = np.zeros(len(self.flows), bool)
        chosen[self.pairs_of(flows)] = True
        return chosen[self.pair]

    def by_pair(self, per_path: Floats) -> Floats:
        return np.bincount(self.pair, per_path).astype(float, copy=False)

    def whole(self, up: Mask) -> Mask:
        """Which paths have all their links up."""
        if up.all():
            return np.ones(len(self.pair), bool)
        return np.logical_and.reduceat(up.take(self.link), self.first_hop[:-1])

    # The solver's compiled code calls the rest.

    def paths_of(self, pair: int) -> range:
        return range(self.first_path[pair], self.first_path[pair + 1])

    def links_of(self, path: int) -> NDArray[np.uint32]:
        return self.link[self.first_hop[path] : self.first_hop[path + 1]]

    def sum_along(self, path: int, per_link: Floats) -> float:
        total = 0.0
        for link in self.links_of(path):
            total += per_link[link]
        return total

    def add_along(self, path: int, amount: float, per_link: Floats) -> None:
        for link in self.links_of(path):
            per_link[link] += amount
