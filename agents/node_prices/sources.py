"""How our variant's sources set their rates from a node's prices."""

import math

import numpy as np

from emu.sdk import Struct

from .flows import UNREACHABLE, OwnFlows, dual_rate, marginal
from .router import RouteTable

DUAL, SLOW_START, FAST, PRIMAL = range(4)

# Guarantees or cross traffic may leave the other flows as little as this part of their usual share.
_LEAST_SHARE = 1e-6


def price_range(flows: OwnFlows, capacity: float) -> tuple[float, float, float]:
    """As `PriceRange` has it."""
    opening = marginal(flows, flows.shift + flows.first_share * capacity)
    top = opening / _LEAST_SHARE ** np.maximum(flows.fairness, 1)
    return float(opening.max()), float(top.max()), float(flows.fairness.min())


class Source(Struct):
    """Of one active flow."""

    law: int
    destination: int
    weight: float
    fairness: float
    shift: float
    low: float
    high: float
    first_share: float
    state: float
    """Its rate or its window. It is zero if the flow has yet to send."""

    def step(self, table: RouteTable, most: float, elapsed: float) -> float:
        """A price can be zero, so `most` caps the rate. A flow with no route sends nothing, and then starts anew."""
        price, loop_time = table.price[self.destination], table.loop_time[self.destination]
        if not price < UNREACHABLE:
            self.state = 0.0
            return 0.0
        high, bottleneck_rate = min(self.high, max(self.low, most)), table.bottleneck_rate[self.destination]
        if self.law == FAST:
            rate = self._fast(price, loop_time, high, elapsed)
        elif self.law == PRIMAL:
            rate = self._primal(price, loop_time, bottleneck_rate, high, elapsed)
        else:
            rate = dual_rate(self, price)
            if self.law == SLOW_START:
                rate = self._slow_start(rate, loop_time, bottleneck_rate, elapsed)
        return min(max(rate, self.low), high)

    def paid(self, price: float) -> float:
        """Under slow start: its price, or the least that it would notice."""
        return float(max(price, marginal(self, self.shift + self.state)))

    def _slow_start(self, wanted: float, loop_time: float, bottleneck_rate: float, elapsed: float) -> float:
        """Ours, for virtual prices: a dual source that starts low, and grows by at most a factor of e in a loop time.

        A low price may only mean that the links have yet to see the traffic.
        """
        # At twice its capacity, a link's price already rises as fast as it can.
        grown = min(self.state * math.exp(min(elapsed / loop_time, 100.0)), max(self.state, 2 * bottleneck_rate))
        self.state = min(wanted, max(grown, self.first_share * bottleneck_rate))
        return self.state

    def _fast(self, price: float, loop_time: float, high: float, elapsed: float) -> float:
        """FAST: a window W, of which K bits come to wait in queues. The rate is W over the round trip.

        The plane has no acknowledgements, so the announced loop time stands for BaseRTT of (38). The gain is ours.
        """
        round_trip = loop_time + price
        rate = self.state / round_trip
        wanted = min(marginal(self, rate), math.inf if self.fairness == 1 else 4 * round_trip)
        window = self.state + min(1.0, 0.5 * elapsed / round_trip) * max(rate, 1e-6) * (wanted - price)
        self.state = min(max(window, (self.low + self.shift) * round_trip), (high + self.shift) * round_trip)
        return self.state / round_trip - self.shift

    def _primal(self, price: float, loop_time: float, bottleneck_rate: float, high: float, elapsed: float) -> float:
        """The paper's (20), with our κ: a rate changes by at most a fixed share in one loop time."""
        rate = self.state if self.state > 0 else self.shift + self.first_share * bottleneck_rate
        ratio = price / marginal(self, rate)
        # The barrier's price goes with the load's seventh power. Below 2⁻⁷ of U′, the load has room to double.
        push = 4.0 if ratio < 2.0**-7 else max(1 - ratio, -3.0)
        rate *= math.exp(push * min(elapsed / loop_time, 1.0) / 8)
        self.state = min(max(rate, self.low + self.shift, 1e-6), max(high + self.shift, 1e-6))
        return self.state - self.shift
