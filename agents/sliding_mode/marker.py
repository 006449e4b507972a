"""A router's part: one congestion bit for each of its links, and the weight α that the bit carries."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from agents.interface import Floats, Meters

MEGA = 1e6
"""The paper's constants are for rates in Mb/s, so the whole algorithm works in them."""

# A backlogged link sends exactly its capacity, which must not mark an equal link behind it.
_STRICTLY = 1 + 1e-9


class Marker:
    def __init__(self, config: Mapping[str, Any]) -> None:
        self.alpha: Floats = np.array(config["alpha"])
        self.bits = np.zeros(len(self.alpha), bool)
        self._drain: Floats = config["drain"]
        self._range = (config["least_alpha"], config["greatest_alpha"])
        self._adapts = bool(config["adaptation"].any())
        self._rise: Floats = np.exp(config["adaptation"] / 2)
        self._fall = 1 / self._rise

    def mark(self, meters: Meters) -> Floats:
        """Each link's α·bit.

        The paper's bit is load > capacity. Ours, outside `paper` mode, also counts the rate that would drain
        the queue. In `auto` mode α moves until the bit is on half the time, which Theorem 1 does not cover.
        """
        self.bits = meters.offered + meters.backlog * self._drain > meters.capacity * _STRICTLY
        if self._adapts:
            moved = self.alpha * np.where(self.bits, self._rise, self._fall)
            self.alpha = np.minimum(np.maximum(moved, self._range[0]), self._range[1])
        return self.alpha * self.bits
