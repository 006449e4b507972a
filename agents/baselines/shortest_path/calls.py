"""Every call tries its flow's shortest live path. The relay of implied costs only tells which paths are live."""

from collections.abc import Mapping
from typing import Any

from agents.implied_costs.agent import CallRouter
from agents.implied_costs.law import FlatLaw
from agents.implied_costs.parameters import PARAMETERS
from emu.sdk import Expectations, Node, Setting


class _ShortestLaw(FlatLaw):
    def choose(self, now: float) -> None:
        shares = self.ingress.shares
        for split in shares.splits:
            split.take_shortest(self.ingress.live, shares.in_force)


class ShortestCalls(CallRouter):
    law_class = _ShortestLaw
    compiled = (_ShortestLaw.step,)

    @classmethod
    def expectations_for(cls, setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
        return super().expectations_for(setting, _for_relay(parameters))

    def on_start(self, node: Node) -> None:
        self.parameters = _for_relay(self.parameters)
        super().on_start(node)


def _for_relay(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The baseline's parameters are sliding-mode's. Of those, only the period means anything for calls."""
    return {name: entry.default for name, entry in PARAMETERS.items()} | {"period": parameters["period"]}
