"""One node: it tells which of its links are congested, and steers the flows that enter here."""

import numpy as np

from emu.sdk import Floats, Flow, KernelAgent, KernelNode

from ..messages import DOWN
from ..relay import NOTED, Relay, congested
from .constants import Constants
from .law import ControlLaw


class PublishedKernel(Relay):
    """A link charges 1 while it is congested, so a path's price is b_ij. Nothing else passes between nodes."""

    law: ControlLaw
    when_dead: Floats

    def __init__(self, agent: KernelAgent, node: KernelNode) -> None:
        super().__init__(agent, node)
        least_capacity = min(link.capacity for link in agent.topology.links)
        constants = Constants.of(agent.parameters, node.tick, len(agent.nodes), least_capacity)
        self.law, self.alphas[:] = self.new_law(constants), constants.alpha
        # Section VI-I: a broken path may count any number of congested links from one up, and all is "a good choice".
        one_link = agent.parameters["dead_path"] == "one-link"
        self.when_dead = np.array([1 if one_link else path.hops for path in self.own_paths], float)

    def new_law(self, constants: Constants) -> ControlLaw:
        return ControlLaw(self.own_paths, constants)

    def on_flow(self, node: KernelNode, flow: Flow) -> None:
        self.law.update(flow)

    def step(self, node: KernelNode) -> None:
        self.sequence += 1
        for port, meter in enumerate(node.meters):
            # Section VI takes a full link for a congested one.
            bit = 1.0 if node.up[port] and congested(meter.offered, meter.capacity) else 0.0
            self.charges[port] = bit if node.up[port] else DOWN
            self.marks[port] += bit
        self.pass_on_prices(node)
        for path, count in enumerate(self.own_prices):
            # A path that has yet to answer counts as broken.
            self.own_prices[path] = self.when_dead[path] if count == DOWN else count
        self.rule_out_paths()
        self.law.step(node.now, self.own_prices, self.rates)
        self.offer_and_note(node)


class Published(KernelAgent):
    kernel = PublishedKernel
    knows = ("paths", "topology")
    noted = NOTED
