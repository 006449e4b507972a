"""One node of our variant: it prices its links, splits traffic, announces its prices, and runs its sources.

Each node has an entry in the tables, and traffic is labelled with its destination's. The map gives only the scales of
the gains: routes come from the announcements.
"""

import math
from collections.abc import Sequence

import numpy as np

from emu.sdk import (
    Floats,
    Flow,
    Kernel,
    KernelAgent,
    KernelNode,
    Latest,
    Mask,
    Table,
    dead_interval,
    in_python,
)

from . import sources, splits
from .flows import MOST_OF_OWN_LINKS, OwnFlows
from .link_costs import LinkCost, queue_price
from .map_scales import MapScales, hop_time
from .messages import PriceAnnouncement
from .modes import Choices
from .notes import NOTE_EVERY, KernelNotes
from .parameters import MOST_PERIODS, PAPER_BETA, PAPER_NU
from .prices import MarginalPrices, VirtualPrices, room
from .router import Router
from .sources import Source
from .splits import SplitLaw
from .upstream_prices import UpstreamPrices

_LAWS = {
    "virtual": (splits.VIRTUAL, sources.SLOW_START),
    "primal": (splits.MARGINAL, sources.PRIMAL),
    "dual": (splits.QUEUES, sources.DUAL),
    "fast": (splits.QUEUES, sources.FAST),
}


class Neighbour(Latest):
    """On one port."""

    owes_echo: bool
    """Whether it may still route through this node by a label that this node has forgotten."""


