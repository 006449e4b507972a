"""One step of our variant with flat costs, compiled. A node is the tail of its links, a relay, and an ingress."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emu.sdk import Floats, Node, Path, Struct, compiled

from .hop_links import HopLinks
from .hops import Hops
from .ingress import Ingress
from .relay import Relay
from .timing import MEASURING_TIMES


class FlatLaw(Struct):
    hops: Hops
    links: HopLinks
    ingress: Ingress
    relays: Sequence[Relay]
    """One for each port."""
    sensitivity_per_call: Floats
    """Of each route that starts here."""

    def __init__(self, node: Node, paths: Sequence[Path], parameters: Mapping[str, Any], period: float) -> None:
        hops = self.hops = Hops(paths)
        self.links = HopLinks(node, hops, parameters["gamma"], measured=parameters["loads"] == "measured")
        self.ingress = Ingress([path for path in paths if path.in_port is None], parameters["eta"], period, node.now)
        self.relays = [Relay(hops, port) for port in range(len(node.ports))]
        self.sensitivity_per_call = np.zeros(len(hops.own))

    @compiled
    def step(self, now: float) -> None:
        hops, links, ingress = self.hops, self.links, self.ingress
        for relay in self.relays:
            relay.take_in(hops)
        ingress.announce(hops)
        links.step(now)

        # The paper's (6) and (7).
        for route, hop in enumerate(hops.own):
            passing = links.passes(hop) * hops.passing[hop]
            sensitivity = passing * (hops.surplus[hop] - hops.cost[hop] - links.charge(hop))
            ingress.passing[route], ingress.live[route], ingress.sensitivities[route] = (
                passing,
                passing > 0,
                sensitivity,
            )
            ingress.slack[route] = min(links.slack[hops.goes_by[hop]], hops.slack[hop])
            self.sensitivity_per_call[route] = sensitivity * hops.holding_time[hop]
        if len(hops.own):
            self.choose(now)
            ingress.announce(hops)
        for relay in self.relays:
            relay.pass_on(hops, links)

    def choose(self, now: float) -> None:
        self.ingress.step(now, MEASURING_TIMES * self.hops.longest_call if self.links.measured else 0.0)
