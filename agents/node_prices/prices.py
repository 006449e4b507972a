"""How a router prices its own outgoing links."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from agents.interface import Floats, Meters
from agents.node_prices.costs import cost_of

# Of the capacity: what counts as room on a link that cross traffic fills.
_LEAST_ROOM = 1e-3
# Of the room: the most that is given up to drain a queue. With more, the price would overshoot meanwhile.
_DRAIN = 0.005
# Where the demand cannot fit, prices would rise for ever, and take as long to come down.
_MOST_SURCHARGE = 1e3
# A slight overload that outlasts this many paces shows that the link's price is too small a part of its routes'.
_PATIENCE, _SLIGHT = 4.0, (0.005, 0.25)


def room(meters: Meters) -> Floats:
    return np.maximum(meters.capacity - meters.cross_traffic, _LEAST_ROOM * meters.capacity)


class PriceLaw(ABC):
    def __init__(self, config: dict[str, Any]) -> None:
        self._config = config

    @abstractmethod
    def step(self, meters: Meters, paid: Floats, elapsed: float) -> Floats:
        """`paid` is the lowest price that each link's traffic pays from end to end, with its leeway, or infinite."""


class QueuePrices(PriceLaw):
    """The paper's choice: the queueing delay, which is (23) with γ = 1/c. A full buffer caps it."""

    def step(self, meters: Meters, paid: Floats, elapsed: float) -> Floats:
        return meters.backlog / meters.capacity


class MarginalPrices(PriceLaw):
    """The paper's (21). It knows no limit on utilisation, so we add a surcharge that grows while a link is over it."""

    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config)
        self._cost = cost_of(config)
        self._surcharge: Floats | float = 1.0

    def step(self, meters: Meters, paid: Floats, elapsed: float) -> Floats:
        utilisation = meters.offered / meters.capacity
        excess = np.minimum(utilisation - self._config["limit"], 0.1)
        surcharge = self._surcharge * np.exp(excess * (elapsed / self._config["pace"]))
        self._surcharge = np.minimum(np.maximum(surcharge, 1), _MOST_SURCHARGE)
        prices: Floats = self._surcharge * self._cost.slope(utilisation) / meters.capacity
        return prices


class VirtualPrices(PriceLaw):
    """Ours: (23) with γ in proportion to the prices paid, so that it needs no queue and suits any capacity."""

    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config)
        self._prices: Floats = config["first"]
        self._paid: Floats = config["first"]
        self._most: Floats = config["most"]
        self._overloaded_for = np.zeros(len(self._most))

    def step(self, meters: Meters, paid: Floats, elapsed: float) -> Floats:
        config = self._config
        step, spare = elapsed / config["pace"], room(meters)
        overload = (meters.offered - meters.capacity) / spare
        excess = overload + np.minimum(meters.backlog / (config["drain"] * spare), _DRAIN)
        if config["most_haste"] > 1:
            self._overloaded_for = (self._overloaded_for + step) * ((overload > _SLIGHT[0]) & (overload < _SLIGHT[1]))
            excess *= np.minimum(np.maximum(self._overloaded_for - _PATIENCE + 1, 1), config["most_haste"])
        # It rises slowly, or a cheap flow that comes and goes would keep the price swinging.
        self._paid = np.minimum(np.minimum(paid, config["first"]), self._paid * (1 + step / 10))
        # Every link of a route may be full, and together they must move its price no faster than one would.
        gamma = np.maximum(self._prices, self._paid / config["hops"])
        change = gamma * np.minimum(np.maximum(excess, -1), 1) * step
        self._prices = np.minimum(np.maximum(self._prices + change, 0), self._most)
        return np.asarray(self._prices)


PRICE_LAWS: dict[str, Callable[[dict[str, Any]], PriceLaw]] = {
    "queue": QueuePrices,
    "marginal": MarginalPrices,
    "virtual": VirtualPrices,
}
