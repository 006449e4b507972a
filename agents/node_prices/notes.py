"""What a router of either variant reports for the result's charts.

Most destinations may be idle, so only those are noted whose traffic the router has ever carried.
"""

from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Integers, KernelNode, Mask, Node, Series, Struct, in_python

from .router import Router

NOTE_EVERY = 5
"""Periods."""
MOST_NOTED_SPLITS = 50_000
"""Links × nodes. Beyond this, the tables would swamp the record."""


class Keys:
    def __init__(self, node: Node | KernelNode, nodes: Sequence[str], all_links: int) -> None:
        self._name, self._nodes = node.name, nodes
        self.has_tables = all_links * len(nodes) <= MOST_NOTED_SPLITS
        self.links = tuple(port.link for port in node.ports if port.outgoing)
        self.prices: tuple[str, ...] = ()
        self.splits: tuple[str, ...] = ()

    def renew(self, carried: Mask) -> None:
        destinations = [self._nodes[column] for column in np.flatnonzero(carried).tolist()]
        self.prices = tuple(f"{self._name} to {destination}" for destination in destinations)
        self.splits = tuple(f"{link} to {destination}" for link in self.links for destination in destinations)


class Notes(Keys):
    def write(self, node: Node, link_prices: Floats, prices: Floats, splits: Floats, carried: Mask) -> None:
        node.note("link_price", self.links, link_prices)
        if self.has_tables and np.count_nonzero(carried) > len(self.prices):
            self.renew(carried)
        if self.prices:
            node.note("price", self.prices, prices[carried])
            node.note("split", self.splits, splits[:, carried].ravel())


class KernelNotes(Struct):
    is_sent_to: Mask
    """By the sources at this node."""
    _has_tables: bool
    _carried: Mask
    _destinations: Integers
    _values: Floats
    _link_prices: Series
    _prices: Series
    _splits: Series

    def __init__(self, node: KernelNode, nodes: Sequence[str], all_links: int) -> None:
        keys = self._keys = Keys(node, nodes, all_links)
        self._has_tables, self._link_prices = keys.has_tables, node.series("link_price", keys.links)
        self.is_sent_to, self._carried = np.zeros((2, len(nodes)), bool)
        self._values = np.zeros(max(len(keys.links), 1) * len(nodes))

    def write(self, node: KernelNode, router: Router) -> None:
        values, carried = self._values, 0
        for link, hop in enumerate(router.hops):
            values[link] = hop.link_price
        self._link_prices.note(values[: len(router.hops)])
        if not self._has_tables:
            return
        for destination, rate in enumerate(node.forwarded):
            self._carried[destination] |= rate > 0 or self.is_sent_to[destination]
            carried += self._carried[destination]
        if carried > len(self._destinations):
            self._renew(node)
        if carried:
            for key, destination in enumerate(self._destinations):
                values[key] = router.table.price[destination]
            self._prices.note(values[:carried])
            for link, hop in enumerate(router.hops):
                for key, destination in enumerate(self._destinations):
                    values[link * carried + key] = hop.splits[destination]
            self._splits.note(values[: carried * len(router.hops)])

    @in_python
    def _renew(self, node: KernelNode) -> None:
        self._keys.renew(self._carried)
        self._destinations = np.flatnonzero(self._carried)
        self._prices, self._splits = node.series("price", self._keys.prices), node.series("split", self._keys.splits)
