"""Every call tries its flow's shortest live path. The relay of implied costs only tells which paths are live."""

import numpy as np

from agents.implied_costs.agent import CallRouter
from agents.interface import Floats


class ShortestCalls(CallRouter):
    def choose(self, passing: Floats, sensitivities: Floats, slack: Floats, *, settled: bool) -> None:
        owner = self.ingress.owner
        by_cost = np.lexsort((self.config["path_costs"], owner))
        live = by_cost[passing[by_cost] > 0]
        self.ingress.splits = np.zeros(len(owner))
        self.ingress.splits[live[np.diff(owner[live], prepend=-1) > 0]] = 1.0
