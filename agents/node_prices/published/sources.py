"""The paper's three laws for the sources' rates, and the link prices that go with them."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from emu.sdk import Floats, Flow, Meters, Objective

from ..flows import UNREACHABLE, OwnFlows, dual_rate, marginal
from ..link_costs import LinkCost, queue_price
from . import fast

# In round trips. The barrier's price moves seven times as much as the load, and comes back a round trip late.
_PRIMAL_TIME = 8


class Routes(NamedTuple):
    """The router's figures for each flow's destination."""

    price: Floats
    loop_time: Floats
    bottleneck_rate: Floats


class QueuePrices:
    def of(self, meters: Meters) -> Floats:
        prices: Floats = queue_price(meters)
        return prices


class MarginalCosts:
    """(21): p = φ′(y). The cost is k times the scenario's, as the utilities are."""

    def __init__(self, objective: Objective, k: float) -> None:
        self._cost, self._k = LinkCost(objective), k

    def of(self, meters: Meters) -> Floats:
        prices: Floats = self._k * self._cost.slope(meters.offered / meters.capacity) / meters.capacity
        return prices


class DualSources:
    """(24). The other laws extend it."""

    _state_shape: ClassVar[tuple[int, ...]] = ()
    """Of what a law keeps for one flow."""

    def __init__(self, nodes: Sequence[str], k: float) -> None:
        self._nodes, self._k = nodes, k
        self.flows = OwnFlows((), nodes, k)
        self._state = np.zeros((*self._state_shape, 0))
        """Zero for a flow that has yet to send."""

    def update(self, flows: Sequence[Flow]) -> None:
        """These are now the active flows."""
        kept = dict(zip(self.flows.ids.tolist(), self._state.T, strict=True))
        self._state = np.array([kept.get(flow.id, np.zeros(self._state_shape)) for flow in flows]).T
        self.flows = OwnFlows(flows, self._nodes, self._k)

    def step(self, routes: Routes, most: float, elapsed: float) -> Floats:
        """A price can be zero, so `most` caps the rates. A flow with no route sends nothing, and then starts anew."""
        sending = routes.price < UNREACHABLE
        if not sending.all():
            routes = Routes(*(np.where(sending, each, 1.0) for each in routes))
        high = np.minimum(self.flows.high, np.maximum(self.flows.low, most))
        wanted, state = self._law(routes, high, elapsed)
        self._state = state * sending
        rates: Floats = np.minimum(np.maximum(wanted, self.flows.low), high) * sending
        return rates

    def _law(self, routes: Routes, high: Floats, elapsed: float) -> tuple[Floats, Floats]:
        """The rates before their bounds, and the new state."""
        return dual_rate(self.flows, routes.price), self._state


class PrimalSources(DualSources):
    """(20): ẋ = κ(x)·(U′(x) − q). Any positive κ will do, and this takes x/(T·U′(x)), with a constant T."""

    def __init__(self, nodes: Sequence[str], k: float, lag: float) -> None:
        super().__init__(nodes, k)
        self._time = _PRIMAL_TIME * lag

    def _law(self, routes: Routes, high: Floats, elapsed: float) -> tuple[Floats, Floats]:
        flows = self.flows
        rate = np.where(self._state > 0, self._state, flows.shift + flows.first_share * routes.bottleneck_rate)
        step = elapsed / self._time
        # Euler's step, with the term in q taken at the new rate, so that no price can make a rate negative.
        rate *= (1 + step) / (1 + step * routes.price / marginal(self.flows, rate))
        rate = np.clip(rate, np.maximum(flows.low + flows.shift, 1e-6), np.maximum(high + flows.shift, 1e-6))
        return rate - flows.shift, rate


class FastSources(DualSources):
    """FAST on a fluid: each sample is the routes' mean round trip, and a window of ACKs comes in that time."""

    _state_shape = (3,)

    def __init__(self, nodes: Sequence[str], k: float, first_window: float) -> None:
        """`first_window` is a share of K."""
        super().__init__(nodes, k)
        self._first_window = first_window

    def _law(self, routes: Routes, high: Floats, elapsed: float) -> tuple[Floats, Floats]:
        flows, sample = self.flows, routes.loop_time + routes.price
        window, rtt, base_rtt = self._state
        if not rtt.all():
            first = [self._first_window * self._backlog_wanted(flows.first_share * high), sample, routes.loop_time]
            window, rtt, base_rtt = np.where(rtt > 0, self._state, first)
        acked = elapsed / sample
        rtt, base_rtt = fast.estimates(rtt, base_rtt, sample, routes.price, acked)
        window = fast.next_window(window, rtt, base_rtt, self._backlog_wanted(window / sample), acked)
        window = np.minimum(np.maximum(window, (flows.low + flows.shift) * sample), (high + flows.shift) * sample)
        # ACKs clock the window out, so the rate follows the true round trip, and not its estimate.
        return window / sample - flows.shift, np.array([window, rtt, base_rtt])

    def _backlog_wanted(self, rate: Floats) -> Floats:
        """x·U′(x). It is K for the paper's K·ln x, and lets the source serve other utilities too."""
        backlog: Floats = rate * marginal(self.flows, rate)
        return backlog
