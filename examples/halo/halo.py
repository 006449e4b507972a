"""Hop-by-hop routing for the least delay, after HALO (Michael and Tang, 2015).

Routers flood a price for each of their links: what one more bit/s would cost there. Each shifts every destination's
split towards its shortest-path tree under those prices. Once all traffic is on cheapest routes, the cost is least.

The size of a shift is our own choice, and to find it routers flood their splits too. The smoothing of prices, the
toll at the utilisation limit and the handling of failures are also ours. It knows the `queueing` and `latency` costs,
and takes any other for `queueing`.
"""

from dataclasses import dataclass

import numpy as np

from emu.sdk import Agent, Floats, Parameter


@dataclass(frozen=True)
class Advert:
    origin: str
    price: Floats  # For each of its links. A dead one's is infinite.
    slope: Floats  # How fast each price rises with the load.
    shares: Floats  # A row for each destination.


class Halo(Agent):
    """Routers flood marginal link costs, and shift traffic towards the cheapest routes."""

    knows = ("topology",)
    messages = (Advert,)
    problem = "delay"
    routing = "any"
    parameters = {
        "step": Parameter(0.7, "the part of a difference in price that one shift should remove", above=0),
        "period": Parameter("100 ms", "the time between two shifts, and between two floods", above=0),
    }
    epoch_length = 60
    wakes_on_message = False

    def on_start(self, node):
        links = self.topology.links
        self.tail = np.array([self.nodes.index(link.tail) for link in links])
        self.head = np.array([self.nodes.index(link.head) for link in links])
        self.delay = np.array([link.delay for link in links])
        self.own = list(self.topology.leaving[node.name])
        self.price, self.slope = np.full(len(links), np.inf), np.zeros(len(links))
        self.shares = np.zeros((len(self.nodes), len(links)))  # Traffic is labelled with its destination's row.
        self.toll, self.usual = 1.0, None
        node.every("step", self.parameters["period"])

    def on_flow(self, node, flow):
        flows = node.flows.values()
        node.offer([f.id for f in flows], [self.nodes.index(f.destination) for f in flows], [f.demand for f in flows])

    def on_message(self, node, port, message):
        links = list(self.topology.leaving[message.origin])
        self.price[links], self.slope[links], self.shares[:, links] = message.price, message.slope, message.shares

    def on_timer(self, node, name):
        if own := self.own:
            self.measure(node)
            self.shift(node, self.follow_trees())
            node.route(np.arange(len(self.nodes)), self.shares[:, own])
            node.flood(Advert(node.name, self.price[own], self.slope[own], self.shares[:, own]))

    def measure(self, node):
        capacity, load, *_ = node.meters()
        limit = self.objective.utilisation_limit
        # The second row looks a little ahead, for the slope.
        utilisation = load / capacity + [[0], [0.02]]
        price = 1 / (capacity * (1 - np.minimum(utilisation, limit)) ** 2)  # The derivative of ρ/(1 − ρ) by the load.
        if self.objective.link_cost == "latency":
            price += self.delay[self.own] / self.objective.packet_size
        # Over the limit a price rises steeply, and a toll builds up until the link is back at the limit.
        self.toll = np.clip(self.toll * np.exp(np.minimum(utilisation[0] - limit, 0.2)), 1, 1e4)
        price *= self.toll * (1 + 50 * np.maximum(utilisation - limit, 0))
        # Only a part of a change shows at once. Shifts can then be larger, and flows trade busy links sooner.
        self.usual = price[0] if self.usual is None else self.usual**0.97 * price[0] ** 0.03
        price = self.usual**0.8 * price**0.2
        self.price[self.own] = np.where(node.up[: len(self.own)], price[0], np.inf)
        # A price that is mostly the wire's delay is all but flat, and would let one shift flood the link.
        self.slope[self.own] = np.maximum((price[1] - price[0]) / 0.02, 0.3 * price[0]) / capacity

    def follow_trees(self):
        """Returns, by destination and link, the link by which the shortest-path tree leaves that link's tail."""
        distance = np.where(np.eye(len(self.nodes)), 0, np.inf)  # To the row's node, from the column's.
        np.minimum.at(distance, (self.head, self.tail), self.price)
        for k in range(len(self.nodes)):  # Floyd and Warshall's algorithm.
            distance = np.minimum(distance, distance[:, [k]] + distance[k])
        via = self.price + distance[:, self.head]
        via[self.tail, np.arange(len(self.tail))] = np.inf  # Traffic does not leave its destination.
        best = np.zeros(via.shape, int)
        for links in map(np.array, filter(None, self.topology.leaving.values())):
            best[:, links] = links[via[:, links].argmin(axis=1), None]
        # A share that has no way on, at the start or after a failure, joins the tree at once.
        self.shares[np.isinf(via)] = 0
        for row, link in enumerate(best[:, self.own[0]]):
            if np.isfinite(via[row, link]) and (missing := 1 - self.shares[row, self.own].sum()) > 1e-9:
                self.shares[row, link] += missing
        return best

    def shift(self, node, best):
        # Each share that is off the tree, at any router, is to shift from its `old` link to a `new` one.
        rows, old = np.nonzero((self.shares > 0) & (best != np.arange(len(self.tail))))
        new = best[rows, old]
        rates, traffic = self.sizes(rows, old, new), node.forwarded(rows)
        for i in np.flatnonzero(np.isin(old, self.own) & (rates > 0)):
            share = self.shares[rows[i], old[i]]
            moved = share if rates[i] >= share * traffic[i] else rates[i] / traffic[i]
            self.shares[rows[i], [old[i], new[i]]] += -moved, moved

    def sizes(self, rows, old, new):
        """Newton's step for each shift, in bit/s. It is zero while the splits beyond `new` would make things worse."""
        hops = np.zeros((len(self.nodes),) * 3)
        np.add.at(hops, (slice(None), self.tail, self.head), self.shares)
        # passes[d, u, v] is how often u's traffic for d passes v. A slight leak keeps that finite in a loop.
        passes = np.linalg.inv(np.eye(len(self.nodes)) - (1 - 1e-6) * hops)
        # change[i, link] is what a link's load gains for each bit/s of shift i.
        change = (passes[rows, self.head[new]] - passes[rows, self.head[old]])[:, self.tail] * self.shares[rows]
        change[np.arange(len(rows)), [new, old]] += [[1], [-1]]
        saving = np.maximum(-change @ np.nan_to_num(self.price, posinf=0), 0)
        felt = np.minimum(np.abs(change), 1)
        alone = saving / (felt @ self.slope)
        # Shifts that meet on a link would overshoot together, and so would one that takes long to show in the prices.
        together = felt @ (self.slope * (alone @ felt)) * (1 + felt @ self.delay / self.parameters["period"])
        return self.parameters["step"] * np.divide(alone * saving, together, where=together > 0, out=0 * alone)
