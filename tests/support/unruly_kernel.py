"""A kernel that uses all that a kernel can, and none of it sensibly."""

from dataclasses import dataclass

import numpy as np

from emu.sdk import Floats, Kernel, KernelAgent, KernelNode, Mask, Series, Table, in_python


@dataclass
class Noise:
    number: int
    value: float
    flag: bool
    values: Floats
    flags: Mask


@dataclass
class Nothing:
    pass


class Unruly(Kernel):
    steps: int
    mixed: float
    """Depends on all that has been heard and read, and on its order."""
    values: Floats
    flags: Mask
    rates: Floats
    shares: Table
    series: Series
    node: KernelNode

    def __init__(self, agent, node):
        self.node = node
        self.values, self.flags = np.arange(40.0), np.arange(300) % 3 == 0
        self.shares = np.zeros((len(agent.nodes), len(node.meters)))
        node.will_route(range(len(agent.nodes)))
        self.series = node.series("mixed", ["a"])
        node.every(0.004)

    def on_flow(self, node, flow):
        self.relabel(node)

    @in_python
    def relabel(self, node):
        # One label in seven has no row.
        node.will_offer(list(node.flows), [(flow + self.steps // 400) % 7 for flow in node.flows])
        self.rates = np.zeros(len(node.flows))
        self.series = node.series("mixed", [self.steps // 400])
        node.every(0.004 if self.steps % 400 < 200 else 0.023)

    def mix(self, value):
        self.mixed = (1.7 * self.mixed + value) % 1.0

    def hear_noise(self, port, message: Noise):
        self.mix(port + message.number % 97 / 97 + message.value + message.flag)
        self.series.note(message.values[:1] if len(message.values) else self.values[:1])
        self.mix(self.node.now + message.values.sum() / 7 + message.flags.sum() / 11)

    def hear_nothing(self, port, message: Nothing):
        self.mix(0.1 * port)

    def step(self, node):
        self.steps += 1
        if self.steps % 200 == 0:
            self.relabel(node)
        for meter in node.meters:
            self.mix(
                (meter.offered + meter.sent + meter.dropped + meter.backlog + meter.cross_traffic) / meter.capacity
            )
        self.mix(node.forwarded.sum() / 1e6 + node.now)
        if self.steps % 5 == 0:
            for row in self.shares:
                for link in range(len(row)):
                    self.mix(0.3)
                    row[link] = 0.0 if self.mixed < 0.1 else 6e-5 * self.mixed if self.mixed < 0.3 else 1 / len(row)
            node.route(self.shares)
        self.rates[:] = 3e6 * self.mixed
        node.offer(self.rates)
        self.values[0] = self.mixed
        self.series.note(self.values[:1])
        number = (-1 if self.steps % 2 else 1) * 2 ** (self.steps % 41) - self.steps % 3
        for port in range(len(node.up)):
            sizes = (self.steps % 40, self.steps % 300)
            node.send(port, Noise(number, self.mixed, node.up[port], self.values[: sizes[0]], self.flags[: sizes[1]]))
        for _ in range(600 if self.steps % 150 == 0 else 0):
            node.send(0, Nothing())


class UnrulyAgent(KernelAgent):
    kernel = Unruly
    routing = "any"
