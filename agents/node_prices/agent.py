"""The algorithm. Our variant is in `kernel.py`, and the published law in `published/`."""

import math
from collections.abc import Mapping
from typing import Any

from emu.sdk import Agent, Expectations, KernelAgent, Objective, Setting

from .kernel import NodePricesKernel
from .parameters import PAPER_PERIOD, PARAMETERS, is_published
from .published.agent import PublishedNodePrices


class NodePrices(KernelAgent):
    """Rate control and hop-by-hop multipath routing, from price announcements."""

    kernel = NodePricesKernel
    knows = ("topology",)
    problem = ("utility", "delay")
    routing = "any"
    parameters: Mapping[str, Any] = PARAMETERS

    @classmethod
    def class_for(cls, parameters: Mapping[str, Any], objective: Objective) -> type[Agent]:
        return PublishedNodePrices if is_published(parameters) else cls

    @classmethod
    def tick_for(cls, parameters: Mapping[str, Any]) -> float:
        usual = PAPER_PERIOD if parameters["mode"] == "paper" else super().tick_for(parameters)
        return min(parameters["period"] or math.inf, usual)

    @classmethod
    def expectations_for(cls, setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
        from .expectations import expectations

        return expectations(setting, parameters)
