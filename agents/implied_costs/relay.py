"""What a node hears from one neighbour about the routes that they share, and what it tells that neighbour."""

import numpy as np

from emu.sdk import Integers, Struct, Table

from .hop_links import HopLinks
from .hops import Hops
from .messages import (
    BACK_VALUES,
    BANDWIDTH,
    COST,
    FORWARD_VALUES,
    HOLDING_TIME,
    LOAD,
    PASSING,
    SLACK,
    SURPLUS,
    ImpliedCosts,
)


class Relay(Struct):
    """Its tables have a row for each route, as in a message."""

    _coming: Integers
    _going: Integers
    _heard_forwards: Table
    _heard_back: Table
    _forwards: Table
    _back: Table

    def __init__(self, hops: Hops, port: int) -> None:
        self._coming, self._going = np.flatnonzero(hops.came_by == port), np.flatnonzero(hops.goes_by == port)
        coming, going = len(self._coming), len(self._going)
        self._heard_forwards, self._heard_back = np.zeros((coming, FORWARD_VALUES)), np.zeros((going, BACK_VALUES))
        self._heard_back[:, SLACK] = 1.0
        self._forwards, self._back = np.zeros((going, FORWARD_VALUES)), np.zeros((coming, BACK_VALUES))
        self._heard = self._heard_forwards.ravel(), self._heard_back.ravel()
        self.to_send = self._forwards.ravel(), self._back.ravel()

    def hear(self, message: ImpliedCosts) -> None:
        forwards, back = self._heard
        forwards[:], back[:] = message.forwards, message.back

    def lose(self) -> None:
        self._heard_forwards[:, LOAD] = 0.0

    def take_in(self, hops: Hops) -> None:
        for row, hop in enumerate(self._coming):
            heard = self._heard_forwards[row]
            hops.learn(hop, heard[BANDWIDTH], heard[HOLDING_TIME])
            hops.load[hop], hops.surplus[hop] = heard[LOAD], heard[SURPLUS]
        for row, hop in enumerate(self._going):
            heard = self._heard_back[row]
            hops.passing[hop], hops.cost[hop], hops.slack[hop] = heard[PASSING], heard[COST], heard[SLACK]

    def pass_on(self, hops: Hops, links: HopLinks) -> None:
        """Each value takes in the route's link here."""
        for row, hop in enumerate(self._going):
            told = self._forwards[row]
            told[BANDWIDTH], told[HOLDING_TIME] = hops.bandwidth[hop], hops.holding_time[hop]
            told[LOAD], told[SURPLUS] = hops.load[hop] * links.passes(hop), hops.surplus[hop] - links.charge(hop)
        for row, hop in enumerate(self._coming):
            told = self._back[row]
            told[PASSING], told[COST] = hops.passing[hop] * links.passes(hop), hops.cost[hop] + links.charge(hop)
            told[SLACK] = min(hops.slack[hop], links.slack[hops.goes_by[hop]])
