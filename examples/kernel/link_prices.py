"""The algorithm of ../own-algorithm, with its step as a kernel. docs/kernels.md describes the interface."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emu.sdk import Floats, Kernel, KernelAgent, Struct


@dataclass
class Price:
    """The price of a path, from the node that sends this message to the path's end."""

    label: int
    value: float


class Route(Struct):
    """A path that starts, passes or ends here. A port is −1 where there is none."""

    label: int
    in_port: int
    out_port: int
    downstream: float
    weight: float


class LinkPricesKernel(Kernel):
    gain: float
    link_prices: Floats
    routes: Sequence[Route]
    rates: Floats

    def __init__(self, agent, node):
        self.gain, self.link_prices = agent.parameters["gain"], np.zeros(len(node.meters))
        self.paths = agent.paths
        self.routes = [
            Route(
                label=path.label,
                in_port=-1 if path.in_port is None else path.in_port,
                out_port=-1 if path.out_port is None else path.out_port,
                # A source sends nothing until it has heard from downstream.
                downstream=0.0 if path.out_port is None else math.inf,
            )
            for path in agent.paths
        ]
        own = [path for path in agent.paths if path.in_port is None]
        self.rates = np.zeros(len(own))
        node.will_offer([path.flow for path in own], [path.label for path in own])
        node.every(agent.parameters["period"])

    def on_flow(self, node, flow):
        for path, route in zip(self.paths, self.routes, strict=True):
            if path.flow == flow.id:
                route.weight = flow.weight if flow.active else 0.0

    def hear_price(self, port, message: Price):
        for route in self.routes:
            if route.label == message.label:
                route.downstream = message.value

    def step(self, node):
        for port, meter in enumerate(node.meters):
            overload = min(meter.offered / meter.capacity - 1, 1)
            price = self.link_prices[port] if self.link_prices[port] else 1 / meter.capacity
            self.link_prices[port] = max(price * (1 + self.gain * overload), 0.001 / meter.capacity)

        own = 0
        for route in self.routes:
            price = route.downstream + (self.link_prices[route.out_port] if route.out_port >= 0 else 0.0)
            if route.in_port >= 0:
                node.send(route.in_port, Price(route.label, price))
            else:
                self.rates[own] = route.weight / price
                own += 1
        node.offer(self.rates)


class LinkPrices(KernelAgent):
    """A link raises its price while it is overloaded. A source sends its weight divided by its path's price."""

    kernel = LinkPricesKernel
    parameters = {"gain": 0.05, "period": "20 ms"}
