"""The links that leave this node, as flat costs see them: route by route, and with a slack."""

import math

import numpy as np

from emu.sdk import Floats, Integers, Node, Table

from .hops import HERE, Hops
from .links import Links, offered_for


class HopLinks(Links):
    """A route whose size is not known yet has no load, and reads the first column."""

    slack: Floats
    usual_holding_time: Table
    """Of the routes on each link, as a column."""
    measured: bool
    in_use: Floats
    """The bandwidth that each hop's calls hold now, if loads are measured."""
    _hops: Hops
    _sizes: Floats
    _column: Integers
    _routes: Integers
    _offered: Table
    _at_stake: Table
    _carried: Floats
    _measured_at: float

    def __init__(self, node: Node, hops: Hops, gamma: float, *, measured: bool) -> None:
        self._hops, self.measured = hops, measured
        super().__init__(node, 1.0 if measured else gamma, [gamma] * len(node.ports))
        self.slack, self.usual_holding_time = np.ones(len(self.cost)), np.zeros((len(self.up), 1))
        self._column, self._routes = np.zeros(len(hops.labels), np.int64), np.zeros(len(self.up), np.int64)
        self.in_use, self._carried = np.zeros((2, len(hops.labels)))

    def resize(self, sizes: tuple[float, ...]) -> Integers:
        former = super().resize(sizes)
        self._sizes, self._hops.has_news = np.array(sizes, float), True
        self._offered, self._at_stake = np.zeros((2, *self.cost.shape))
        return former

    def passes(self, hop: int) -> float:
        """The chance that a call gets through its link here."""
        return float(1 - self.blocking[self._hops.goes_by[hop], self._column[hop]])

    def charge(self, hop: int) -> float:
        return float(self.cost[self._hops.goes_by[hop], self._column[hop]])

    def step(self, now: float) -> None:
        """A link is offered each hop's Erlangs thinned by all other links, at its revenue less their costs."""
        hops, offered, at_stake = self._hops, self._offered, self._at_stake
        if hops.has_news:
            self._follow_hops()
        if self.measured:
            self._measure(now)
        offered[:] = 0.0
        at_stake[:] = 0.0
        for hop, link in enumerate(hops.goes_by):
            size = self._column[hop]
            if self.measured:
                load = offered_for(self._carried[hop], self.blocking[link, size])
            else:
                load = hops.load[hop] * hops.passing[hop]
            offered[link, size] += load
            at_stake[link, size] += load * (hops.surplus[hop] - hops.cost[hop])
        self.update(offered, at_stake)
        for link, circuits in enumerate(self.circuits):
            if len(self.widths) and self.up[link]:
                load = 0.0
                for size, width in enumerate(self.widths):
                    load += width * offered[link, size]
                # A link's cost rises from nothing to nearly all within about √C of its capacity.
                steep_range = math.sqrt(circuits * self.widths[0])
                self.slack[link] = min(1.0, (steep_range + abs(circuits - load)) / max(load, 1.0))

    def _follow_hops(self) -> None:
        """Take up what has been learnt of the calls."""
        hops, usual = self._hops, self.usual_holding_time
        hops.has_news = False
        usual[:] = 0.0
        self._routes[:] = 0
        for hop, link in enumerate(hops.goes_by):
            for column, size in enumerate(self._sizes):
                if size == hops.bandwidth[hop]:
                    self._column[hop] = column
            if link != HERE and hops.bandwidth[hop]:
                self._routes[link] += 1
                usual[link, 0] += (hops.holding_time[hop] - usual[link, 0]) / self._routes[link]

    def _measure(self, now: float) -> None:
        """The paper's section 6: a moving average of the circuits that each hop's calls hold."""
        hops, elapsed = self._hops, now - (self._measured_at or now)
        self._measured_at = now
        if hops.longest_call:
            weight = -math.expm1(-elapsed / hops.longest_call)
            for hop, bandwidth in enumerate(hops.bandwidth):
                calls = self.in_use[hop] / bandwidth if bandwidth else 0.0
                self._carried[hop] += weight * (calls - self._carried[hop])
