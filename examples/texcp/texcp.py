"""Load balancing over paths, after TeXCP (Kandula and others, 2005).

An ingress probes the greatest utilisation on each path of a flow. It moves traffic towards the paths that are under
the flow's mean, in proportion to the share that each has. The best path gets a small floor, so an unused one can grow.

The step, the timing and the notices of dead paths are our own choices. Flows always send their whole demand.
An ingress sees only a path's busiest link, so the flows can come to rest above the least peak: see stuck.yaml.
"""

from dataclasses import dataclass

import numpy as np

from emu.sdk import Agent, Parameter


@dataclass(frozen=True)
class Probe:
    utilisation: float
    """The greatest on the path so far."""


@dataclass(frozen=True)
class Dead:
    """Goes back along a path, from a link that has failed to the ingress."""

    label: int


class Texcp(Agent):
    """An ingress moves each flow towards its paths whose busiest link is least utilised."""

    messages = (Probe, Dead)
    problem = "max-utilisation"
    parameters = {
        "step": Parameter(1.0, "how much a share grows, for its path's relative distance below the mean", above=0),
        "floor": Parameter(0.1, "the best path grows as if it had at least this share", above=0, most=1),
        "period": Parameter("200 ms", "the time between two probes of a path, and between two moves", above=0),
    }
    epoch_length = 40

    def on_start(self, node):
        self.by_label = {path.label: path for path in self.paths}
        self.own_paths, self.share = {}, {}
        for path in self.paths:
            if path.in_port is None:
                self.own_paths.setdefault(path.flow, []).append(path)
                self.share[path.label] = float(path.rank == 0) if path.initial_share is None else path.initial_share
        self.heard = {}  # By label, the utilisations that have come back since the flow's last move.
        self.dead = set()
        self.on_timer(node, "measure")
        node.every("measure", self.parameters["period"] / 4)
        node.every("probe", self.parameters["period"])

    def on_timer(self, node, name):
        if name == "measure":
            meters = node.meters()
            self.utilisation = (meters.offered / meters.capacity).tolist()
        elif name == "probe":
            for flow in node.flows:
                for path in self.own_paths.get(flow, ()):
                    node.probe(path.label, Probe(0.0))
            # Most probes are back by then, and the move has time to show in the meters before the next ones.
            node.after("move", self.parameters["period"] / 2)
        else:
            for flow in node.flows:
                self.move(flow)
            self.offer(node)

    def on_probe(self, node, path, message):
        return None if path.out_port is None else Probe(max(message.utilisation, self.utilisation[path.out_port]))

    def on_probe_back(self, node, path, message, arrived):
        if arrived:
            self.heard[path.label] = message.utilisation
            self.dead.discard(path.label)
        else:
            self.on_message(node, None, Dead(path.label))

    def on_link(self, node, port, up):
        for path in self.paths:
            if path.out_port == port and not up:
                self.on_message(node, port, Dead(path.label))

    def on_message(self, node, port, message):
        path = self.by_label[message.label]
        if path.in_port is not None:
            node.send(path.in_port, message)
        elif path.label not in self.dead:
            self.dead.add(path.label)
            self.share[path.label] = 0.0
            self.offer(node)

    def on_flow(self, node, flow):
        self.offer(node)

    def live_paths(self, flow):
        return [path for path in self.own_paths.get(flow, ()) if path.label not in self.dead]

    def move(self, flow):
        """Traffic moves only among the paths with news, so that a lost probe does not cause a move on stale figures."""
        paths = [path for path in self.live_paths(flow) if path.label in self.heard]
        utilisation = np.array([self.heard.pop(path.label) for path in paths])
        shares = np.array([self.share[path.label] for path in paths])
        if not shares @ utilisation:
            return
        total, best = shares.sum(), utilisation.argmin()
        mean = shares @ utilisation / total
        weights = shares.copy()
        weights[best] = max(shares[best], self.parameters["floor"] * total)
        # The longer a move takes to show in the probes, the smaller it must be.
        step = self.parameters["step"] / (1 + 2 * max(path.delay for path in paths) / self.parameters["period"])
        shares = np.maximum(shares + step * weights * (mean - utilisation) / mean, 0)
        self.share.update(zip((path.label for path in paths), shares * total / shares.sum(), strict=True))

    def offer(self, node):
        """The shares of a flow's dead paths go to its live ones, in equal parts."""
        flows, labels, rates = [], [], []
        for flow in node.flows.values():
            live = [path.label for path in self.live_paths(flow.id)]
            lost = max(1 - sum(self.share[label] for label in live), 0)
            for label in live:
                self.share[label] += lost / len(live)
                flows.append(flow.id)
                labels.append(label)
                rates.append(flow.demand * self.share[label])
        node.offer(flows, labels, rates)
