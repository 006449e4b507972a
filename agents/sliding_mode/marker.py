"""Our variant at a router: the congestion bit of one link, and the weight α that it carries. Rates are in Mb/s."""

from emu.sdk import Struct

from .relay import congested
from .tuning import Tuning

# A queue that must empty within a few round trips makes the load undershoot.
_DRAIN_TIME, _DRAIN_TRIPS = 0.25, 4
# The part of an excess that the paths shed in a round trip. With delay, a loop rings from 1 and is unstable from π/2.
_LOOP_GAIN = 0.5
# The boundary layer reaches at most this share of the capacity to either side of it.
_WIDEST_LAYER = 0.5
# The part of the price's departure from α/2 that α/2 makes up in a round trip. It must be well under the loop gain.
_ADAPTATION = 0.2
# So it is less where the link has less of that gain, but at least half, since the paths' other links add theirs.
_LEAST_PACE = 0.5
# Below the layer, so that a load at the layer's edge does not start α afresh again and again.
_IDLE = 0.4
# A queue alone adds at most this many times the link's price. At the usual η, it takes two thirds of its flows' room.
_MOST_DRAINING = 4
# Room that lasts counts for more, by a factor of e in this many round trips, so that a swing hardly gains by it.
_PATIENCE, _MOST_HASTE = 25, 16.0
# Shares of the capacity. Less room is none, and more lowers a price quickly enough as it is.
_LEAST_ROOM, _AMPLE_ROOM = 0.0005, 0.1


class Marker(Struct):
    """To the load it adds the rate that would drain the queue. Its bit is on or off, with a fixed α, or else *soft*.

    The soft bit is ours, and not covered by Theorem 1. It rises from 0 to 1 across a *boundary layer* about the
    capacity, where it is a half. α moves until the link is just full, so α/2 comes to be the optimal price.
    """

    capacity: float
    alpha: float
    _is_soft: bool
    _learns: bool
    _drain: float
    _period: float
    _adaptation: float
    _price: float
    _filling: float
    _greatest: float
    _slope: float
    _lone_slope: float
    _haste: float = 1.0

    def __init__(self, tuning: Tuning, round_trip: float) -> None:
        self.alpha, self._learns, self._is_soft = tuning.alpha or 0.0, tuning.alpha is None, tuning.mode == "auto"
        self._drain = 1 / max(_DRAIN_TIME, _DRAIN_TRIPS * round_trip)
        self._period, self._adaptation = tuning.period, _ADAPTATION * tuning.period / round_trip
        self._price = self.alpha / 2

    def learn_prices(self, filling: float, greatest: float) -> None:
        """No optimal price is above the `filling` one, unless guarantees or cross traffic take up room."""
        self._filling, self._greatest = filling, greatest
        if self._learns and not self._is_soft:
            self.alpha = filling

    def learn_response(self, response: float, hops: float, round_trip: float) -> None:
        """`response` is how far the load falls in a round trip for a unit of price. The others are its paths' means."""
        # Every link of a path may raise its price at once, so each takes only its part of the loop gain.
        self._lone_slope = _LOOP_GAIN / response
        self._slope = self._lone_slope / hops
        self._adaptation = _ADAPTATION * self._period / round_trip

    def mark(self, offered: float, backlog: float) -> tuple[float, float]:
        """Returns α·bit, and the bit."""
        if not self._is_soft:
            return (self.alpha, 1.0) if congested(offered + backlog * self._drain, self.capacity) else (0.0, 0.0)
        if not self._greatest:
            return 0.0, 0.0
        capacity, price = self.capacity, self._price
        layer = _WIDEST_LAYER * capacity
        draining = backlog * self._drain
        if draining and self._lone_slope:
            # A queue must not starve the flows that make room for it, which may have only a sliver of the link.
            draining = min(draining, _MOST_DRAINING * max(price, self._filling) / self._lone_slope)
        excess, slope = offered + draining - capacity, self._slope
        if excess > 0:
            # The further it is overloaded, the more it takes itself to be its paths' only bottleneck.
            slope += (self._lone_slope - slope) * min(excess / layer, 1.0)
        slope = min(slope, self._greatest / layer)
        if offered > _IDLE * capacity:
            self._learns = True
            slope = max(slope, price / layer)
            pace = max(slope / self._lone_slope, _LEAST_PACE) if slope < self._lone_slope else 1.0
            price = min(max(price + pace * self._adaptation * slope * self._hurried(excess), 0.0), self._greatest)
        else:
            # An idle link has no price to find. It stands ready with one that would halt the traffic that it has.
            price = min(slope * layer, self._filling) if self._learns else price
            slope = max(slope, price / layer)
        self._price, charge = price, price + slope * excess
        # Beyond the layer the bit is 1, and α itself rises with the load.
        self.alpha = max(2 * price, charge)
        return (charge, charge / self.alpha) if charge > 0 else (0.0, 0.0)

    def _hurried(self, excess: float) -> float:
        """What an excess counts for. Of two links in a row, the one with a little room would be slow to get cheap.

        Its price falls only as the other's rises, which leaves the load as it was. An overload needs no such help,
        since its queue adds up.
        """
        if excess > -_LEAST_ROOM * self.capacity:
            self._haste = 1.0
            return excess
        self._haste = min(self._haste * (1 + self._adaptation / _ADAPTATION / _PATIENCE), _MOST_HASTE)
        return min(excess, max(self._haste * excess, -_AMPLE_ROOM * self.capacity))
