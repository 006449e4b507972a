"""Ours, for virtual prices: how high the sources' utilities can take a price.

A virtual price has no unit until the sources give it one. Each router announces the widest range that it has heard of.
"""

import math

from emu.sdk import Struct


class PriceRange(Struct):
    """The prices are for the narrowest link of the map. They are zero until a source has been heard of."""

    opening: float
    """At this price, the flows of any one node take no more than a node's equal share of the link."""
    top: float
    """A price stops here. Where the demand cannot fit, it would rise for ever, and take as long to come down."""
    least_fairness: float = math.inf

    def widen(self, opening: float, top: float, least_fairness: float) -> bool:
        """Returns whether that has changed it."""
        is_wider = opening > self.opening or top > self.top or least_fairness < self.least_fairness
        self.opening, self.top = max(self.opening, opening), max(self.top, top)
        self.least_fairness = min(self.least_fairness, least_fairness)
        return is_wider

    def slowed(self, max_rtt: float) -> float:
        """A source of fairness under 1 answers a price by more than in proportion, so all must move more slowly."""
        return max_rtt / min(1.0, self.least_fairness)
