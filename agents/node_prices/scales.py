"""Times and prices that free the laws of any unit. They are ours, and come from static configuration alone."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from agents.algorithm import Setting
from agents.interface import Floats
from agents.node_prices.sources import MEGA


@dataclass(frozen=True)
class Scales:
    capacity: Floats
    hop_time: Floats
    """Per link: there and back, with the waits for a tick and for an announcement."""
    loop_time: Floats
    """Per flow, on its quickest route."""
    detour_time: float
    """The longest loop time of a flow's quickest route by way of any one link."""
    crowded_price: Floats
    """Per link, for k = 1: a price at which it could carry all the flows."""
    lonely_price: Floats
    """Per link, for k = 1: a price at which any one flow would fill it."""

    @classmethod
    def of(cls, setting: Setting, period: float) -> "Scales":
        links, flows = list(setting.network.links.values()), setting.flows
        number = {node: index for index, node in enumerate(setting.network.nodes)}
        tails, heads = np.array([(number[link.tail], number[link.head]) for link in links]).T
        hop_time = np.array([2 * link.delay + setting.tick + period for link in links])
        quickest = np.full((len(number), len(number)), np.inf)
        np.minimum.at(quickest, (tails, heads), hop_time)
        time = dijkstra(csr_array(np.where(quickest < np.inf, quickest, 0.0)))
        pairs = [(number[flow.source], number[flow.destination]) for flow in flows]
        detours = (time[source, tails] + hop_time + time[heads, destination] for source, destination in pairs)

        capacity = np.array([link.capacity for link in links])
        total = sum(flow.weight for flow in flows)
        crowded, lonely = np.zeros(len(links)), np.full(len(links), np.inf)
        for weight, fairness, shift in {(flow.weight, flow.fairness, flow.shift) for flow in flows}:
            crowded = np.maximum(crowded, weight / MEGA * ((shift + capacity * weight / total) / MEGA) ** -fairness)
            lonely = np.minimum(lonely, weight / MEGA * ((shift + capacity) / MEGA) ** -fairness)
        return cls(
            capacity,
            hop_time,
            np.array([time[pair] for pair in pairs]),
            max(float(times[times < np.inf].max()) for times in detours),
            crowded,
            lonely,
        )
