"""Sliding-mode's node, with all of a flow's paths but one kept empty."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from agents.sliding_mode.additions import Amended, AmendedKernel
from agents.sliding_mode.agent import SlidingMode
from agents.sliding_mode.kernel import SlidingModeKernel
from agents.sliding_mode.messages import DOWN
from emu.sdk import Agent, Expectations, Floats, Integers, KernelAgent, KernelNode, Objective, Path, Setting, Struct

from .calls import ShortestCalls


class _Ranking(Struct):
    """The paths that start here, by flow and then by cost."""

    _paths: Integers
    _flows: Integers

    def __init__(self, paths: Sequence[Path]) -> None:
        flows = np.array([path.flow for path in paths], np.int64)
        # Rounded, so that equally short paths keep their order.
        self._paths = np.lexsort((np.array([round(path.cost, 12) for path in paths]), flows))
        self._flows = flows[self._paths]

    def keep_shortest(self, prices: Floats) -> None:
        served = -1
        for rank, path in enumerate(self._paths):
            if self._flows[rank] == served:
                prices[path] = DOWN
            elif prices[path] < DOWN:
                served = self._flows[rank]


def _emptying_dead_paths(agent: KernelAgent) -> KernelAgent:
    """A dead path that only counted as congested would stay the shortest."""
    agent.parameters = {**agent.parameters, "dead_path": agent.parameters["dead_path"] or "empty"}
    return agent


# A struct can have only one struct among its bases, so these two cannot share their body.
class ShortestPathKernel(SlidingModeKernel):
    _ranking: _Ranking

    def __init__(self, agent: KernelAgent, node: KernelNode) -> None:
        super().__init__(_emptying_dead_paths(agent), node)
        self._ranking = _Ranking(self.own_paths)

    def rule_out_paths(self) -> None:
        self._ranking.keep_shortest(self.own_prices)


class PublishedShortestPathKernel(AmendedKernel):
    _ranking: _Ranking

    def __init__(self, agent: KernelAgent, node: KernelNode) -> None:
        super().__init__(_emptying_dead_paths(agent), node)
        self._ranking = _Ranking(self.own_paths)

    def rule_out_paths(self) -> None:
        self._ranking.keep_shortest(self.own_prices)


class _PublishedOnOnePath(Amended):
    kernel = PublishedShortestPathKernel


class ShortestPath(SlidingMode):
    """Baseline: each flow on its shortest live path only, with sliding-mode's rate control or as calls."""

    kernel = ShortestPathKernel
    problem = ("utility", "revenue")

    @classmethod
    def class_for(cls, parameters: Mapping[str, Any], objective: Objective) -> type[Agent]:
        if objective.traffic == "calls":
            return ShortestCalls
        return _PublishedOnOnePath if parameters["mode"] == "paper" else cls

    @classmethod
    def expectations_for(cls, setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
        if setting.objective.traffic == "calls":
            return ShortestCalls.expectations_for(setting, parameters)
        expected = super().expectations_for(setting, parameters)
        return replace(expected, chosen={**expected.chosen, "dead_path": "empty"})
