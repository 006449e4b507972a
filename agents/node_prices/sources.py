"""How the flows that enter at a node set their rates from its prices.

The paper's flows are worth K·ln x. Other utilities, and `min`, `max` and `demand`, are ours.
"""

from typing import Any

import numpy as np

from agents.interface import Floats, Flow
from agents.node_prices.messages import UNREACHABLE

MEGA = 1e6
"""Utilities are taken of rates in Mb/s."""


def marginal(weight: Floats | float, fairness: Floats | float, shifted_rate: Floats) -> Floats:
    """U′, per bit/s. For a logarithm it is weight/rate."""
    return weight / MEGA * (shifted_rate / MEGA) ** -fairness


class DualSources:
    """The paper's (24): the rate at which the marginal utility equals the price."""

    def __init__(self, config: dict[str, Any]) -> None:
        self._config = config
        self._position = {flow: index for index, flow in enumerate(config["flows"].tolist())}
        count = len(self._position)
        self._active = np.zeros(count, bool)
        self._weight, self._fairness, self._shift = np.ones(count), np.ones(count), np.zeros(count)
        self._low, self._high = np.zeros(count), np.zeros(count)
        self._state = np.zeros(count)

    def update(self, flow: Flow) -> None:
        i = self._position[flow.id]
        if flow.active and not self._active[i]:
            self._state[i] = self._config["start"]
        self._active[i], self._low[i], self._high[i] = flow.active, flow.low, flow.high
        self._weight[i] = self._config["k"] * flow.weight
        self._fairness[i], self._shift[i] = flow.fairness, flow.shift

    def paid(self, price: Floats, most: float) -> Floats:
        """Each flow's price, or the least that it would notice. Infinite for one that is not active."""
        return np.where(self._active, np.maximum(price, self._marginal(self._shift + most)), np.inf)

    def step(self, price: Floats, loop_time: Floats, most: float, elapsed: float) -> Floats:
        """A price can be zero, so `most` caps the rates. A flow with no route sends nothing, and keeps its state."""
        sending = self._active & (price < UNREACHABLE)
        high = np.minimum(self._high, np.maximum(self._low, most))
        wanted, state = self._law(np.where(sending, price, 1.0), np.where(sending, loop_time, 1.0), high, elapsed)
        self._state = np.where(sending, state, self._state)
        return np.minimum(np.maximum(wanted, self._low), high) * sending

    def _law(self, price: Floats, loop_time: Floats, high: Floats, elapsed: float) -> tuple[Floats, Floats]:
        """The rates before their bounds, and the new state."""
        exponent = np.minimum(np.log(self._weight / (MEGA * price + 1e-200)) / self._fairness, 100)
        return MEGA * np.exp(exponent) - self._shift, self._state

    def _marginal(self, shifted_rates: Floats) -> Floats:
        return marginal(self._weight, self._fairness, np.maximum(shifted_rates, 1e-6))


class FastSources(DualSources):
    """FAST: a window W, of which K bits come to wait in queues. The rate is W over the round trip.

    The plane has no acknowledgements, so the announced loop time stands for BaseRTT of (38). The gain is ours.
    """

    def _law(self, price: Floats, loop_time: Floats, high: Floats, elapsed: float) -> tuple[Floats, Floats]:
        round_trip = loop_time + price
        rate = self._state / round_trip
        wanted = np.minimum(self._marginal(rate), np.where(self._fairness == 1, np.inf, 4 * round_trip))
        step = np.minimum(1, 0.5 * elapsed / round_trip) * np.maximum(rate, 1e-6) * (wanted - price)
        window = np.clip(self._state + step, (self._low + self._shift) * round_trip, (high + self._shift) * round_trip)
        return window / round_trip - self._shift, window


class PrimalSources(DualSources):
    """The paper's (20), with our κ: a rate changes by at most a fixed share in one loop time."""

    def _law(self, price: Floats, loop_time: Floats, high: Floats, elapsed: float) -> tuple[Floats, Floats]:
        push = np.maximum(1 - price / self._marginal(self._state), -3)
        rate = self._state * np.exp(push * np.minimum(elapsed / loop_time, 1) / 8)
        rate = np.clip(rate, np.maximum(self._low + self._shift, 1e-6), np.maximum(high + self._shift, 1e-6))
        return rate - self._shift, rate


SOURCE_LAWS = {"dual": DualSources, "fast": FastSources, "primal": PrimalSources}
