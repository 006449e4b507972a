"""Our variant's split laws: α moves by −β(π + ν·Δπ), as in (35), and then to the nearest point of the simplex.

One law takes a constant β and ν, which are per update. The others derive them, each for one kind of price.
"""

import math
from collections.abc import Sequence

from emu.sdk import Struct

from .link_costs import LinkCost
from .router import NextHop, Router

CONSTANT, QUEUES, VIRTUAL, MARGINAL = range(4)

_UPHILL_SCALE = 4.0
# In loop times. A difference that the splits can close is gone, or has changed its sign, by then.
_PATIENCE = 7.0
# Shares of the price. Less is no reason to hurry, and more already moves a split as fast as prices can follow.
_SLIGHT, _AMPLE = 0.005, 0.15
_MOST_SPEED_UP = 50.0
# Under virtual prices, what is slight rises from the first of these shares to the second, in so many loop times.
_AT_FIRST, _AT_REST, _RESTING = 0.0025, 0.007, 60.0
# A split then keeps this share of its pace. With none, the prices of long routes would drift apart.
_PACE_AT_REST = 0.25
_NEGLIGIBLE = 1e-12


class SplitLaw(Struct):
    _kind: int
    _gain: float
    """β, or a factor on the one that is derived."""
    _nu: float
    """Negative if it is to be derived."""
    _period: float
    _cost: LinkCost

    # The router's own figures, for the destination in hand.
    _destination: int
    _price: float
    _rate: float
    _loop_time: float
    """The longest of its candidates'."""
    _narrowest: float
    _cheapest: float
    _dearest: float
    _cheapest_change: float
    _dearest_change: float

    def __init__(self, kind: int, gain: float, nu: float | None, period: float, cost: LinkCost) -> None:
        super().__init__(_kind=kind, _gain=gain, _nu=-1.0 if nu is None else nu, _period=period, _cost=cost)

    def step(self, router: Router, destination: int, rate: float, paid: float, max_rtt: float) -> None:
        """`paid` is the lowest price that the sources of that traffic pay, or infinite if it is not known.

        `max_rtt` is the loop time by which the links move virtual prices.
        """
        self._destination, self._price, self._rate = destination, router.mean_price(), rate
        has_choice = router.find_candidates(self._price) > 1
        self._loop_time, self._narrowest, self._cheapest, self._dearest = self._period, math.inf, math.inf, -math.inf
        for hop in router.hops:
            if hop.is_candidate:
                self._loop_time = max(self._loop_time, hop.loop_time)
                self._narrowest = min(self._narrowest, hop.bottleneck_rate)
                if hop.price < self._cheapest:
                    self._cheapest, self._cheapest_change = hop.price, hop.change_in_price(destination)
                if hop.price > self._dearest:
                    self._dearest, self._dearest_change = hop.price, hop.change_in_price(destination)
        for hop in router.hops:
            if has_choice and hop.is_candidate:
                change, hop.mobility = hop.change_in_price(destination), self._mobility(hop)
                hop.aim = hop.split + hop.mobility * self._drift(hop, hop.price - self._price, change, paid, max_rtt)
            else:
                hop.split = 1.0 * hop.is_candidate
                hop.lasted[destination] = hop.rested[destination] = 0.0
            hop.price_before[destination] = hop.price if hop.is_usable else math.nan
        if has_choice:
            _project(router.hops)

    def _drift(self, hop: NextHop, excess: float, change: float, paid: float, max_rtt: float) -> float:
        if self._kind == VIRTUAL:
            return self._virtual_drift(hop, excess, change, paid, max_rtt)
        if self._kind == QUEUES:
            # Prices are seconds of queue, so the loop time sets their scale.
            return -self._anticipated(excess, change, 4 * self._loop_time) / self._loop_time
        anticipated = excess + max(self._nu, 0.0) * change
        if self._kind == CONSTANT:
            return -self._gain * anticipated
        # Marginal prices follow loads at once, so there is nothing to anticipate unless ν is given.
        price = self._price + 1e-300
        # These splits move at half the speed of the others, so a difference must last twice as long.
        step = self._period / (8 * self._loop_time)
        relative = min(max(anticipated, -2 * price), 2 * price) / price
        size = abs(relative)
        extra = self._speed_up(hop, relative if size > _SLIGHT else 0.0, 4 * step) * (size - _SLIGHT)
        return -self._gain * step * math.copysign(max(size, min(size + extra, _AMPLE)), relative)

    def _virtual_drift(self, hop: NextHop, excess: float, change: float, paid: float, max_rtt: float) -> float:
        """Prices move in proportion to what their traffic pays, at one speed in the whole network.

        A router whose traffic could hardly load its links moves faster. It can upset nothing, and its neighbours
        may not use it until it has stopped using them.
        """
        load_share = min(3 * self._rate / self._narrowest, 1.0)
        scale = max(self._price, load_share * (paid if paid < math.inf else 0.0) + 1e-300, hop.price - min(change, 0.0))
        # Beside what dear traffic pays, an uphill link may cost next to nothing, yet it blocks a cheap neighbour.
        uphill_scale = _UPHILL_SCALE * hop.price + 1e-300 if hop.onward_price > self._price else math.inf
        unit = min(scale, uphill_scale)
        from_middle = (hop.price - (self._cheapest + self._dearest) / 2) / unit
        closing = (change - (self._cheapest_change + self._dearest_change) / 2) / unit
        relative = self._stressed(hop, excess / unit, from_middle, closing, self._period / max_rtt)
        speed = min(1.0, 0.8 * max_rtt / self._loop_time) if self._rate > 0 else 10.0
        return -1.3 * speed * self._anticipated(relative, change / scale, 3 * max_rtt)

    def _mobility(self, hop: NextHop) -> float:
        """A thin route beside a fat one moves by a share of its own width or load, not of all the traffic."""
        if self._kind == CONSTANT:
            return 1.0
        width = hop.bottleneck_rate
        if self._kind == MARGINAL:
            # The stiffer a link's cost would be at this price, the less of its capacity counts.
            width = width * 10 / max(self._cost.stiffness(self._price * width), 10.0)
        return max(width / max(width, self._rate), hop.split)

    def _anticipated(self, excess: float, change: float, horizon: float) -> float:
        """β(π + ν·Δπ), where βν is 1 if ν looks ahead by `horizon`, as it does by default."""
        nu = horizon / self._period
        return self._gain * (excess + (nu if self._nu < 0 else self._nu) * change) / nu

    def _speed_up(self, hop: NextHop, difference: float, loop_times: float) -> float:
        """By how many times more a difference in price counts, if it has now lasted so many more loop times.

        A split moves in proportion to a difference, so it would take minutes between two similar routes. A difference
        that lasts shows that the move hardly changes the prices. So it can safely count for more and more.
        """
        lasted: float = hop.lasted[self._destination]
        goes_on = difference != 0 and lasted * difference >= 0
        lasted = lasted + math.copysign(loop_times / _PATIENCE, difference) if goes_on else 0.0
        hop.lasted[self._destination] = lasted
        return max(min(lasted * lasted, _MOST_SPEED_UP) - 1, 0.0)

    def _stressed(self, hop: NextHop, relative: float, difference: float, change: float, loop_times: float) -> float:
        """Under virtual prices, what the link's price counts for. `relative` is its excess over the router's own.

        `difference` is its excess over the middle of the cheapest and the dearest, and `change` is the change in that.
        Unlike the router's price, the middle does not follow the splits, so a move keeps its pace to the end.
        """
        size, rested = abs(difference), float(hop.rested[self._destination])
        # The longer a difference has been slight, the more it takes. Else the last drift of the prices sets off moves.
        is_slight = size <= _AT_FIRST + (_AT_REST - _AT_FIRST) * rested
        hop.rested[self._destination] = min(rested + loop_times / _RESTING, 1.0) if is_slight else 0.0
        speed_up = self._speed_up(hop, 0.0 if is_slight else difference, loop_times)
        if is_slight:
            # The split slows down, unless the link leads uphill, where it blocks the neighbour meanwhile.
            return relative if hop.onward_price > self._price else relative * (1 - (1 - _PACE_AT_REST) * rested)
        # To hurry a difference that is closing would push the splits past their balance, and keep them swinging.
        # So only that part counts which, at the present pace, will last as long again.
        horizon = _PATIENCE * max(abs(hop.lasted[self._destination]), 1.0)
        staying = size + min(math.copysign(1.0, difference) * change, 0.0) * horizon / loop_times
        extra = min(speed_up * max(staying - _AT_FIRST / 2, 0.0), max(_AMPLE - size, 0.0))
        return relative + math.copysign(extra, difference)


def _project(hops: Sequence[NextHop]) -> None:
    """Each candidate's split becomes max(0, aim − mobility·λ), with the λ that makes them add up to 1."""
    has_dropped = True
    while has_dropped:
        aims = mobilities = 0.0
        for hop in hops:
            if hop.is_candidate:
                aims, mobilities = aims + hop.aim, mobilities + hop.mobility
        level, has_dropped = (aims - 1) / max(mobilities, 1e-300), False
        for hop in hops:
            if hop.is_candidate:
                hop.split = hop.aim - hop.mobility * level
                if hop.split < _NEGLIGIBLE:
                    hop.split, hop.is_candidate, has_dropped = 0.0, False, True