class NodePricesKernel(Kernel):
    _is_virtual: bool
    _is_primal: bool
    _virtual: VirtualPrices
    _marginal: MarginalPrices
    _router: Router
    _splits: SplitLaw
    _upstream: UpstreamPrices
    _sources: Sequence[Source]
    _neighbours: Sequence[Neighbour]
    _notes: KernelNotes

    _incarnation: int
    _sequence: int
    _period: float
    _periods_per_split: int
    _stepped: float
    _held_until: float
    _flows_changed: bool
    _tunes_fast: bool
    _in_use: Mask
    """Empty with labels. The flag alone lets loops form, and one towards an idle destination must not count."""
    _range: Floats
    _rates: Floats
    _shares: Table

    def __init__(self, agent: KernelAgent, node: KernelNode) -> None:
        given, nodes, topology = agent.parameters, agent.nodes, agent.topology
        chosen = Choices.of(given, agent.objective, node.tick)
        scales = MapScales.of(nodes, topology.links, node.tick, chosen.period)
        outgoing, labelled = [port for port in node.ports if port.outgoing], given["loop_prevention"] != "flag"
        self._is_virtual, self._is_primal = chosen.mode == "virtual", chosen.mode == "primal"
        self._virtual = VirtualPrices(
            [topology.links[topology.number[port.link]].capacity for port in outgoing], scales
        )
        self._marginal = MarginalPrices(len(outgoing), agent.objective, scales.max_rtt)
        hop_times = [hop_time(port.delay, node.tick, chosen.period) for port in outgoing]
        self._router = Router(hop_times, len(nodes), nodes.index(node.name), labelled=labelled)

        (kind, self._source_law), gain, nu = _LAWS[chosen.mode], given["gain"] or 1.0, given["nu"]
        self._k = chosen.k(scales) if kind == splits.QUEUES else 1.0
        if kind == splits.QUEUES and chosen.papers_gains:
            kind, gain, nu = splits.CONSTANT, given["beta"] or PAPER_BETA, PAPER_NU if nu is None else nu
        self._splits = SplitLaw(kind, gain, nu, chosen.periods_per_split * chosen.period, LinkCost(agent.objective))
        self._upstream = UpstreamPrices(len(node.ports), len(nodes), scales)
        self._neighbours = [Neighbour(owes_echo=labelled and node.incarnation > 0) for _ in node.ports]
        self._notes = KernelNotes(node, nodes, len(topology.links))

        self._nodes, self._least_capacity, self._flows = nodes, scales.least_capacity, OwnFlows((), nodes, self._k)
        self._sources, self._incarnation, self._stepped = (), node.incarnation, node.now
        self._period, self._periods_per_split = chosen.period, chosen.periods_per_split
        farthest = max((port.delay for port in node.ports), default=0.0)
        self._held_until = node.now + 1.1 * dead_interval(node.tick) + 2 * (farthest + chosen.period)
        self._in_use, self._range = np.zeros(0 if labelled else len(nodes), bool), np.zeros(3 * self._is_virtual)
        self._shares = np.zeros((len(nodes), len(outgoing)))
        node.will_route(np.arange(len(nodes)))
        node.every(chosen.period)

    def on_flow(self, node: KernelNode, flow: Flow) -> None:
        self._flows_changed = True

    def on_link(self, node: KernelNode, port: int, up: bool) -> None:
        self._upstream.heard[port] = math.inf
        if node.ports[port].outgoing:
            self._router.link_changed(port, up)

    def hear_prices(self, port: int, message: PriceAnnouncement) -> None:
        neighbour = self._neighbours[port]
        if not neighbour.accepts(message.incarnation, message.sequence):
            return
        neighbour.owes_echo &= message.echo != self._incarnation
        self._router.hear(port, message)
        if len(message.paid):
            self._upstream.heard[port] = message.paid
        if self._is_virtual:
            self._virtual.learn(message.price_range[0], message.price_range[1], message.price_range[2])
        for destination, is_in_use in enumerate(message.in_use):
            self._in_use[destination] |= is_in_use

    def step(self, node: KernelNode) -> None:
        elapsed, self._stepped = min(node.now - self._stepped, MOST_PERIODS * self._period), node.now
        self._sequence += 1
        has_new_flows = self._flows_changed
        if has_new_flows:
            self._take_up_flows(node)
        self._price_links(node, elapsed)
        self._route(node)
        if has_new_flows or len(self._sources):
            self._send_traffic(node, elapsed)
        self._announce(node)
        if self._sequence % NOTE_EVERY == 0:
            self._notes.write(node, self._router)

    @in_python
    def _take_up_flows(self, node: KernelNode) -> None:
        states = dict(zip(self._flows.ids.tolist(), (source.state for source in self._sources), strict=True))
        flows = self._flows = OwnFlows(list(node.flows.values()), self._nodes, self._k)
        terms = ("weight", "fairness", "shift", "low", "high", "first_share")
        self._sources = [
            Source(
                law=self._source_law,
                destination=flows.columns[index],
                state=states.get(flow, 0.0),
                **{term: getattr(flows, term)[index] for term in terms},
            )
            for index, flow in enumerate(flows.ids.tolist())
        ]
        self._flows_changed, self._rates = False, np.zeros(len(flows.ids))
        self._tunes_fast = not (self._is_virtual or self._is_primal) and bool(flows.has_fast.any())
        node.will_offer(flows.ids, flows.columns)
        self._notes.is_sent_to[:] = np.isin(np.arange(len(self._nodes)), flows.columns)
        if len(self._in_use):
            self._in_use[flows.columns] = True
        if self._is_virtual and self._sources:
            self._virtual.learn(*sources.price_range(flows, self._least_capacity))

    def _price_links(self, node: KernelNode, elapsed: float) -> None:
        self._virtual.age(elapsed)
        for link, meter in enumerate(node.meters):
            hop = self._router.hops[link]
            hop.room = room(meter)
            if self._is_virtual:
                hop.link_price = self._virtual.step(link, meter, elapsed)
            else:
                hop.link_price = self._marginal.step(link, meter, elapsed) if self._is_primal else queue_price(meter)

    def _route(self, node: KernelNode) -> None:
        may_route, router = True, self._router
        for neighbour in self._neighbours:
            # By then, each neighbour has either noticed the restart or given this node up.
            neighbour.owes_echo &= node.now <= self._held_until
            may_route &= not neighbour.owes_echo
        has_changed = moves_splits = may_route and self._sequence % self._periods_per_split == 0
        for destination, rate in enumerate(node.forwarded):
            router.look_at(destination)
            if may_route:
                has_changed |= router.repair()
            if moves_splits:
                self._splits.step(router, destination, rate, self._upstream.lowest[destination], self._virtual.max_rtt)
            router.settle(destination)
            is_routed = not len(self._in_use) or self._in_use[destination]
            for link, hop in enumerate(router.hops):
                self._shares[destination, link] = hop.split * is_routed
        if has_changed:
            node.route(self._shares)

    def _send_traffic(self, node: KernelNode, elapsed: float) -> None:
        table, capacity = self._router.table, 0.0
        for meter in node.meters:
            capacity += meter.capacity
        self._upstream.heard[-1] = math.inf
        for flow, source in enumerate(self._sources):
            self._rates[flow] = source.step(table, MOST_OF_OWN_LINKS * capacity, elapsed)
            if self._is_virtual:
                paid = source.paid(table.price[source.destination])
                self._upstream.pay(source.destination, paid, table.loop_time[source.destination])
        node.offer(self._rates)
        if self._tunes_fast:
            self._tune(node)

    @in_python
    def _tune(self, node: KernelNode) -> None:
        self._flows.tune(node, self._router.table.price[self._flows.columns])

    def _announce(self, node: KernelNode) -> None:
        table, upstream, known = self._router.table, self._upstream, self._virtual.range
        if self._is_virtual:
            upstream.find_lowest()
            self._range[0], self._range[1], self._range[2] = known.opening, known.top, known.least_fairness
        for port, neighbour in enumerate(self._neighbours):
            paid = upstream.passed[:0]
            if self._is_virtual and port < len(self._router.hops):
                self._virtual.links[port].paid, paid = upstream.pass_on(self._router.hops[port].splits), upstream.passed
            announcement = PriceAnnouncement(
                node.incarnation,
                self._sequence,
                echo=neighbour.incarnation,
                price=table.price,
                improper=table.improper,
                loop_time=table.loop_time,
                bottleneck_rate=table.bottleneck_rate,
                label=table.label,
                paid=paid,
                price_range=self._range,
                in_use=self._in_use,
            )
            node.send(port, announcement)
