"""What a network is asked to optimise."""

from dataclasses import dataclass
from typing import Literal

from topologies.traffic.packets import PacketSize

Routing = Literal["paths", "any"]

LinkCostName = Literal["barrier", "queueing", "fortz-thorup", "latency"]
"""At a utilisation of ρ, `barrier` is A·ρ⁸/8 and `queueing` is ρ/(1 − ρ), the mean number of packets in the queue.

Under `utility` the scenario states A, which by default is the sum of all the flows' weights. Under `delay` it is 1.
`latency` adds the packets that are on the wire. `fortz-thorup` is piecewise linear in the load.
"""

UTILISATION_LIMIT = 0.95


@dataclass(frozen=True)
class Objective:
    problem: str
    traffic: str
    """The kind of traffic that the problem is posed over: elastic, demands, capped, requests or calls."""
    routing: Routing
    link_cost: LinkCostName | None = None
    utilisation_limit: float = UTILISATION_LIMIT
    """Only `delay` has one."""
    barrier_scale: float = 1.0
    """A, where the link cost is the barrier."""
    packet_size: float = PacketSize().mean
    """In bits, where the link cost is the latency."""
