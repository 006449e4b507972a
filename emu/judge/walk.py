"""Follows the flows' traffic from their ingresses, one hop at a time.

A *column* is a flow on a link that it has used. After any number of hops the traffic is on few of them, its *front*.
"""

from collections.abc import Sequence

import numpy as np

from emu.solvers.arrays import Floats, Ints
from topologies.model import Flow, Network

DUST = 1e-4


class Walk:
    def __init__(self, network: Network, flows: Sequence[Flow], positions: Ints, links: Ints) -> None:
        """Each column has a position among the flows, and a link."""
        number = {node: index for index, node in enumerate(network.nodes)}
        ends = np.array([(number[link.tail], number[link.head]) for link in network.links.values()])[links]
        sources = np.array([number[flow.source] for flow in flows], np.int64)
        self.at_source = ends[:, 0] == sources[positions]
        visits = np.unique(positions[:, None] * len(number) + ends, return_inverse=True)[1]
        self.tails, self._heads = visits.reshape(-1, 2).T
        """Numbers for the flow's visits to the link's two ends."""
        self._by_tail = np.argsort(self.tails, kind="stable")
        self._leaving = np.bincount(self.tails, minlength=visits.size)
        self._first_leaving = self._leaving.cumsum() - self._leaving

    def onward(self, front: Ints, crossed: Floats) -> tuple[Ints, Floats]:
        """The next front, and for each of its columns the sum of the rows of `crossed` that arrive at its tail.

        No entry may be negative.
        """
        moving = np.flatnonzero(crossed @ np.ones(crossed.shape[1]))
        moving = moving[np.argsort(self._heads[front[moving]], kind="stable")]
        heads = self._heads[front[moving]]
        firsts = np.flatnonzero(np.diff(heads, prepend=-1))
        counts = self._leaving[heads[firsts]]
        offsets = (self._first_leaving[heads[firsts]] - counts.cumsum() + counts).repeat(counts)
        arrived = np.add.reduceat(crossed.take(moving, axis=0), firsts)
        return self._by_tail[offsets + np.arange(len(offsets))], arrived.repeat(counts, axis=0)
