"""Max-min fair rates on single paths, after RCP (Dukkipati, 2005).

Each link advertises one rate to all its flows. Spare capacity raises that rate, and a queue lowers it. A flow takes
the least rate on its path. A link needs no count of its flows: its rate stops moving when they just fill it.

The gains, the probes that carry the rate, the weights and the handling of failures are our own choices.
"""

import math
from dataclasses import dataclass

import numpy as np

from emu.sdk import Agent, Parameter


@dataclass(frozen=True)
class Request:
    """A probe. It collects the least rate that a path's links advertise, which is for a flow of weight 1."""

    weight: float
    rate: float


class Rcp(Agent):
    """Each link advertises one rate, and a flow takes the least on its path."""

    messages = (Request,)
    problem = "max-min"
    parameters = {
        "alpha": Parameter(0.5, "how strongly spare capacity raises a link's rate", above=0),
        "beta": Parameter(0.1, "how strongly a queue lowers it", least=0),
        "period": Parameter("50 ms", "the time between two probes, and between two changes of a rate", above=0),
    }
    noted = {"rate": ("Rate that a link advertises", "b/s")}
    epoch_length = 30

    def on_start(self, node):
        capacity = node.meters().capacity
        self.rate = 0.01 * capacity
        self.least_weight = 1.0
        # A link sees the effect of a new rate after a round trip, and the waits for a probe and for its own timer.
        self.lag = np.full(len(capacity), 2 * self.parameters["period"])
        self.own_paths = {}
        for path in self.paths:
            if path.out_port is not None:
                self.lag[path.out_port] = max(self.lag[path.out_port], 2 * (path.delay + self.parameters["period"]))
            if path.in_port is None:
                self.own_paths.setdefault(path.flow, []).append(path)
        self.granted = {}
        self.dead = set()
        node.every("step", self.parameters["period"])

    def on_timer(self, node, name):
        self.update_links(node)
        self.offer(node)
        for flow in node.flows.values():
            # The dead paths before the one in use are probed too, so that the flow returns after a repair.
            for path in self.own_paths.get(flow.id, ()):
                node.probe(path.label, Request(flow.weight, math.inf))
                if path.label not in self.dead:
                    break

    def update_links(self, node):
        alpha, beta, period = (self.parameters[key] for key in ("alpha", "beta", "period"))
        meters = node.meters()
        spare = alpha * (meters.capacity - meters.offered) - beta * meters.backlog / self.lag
        # However great the overload, a rate falls only so fast, since the flows take a while to hear of it.
        self.rate *= 1 + period / self.lag * np.maximum(spare / meters.capacity, -1)
        # The rate of a link that never fills stops where any one flow could fill it. From zero it could not rise.
        self.rate = np.clip(self.rate, 1e-7 * meters.capacity, meters.capacity / self.least_weight)
        node.note("rate", [port.link for port in node.ports if port.outgoing], self.rate)

    def on_probe(self, node, path, message):
        if path.out_port is None:
            return None
        self.least_weight = min(self.least_weight, message.weight)
        return Request(message.weight, min(message.rate, float(self.rate[path.out_port])))

    def on_probe_back(self, node, path, message, arrived):
        self.granted[path.label] = message.rate if arrived else 0.0
        if arrived:
            self.dead.discard(path.label)
        else:
            self.dead.add(path.label)

    def offer(self, node):
        """Each flow sends on its first live path. If a probe is lost, the last rate stands."""
        flows, labels, rates = [], [], []
        for flow in node.flows.values():
            if live := [path.label for path in self.own_paths.get(flow.id, ()) if path.label not in self.dead]:
                flows.append(flow.id)
                labels.append(live[0])
                rates.append(min(max(flow.weight * self.granted.get(live[0], 0.0), flow.low), flow.high))
        node.offer(flows, labels, rates)
