"""How a router prices its own outgoing links."""

from typing import Any

import numpy as np

from agents.interface import Floats, Meters

# Of the capacity: what counts as room on a link that cross traffic fills.
_LEAST_ROOM = 1e-3


def room(meters: Meters) -> Floats:
    return np.maximum(meters.capacity - meters.cross_traffic, _LEAST_ROOM * meters.capacity)


class QueuePrices:
    """The paper's choice: the queueing delay, which is (23) with γ = 1/c. A full buffer caps it."""

    def __init__(self, config: dict[str, Any]) -> None:
        self._config = config

    def step(self, meters: Meters, elapsed: float) -> Floats:
        return meters.backlog / meters.capacity


class MarginalPrices(QueuePrices):
    """The paper's (21), for our barrier A·ρ⁸/8."""

    def step(self, meters: Meters, elapsed: float) -> Floats:
        prices: Floats = self._config["barrier"] / meters.capacity * ((meters.offered / meters.capacity) ** 7 + 1e-60)
        return prices


class VirtualPrices(QueuePrices):
    """Ours: (23) with γ in proportion to the price, so that it needs no queue and suits any capacity."""

    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config)
        self._prices: Floats = config["first"]

    def step(self, meters: Meters, elapsed: float) -> Floats:
        config = self._config
        excess = (meters.offered - meters.capacity + meters.backlog / config["drain"]) / room(meters)
        growth = np.exp(np.minimum(np.maximum(excess, -1), 1) * (elapsed / config["pace"]))
        self._prices = np.minimum(np.maximum(self._prices * growth, config["least"]), config["most"])
        return self._prices


PRICE_LAWS = {"queue": QueuePrices, "marginal": MarginalPrices, "virtual": VirtualPrices}
