"""Our variant's gain z of each path."""

import math

from emu.sdk import Struct

from .tuning import Tuning

_PRICE_MEMORY = 1.0
_FLOOR, _TINY = 0.25, 1e-12
# A price counts as at most four times its flow's, so that no step is much coarser than the usual ones.
_OF_PRICE = 0.25
# The boost grows by a factor of e in this many round trips, so a swing changes sign before it has grown much.
_BOOST_TRIPS = 6
_MOST_BOOST, _BOOST_KEPT = 32.0, 0.5
# Shares of a flow's price. A lesser push is not worth a move, and a greater one is quick enough as it is.
_LEAST_BOOSTED, _MOST_BOOSTED = 0.001, 0.2
# While a push stays that slight, the mark rises to this, in so many round trips. Else the last drift of the prices
# would always set one of many flows moving.
_LEAST_AT_REST, _RESTING_TRIPS = 0.006, 200


class ScaleFreeGain(Struct):
    """Ours, for one flow: z = (η/τ)·(x + s/4) / max(U', the price paid), so a rate moves by a like share at any scale.

    τ is the path's round trip. s, which lets a path at zero grow again, is the path's share, or the
    rate that the flow can afford if that is lower.
    """

    _soft_bits: bool
    _forgetting: float
    _paid: float
    _scale: float
    _affordable: float

    def __init__(self, tuning: Tuning) -> None:
        self._soft_bits, self._forgetting = tuning.mode == "auto", min(1.0, tuning.period / _PRICE_MEMORY)

    def learn(self, size: float, marginal: float, spent: float) -> None:
        """`size` is the flow's total plus its shift, and `spent` the sum of its paths' rates times their prices."""
        paid = spent / size
        # Where bits are on or off, only the mean of a price says what a path costs.
        self._paid = paid if self._soft_bits else self._paid + self._forgetting * (paid - self._paid)
        self._scale = max(marginal, self._paid)
        self._affordable = size * self._scale / (self._paid + _TINY * self._scale)

    def scale(self, price: float) -> float:
        """What z is divided by, on a path of this price."""
        return max(self._scale, _OF_PRICE * price) if self._soft_bits else self._scale

    def z(self, speed: float, rate: float, share: float, price: float) -> float:
        """`speed` is η/τ."""
        return speed * (rate + _FLOOR * min(share, self._affordable)) / self.scale(price)


class Boost(Struct):
    """Ours: a factor on the gain that grows while a path stays slightly too dear or too cheap, and otherwise halves.

    Without it, a flow whose paths differ in price by 1% would take hundreds of round trips to move between them.
    """

    _growth: float
    _factor: float = 1.0
    _last: float
    _least: float
    _rise: float

    def __init__(self, round_trip: float, period: float) -> None:
        self._growth = math.exp(period / round_trip / _BOOST_TRIPS)
        self._least, self._rise = _LEAST_BOOSTED, _LEAST_AT_REST * period / round_trip / _RESTING_TRIPS

    def after(self, push: float) -> float:
        """`push` is what drives the rate, as a share of its flow's price."""
        self._least = _LEAST_BOOSTED if abs(push) > self._least else min(self._least + self._rise, _LEAST_AT_REST)
        factor = self._factor * (self._growth if push * self._last > self._least**2 else _BOOST_KEPT)
        self._factor, self._last = min(max(factor, 1.0), _MOST_BOOST), push
        return min(self._factor, max(_MOST_BOOSTED / (abs(push) + _TINY), 1.0))
