"""Sliding-mode's node, with all of a flow's paths but one kept empty."""

from typing import Any

import numpy as np

from agents.interface import Floats
from agents.sliding_mode.agent import SlidingMode
from agents.sliding_mode.messages import DOWN


class ShortestPath(SlidingMode):
    def __init__(self, config: Any) -> None:
        super().__init__(config)
        self._by_cost = np.lexsort((config["path_costs"], self._ingress.owner))

    def _usable(self, prices: Floats) -> Floats:
        live = self._by_cost[prices[self._by_cost] < DOWN]
        shortest = live[np.diff(self._ingress.owner[live], prepend=-1) > 0]
        usable = np.full(len(prices), DOWN)
        usable[shortest] = prices[shortest]
        return usable
