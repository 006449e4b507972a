"""The flows that enter at a node, and the paper's dual law for their rates. Both variants build on these.

A flow's utility is k times that of the scenario, and its rate stays within its `min` and `max`.
The functions take one flow, or `OwnFlows` with its arrays.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from emu.sdk import Floats, Flow, KernelNode, Node

UNREACHABLE = math.inf
"""The price of a destination that has no route."""
MEGA = 1e6
"""Utilities are taken of rates in Mb/s."""
MOST_OF_OWN_LINKS = 2.0
"""At a price of zero, a source would send without bound. It stops at this multiple of its node's capacity."""


def marginal(flow: Any, shifted_rate: Any) -> Any:
    """U′, per bit/s. For a logarithm it is weight/rate."""
    return flow.weight / MEGA * (np.maximum(shifted_rate, 1e-6) / MEGA) ** -flow.fairness


def dual_rate(flow: Any, price: Any) -> Any:
    """The paper's (24): the rate at which the marginal utility equals the price."""
    exponent = np.minimum(np.log(flow.weight / (MEGA * price + 1e-200)) / flow.fairness, 100.0)
    return MEGA * np.exp(exponent) - flow.shift


class OwnFlows:
    """The active ones."""

    def __init__(self, flows: Sequence[Flow], nodes: Sequence[str], k: float) -> None:
        self.ids = np.array([flow.id for flow in flows], np.int64)
        self.columns = np.array([nodes.index(flow.destination) for flow in flows], np.int64)
        terms = [(k * flow.weight, flow.fairness, flow.shift, flow.low, flow.high) for flow in flows]
        self.weight, self.fairness, self.shift, self.low, self.high = np.array(terms).reshape(-1, 5).T.copy()
        self.has_fast = np.array([flow.sender == "fast" for flow in flows], bool)
        self.first_share = self.weight / (self.weight.sum() * len(nodes))
        """If every node started with this much on one link, they would just fill it."""

    def tune(self, node: Node | KernelNode, prices: Floats) -> None:
        """Where packets have real FAST sources, those set the rates. Each is told its q, and its K = x·U′(x)."""
        if (told := self.has_fast & (prices < UNREACHABLE)).any():
            rates = np.maximum(node.arrived(self.ids) + self.shift, 1.0)
            node.tune_fast(self.ids[told], (rates * marginal(self, rates))[told], prices[told])
