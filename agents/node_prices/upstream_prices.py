"""Ours, for virtual prices: the lowest price that the sources upstream of a router pay.

A virtual price has no unit, so a step is large or small only beside what the traffic pays in all. A link that
knew only its own price would creep where that is a small part of the whole, and its load would ring.
"""

import math

import numpy as np

from emu.sdk import Floats, Struct, Table

from .map_scales import MapScales

FEWEST_LINKS = 2.0
"""A split moves traffic from one link to another, so at least two prices answer it."""


class UpstreamPrices(Struct):
    """An array has each destination's price from end to end, and then each one's price per link.

    An entry is infinite if no source sends that way.
    """

    heard: Table
    """A row for each port, and a last one for the sources at this node."""
    lowest: Floats
    passed: Floats
    """What `pass_on` has last given for a link."""
    _destinations: int
    _max_rtt: float
    _hops: float

    def __init__(self, ports: int, destinations: int, scales: MapScales) -> None:
        self.heard = np.full((ports + 1, 2 * destinations), np.inf)
        self.lowest, self.passed = np.full((2, 2 * destinations), np.inf)
        self._destinations, self._max_rtt, self._hops = destinations, scales.max_rtt, scales.hops

    def pay(self, destination: int, paid: float, loop_time: float) -> None:
        """For a flow that enters here.

        Every link of its route may be full, and together they must move its price no faster than one would.
        The route counts as having the links of a long one, in proportion to its loop time.
        """
        own, per_link = self.heard[-1], paid / max(min(loop_time / self._max_rtt, 1.0) * self._hops, FEWEST_LINKS)
        own[destination] = min(own[destination], paid)
        own[self._destinations + destination] = min(own[self._destinations + destination], per_link)

    def find_lowest(self) -> None:
        lowest = self.lowest
        lowest[:] = math.inf
        for row in self.heard:
            for entry, paid in enumerate(row):
                lowest[entry] = min(lowest[entry], paid)

    def pass_on(self, splits: Floats) -> float:
        """For the link with these splits. Returns the lowest price per link of all its traffic."""
        lowest, passed, per_link = self.lowest, self.passed, self._destinations
        for destination, split in enumerate(splits):
            passed[destination] = lowest[destination] if split > 0 else math.inf
            passed[per_link + destination] = lowest[per_link + destination] if split > 0 else math.inf
        return float(passed[per_link:].min())
