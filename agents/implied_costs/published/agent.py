"""One node of the published scheme. Once a period it takes steps 1 to 4 of the summary that ends section 3."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from emu.sdk import Agent, Floats, Flow, Newest, Node, Path

from ..links import Links, offered_for
from ..notes import NOTED_UNDER_AGGREGATION
from ..parameters import PARAMETERS, with_defaults
from ..shares import PROBE, Shares
from ..timing import USUAL_PERIOD, measuring_lag, round_trip
from .costs import AveragedCosts, HierarchicalCosts
from .hierarchy import Hierarchy
from .messages import Across, Inside
from .routes import Routes
from .set_ups import SetUps
from .splits import Splits
from .streams import Streams
from .tables import totals

# The paper does not say how to solve (1) and (2). Undamped, substitution swings for ever under a heavy load.
_BLOCKING_DAMPING = 0.3


def cost_damping(parameters: Mapping[str, Any], hierarchy: Hierarchy, link: str) -> float:
    """(12) has none, and (20) takes the most that Theorem 4 allows."""
    return float(parameters["gamma"] or (hierarchy.safe_damping(link) if parameters["costs"] == "averaged" else 1.0))


class Published(Agent):
    """Hierarchical source routing by implied costs, as Montgomery and de Veciana published it."""

    knows: ClassVar[Sequence[str]] = ("paths", "topology")
    problem = "revenue"
    messages = (Across, Inside)
    wakes_on_message = False
    parameters: Mapping[str, Any] = PARAMETERS
    noted = NOTED_UNDER_AGGREGATION
    splits_class: ClassVar[type[Splits]] = Splits
    compiled = (Links.update, Shares.move, Shares.put_in_force)

    def on_start(self, node: Node) -> None:
        parameters, topology = with_defaults(self.parameters), self.topology
        period = self._period = parameters["period"] or max(USUAL_PERIOD, node.tick)
        self._remote_every = round(parameters["remote_every"])
        self._measured, self._smoothing = parameters["loads"] == "measured", parameters["smoothing"]
        ends = {link.id: (link.tail, link.head) for link in topology.links}
        hierarchy = Hierarchy(self.nodes, topology.neighbours, ends, topology.groups)
        self._is_peer = [hierarchy.home[port.neighbour] == hierarchy.home[node.name] for port in node.ports]

        def trip(path: Path) -> float:
            return round_trip(path.delay, hierarchy.waits(path.links, self._remote_every), period)

        dampings = [cost_damping(parameters, hierarchy, port.link) for port in node.ports if port.outgoing]
        self._damping_lag = period / min(dampings, default=1.0)
        self._links = Links(node, 1.0 if self._measured else _BLOCKING_DAMPING, dampings)
        routes = Routes(self.paths, topology, hierarchy, node.name, loose=parameters["source_routes"] == "loose")
        self._streams, self._set_ups = Streams(routes, len(node.ports)), SetUps(routes)
        kind = AveragedCosts if parameters["costs"] == "averaged" else HierarchicalCosts
        self._costs = kind(node, self._links, routes, topology, hierarchy, (period, period * self._remote_every))
        self._splits = self.splits_class(routes, self._streams, parameters, trip)
        self._newest, self._steps, self._longest_call = Newest(), 0, 0.0
        # Until messages have been along every path and back, a silent one may yet prove live, or bring a new size.
        self._informed_from = node.now + 2 * max(map(trip, self.paths), default=0.0)
        node.every("step", period)

    def on_flow(self, node: Node, flow: Flow) -> None:
        if flow.active:
            self._learn((float(flow.bandwidth),), flow.holding_time)
        self._streams.set_flow(flow, self._links.sizes)
        self._set_ups.set_flow(flow)

    def on_link(self, node: Node, port: int, up: bool) -> None:
        if node.ports[port].outgoing:
            self._links.set_up(port, up)
        if not up:
            self._streams.lose(port)

    def on_message(self, node: Node, port: int, message: Across) -> None:
        if not self._newest.accepts(port, message.incarnation, message.sequence):
            return
        self._learn(message.sizes, message.longest_call)
        if message.sizes == self._links.sizes:
            self._streams.hear(port, message)
        self._costs.adverts.hear(message.adverts, port)
        if isinstance(message, Inside):
            self._costs.reports.hear(message.reports, port)

    def on_timer(self, node: Node, name: str) -> None:
        links, streams, costs, splits = self._links, self._streams, self._costs, self._splits
        count, informed = len(links.up), node.now >= self._informed_from

        # Step 1, by (2): each stream's Erlangs, thinned by every link but this one. That is λ/(1 − B).
        load, revenue = streams.divided(np.maximum(splits.of_branches, PROBE))
        offered, lag = load * streams.onward, self._damping_lag
        if self._measured and links.sizes:
            offered, lag = self._measure(node, offered), lag + measuring_lag(self._smoothing, self._longest_call)

        # Step 2, by (10), (11) and (9).
        worth = revenue / np.maximum(load, 1e-300)
        costs.gather()
        at_stake = offered * costs.values(worth - costs.of_streams())
        links.read_meters(node)
        links.update(totals(streams.link, offered, count), totals(streams.link, at_stake, count))
        passes = 1 - links.blocking[streams.link]
        costs.report(offered * passes, worth - costs.of_streams())

        # Steps 3 and 4, by (4) and (6).
        passing, charges = passes * streams.onward, costs.of_streams()
        splits.step(passing, charges, min(links.sizes, default=1.0), self._period, lag, hold=not informed)
        self._set_ups.apply(node, splits.of_branches)

        self._send(node, passes, passing)
        self._note_routes(node, passing, charges)
        if links.sizes and informed:
            links.note(node, self._longest_call)
            node.note("mean_cost", links.keys, (costs.of_own_groups() * self._longest_call).ravel())

    def _learn(self, sizes: tuple[float, ...], longest_call: float) -> None:
        self._longest_call, known = max(self._longest_call, longest_call), self._links.sizes
        if sizes != known and (merged := tuple(sorted({*known, *sizes}))) != known:
            self._streams.resize(self._links.resize(merged), np.isin(merged, known))

    def _measure(self, node: Node, offered: Floats) -> Floats:
        """Section 6 smooths once in a holding time. Each step here takes its part of that."""
        blocking = self._links.blocking[self._streams.link]
        weight = 1 - (1 - self._smoothing) ** (self._period / self._longest_call)
        return offered_for(self._streams.measured(node, offered * (1 - blocking), self._links.sizes, weight), blocking)

    def _send(self, node: Node, passes: Floats, passing: Floats) -> None:
        streams, costs, shares = self._streams, self._costs, self._splits.of_branches
        load, revenue = streams.divided(np.maximum(shares, PROBE))
        tables = (load * passes, revenue * passes, streams.passing_back(shares, passing))
        heading = (node.incarnation, self._steps, self._links.sizes, self._longest_call)
        for port, is_peer in enumerate(self._is_peer):
            if is_peer or self._steps % self._remote_every == 0:
                fields = (*heading, *streams.for_port(port, *tables), costs.adverts.lacking(port))
                node.send(port, Inside(*fields, costs.reports.lacking(port)) if is_peer else Across(*fields))
        self._steps += 1

    def _note_routes(self, node: Node, passing: Floats, charges: Floats) -> None:
        set_ups = self._set_ups
        cells = self._streams.stream[set_ups.own], np.searchsorted(self._links.sizes, set_ups.bandwidth)
        node.note(
            "sensitivity", set_ups.names, passing[cells] * (set_ups.worth - charges[cells]) * set_ups.holding_time
        )
        node.note("split", set_ups.names, self._splits.of_branches[set_ups.own])
