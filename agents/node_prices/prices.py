"""How our variant prices a router's outgoing links, where it does not take their queues."""

import math
from collections.abc import Sequence

from emu.sdk import Floats, Meter, Objective, Struct

from .link_costs import LinkCost
from .map_scales import MapScales
from .price_range import PriceRange
from .upstream_prices import FEWEST_LINKS

# Of the capacity: what counts as room on a link that cross traffic fills.
_LEAST_ROOM = 1e-3
# Of the room: the most that is given up to drain a queue. With more, the price would overshoot meanwhile.
_DRAIN = 0.005
# Where the demand cannot fit, prices would rise for ever, and take as long to come down.
_MOST_SURCHARGE = 1e3
# A slight overload that outlasts this many loop times shows that the link's price is too small a part of its routes'.
_LASTING, _SLIGHT = 2.0, (0.002, 0.25)
# Of two links in a row, the one with a little room gets cheap only as the other gets dear, which leaves the load as it
# was. So room that lasts counts for more: by a factor of e in this many loop times, and up to an ample share.
_PATIENCE, _MOST_HASTE, _LEAST_SPARE, _AMPLE_SPARE = 25.0, 16.0, 0.001, 0.1
# The share by which a price moves in a loop time, on a link that is idle or has twice its capacity.
_GAIN = 0.8


def room(meter: Meter) -> float:
    return max(meter.capacity - meter.cross_traffic, _LEAST_ROOM * meter.capacity)


class MarginalPrices(Struct):
    """The paper's (21). It knows no limit on utilisation, so we add a surcharge that grows while a link is over it."""

    _cost: LinkCost
    _limit: float
    _max_rtt: float
    _surcharges: Floats

    def __init__(self, links: int, objective: Objective, max_rtt: float) -> None:
        limit = objective.utilisation_limit if objective.traffic == "demands" else 1.0
        super().__init__(_cost=LinkCost(objective), _limit=limit, _max_rtt=max_rtt, _surcharges=[1.0] * links)

    def step(self, link: int, meter: Meter, elapsed: float) -> float:
        utilisation = meter.offered / meter.capacity
        excess = min(utilisation - self._limit, 0.1)
        surcharge = self._surcharges[link] * math.exp(excess * (elapsed / self._max_rtt))
        self._surcharges[link] = min(max(surcharge, 1.0), _MOST_SURCHARGE)
        return float(self._surcharges[link] * self._cost.slope(utilisation) / meter.capacity)


class VirtualPrice(Struct):
    """One link's."""

    price: float
    paid: float = math.inf
    """The lowest price per link that its traffic pays."""
    steady_paid: float
    narrowness: float
    opening: float
    top: float
    overloaded_for: float
    haste: float = 1.0


class VirtualPrices(Struct):
    """Ours: (23) with γ in proportion to the prices paid, so that it needs no queue and suits any capacity."""

    links: Sequence[VirtualPrice]
    range: PriceRange
    max_rtt: float
    _usual_rtt: float
    _hops: float
    _age: float
    """In loop times, since the first source was heard of."""

    def __init__(self, capacities: Sequence[float], scales: MapScales) -> None:
        self.links = [VirtualPrice(narrowness=scales.least_capacity / capacity) for capacity in capacities]
        self.range, self._hops = PriceRange(), max(scales.hops, FEWEST_LINKS)
        self.max_rtt = self._usual_rtt = scales.max_rtt

    def learn(self, opening: float, top: float, least_fairness: float) -> None:
        if not self.range.widen(opening, top, least_fairness):
            return
        self.max_rtt = self.range.slowed(self._usual_rtt)
        for link in self.links:
            scale = link.narrowness**self.range.least_fairness
            link.opening, link.top = self.range.opening * scale, self.range.top * scale
            link.steady_paid = link.opening
            # Prices open high and fall, so links fill from below. Later news finds them as far down as an idle link's.
            link.price = max(link.price, link.opening * math.exp(-_GAIN * self._age))

    def age(self, elapsed: float) -> None:
        self._age += elapsed / self.max_rtt * (self.range.opening > 0)

    def step(self, number: int, meter: Meter, elapsed: float) -> float:
        link, step, spare = self.links[number], elapsed / self.max_rtt, room(meter)
        overload = (meter.offered - meter.capacity) / spare
        excess = overload + min(meter.backlog / (10 * self.max_rtt * spare), _DRAIN)
        link.haste = min(link.haste * (1 + step / _PATIENCE), _MOST_HASTE) if excess < -_LEAST_SPARE else 1.0
        excess = min(excess, max(link.haste * excess, -_AMPLE_SPARE))
        link.overloaded_for = link.overloaded_for + step if _SLIGHT[0] < overload < _SLIGHT[1] else 0.0
        # If the other links of the route were full too, the overload would not last. So this one takes their part.
        speed_up = min(max(link.overloaded_for - _LASTING + 1, 1.0), self._hops)
        # It rises slowly, or a cheap flow that comes and goes would keep the price swinging.
        link.steady_paid = min(link.paid, link.opening / self._hops, link.steady_paid * (1 + step / 10))
        gamma = max(link.price, speed_up * link.steady_paid)
        link.price = min(max(link.price + gamma * min(max(excess, -1.0), 1.0) * (_GAIN * step), 0.0), link.top)
        return link.price
