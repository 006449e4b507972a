"""One node of section V-B: when it measures, updates, announces and sends."""

import math

import numpy as np

from emu.sdk import Agent, Floats, Flow, Mask, Newest, Node

from ..flows import MOST_OF_OWN_LINKS
from ..notes import NOTE_EVERY, Notes
from ..parameters import MOST_PERIODS
from .constants import Constants
from .forwarding import Multipath, SinglePath
from .round_trips import MeanRoundTrips
from .router import Announcement, Router
from .sources import DualSources, FastSources, MarginalCosts, PrimalSources, QueuePrices, Routes


class PublishedNodePrices(Agent):
    """The map gives only the constants, and the time that ACKs take. Routes come from the announcements."""

    knows = ("topology",)
    messages = (Announcement,)
    problem = ("utility", "delay")
    routing = "any"

    def on_start(self, node: Node) -> None:
        nodes, links, own = self.nodes, self.topology.links, self.nodes.index(node.name)
        constants = self._constants = Constants.of(self.parameters, self.objective, nodes, links, node.tick)
        self._round_trips = MeanRoundTrips(node, nodes, links, constants.period) if constants.source == "fast" else None
        # There and back over the longest link, even if the first withdrawal is lost.
        hold_down = 2 * max((port.delay for port in node.ports), default=0.0) + 4 * constants.period
        self._router = Router(sum(port.outgoing for port in node.ports), len(nodes), own, hold_down)
        if node.incarnation:
            self._router.hold_down(node.now)
        self._prices, self._sources = self._congestion_control()
        self._forwarding = (SinglePath if self.parameters["forwarding"] == "single-path" else Multipath)(len(nodes))
        self._notes = Notes(node, nodes, len(links))

        self._flows_changed = False
        self._working: set[int] = set()
        """The ports whose outgoing link is up."""
        self._in_use = np.zeros(len(nodes), bool)
        self._installed: Floats | None = None
        self._newest, self._sequence, self._announced = Newest(), 0, b""
        self._triggered = -math.inf
        self._stepped, self._periods = node.now, int(node.rng.integers(constants.periods_per_split))
        node.every("period", constants.period)

    def _congestion_control(self) -> tuple[QueuePrices | MarginalCosts, DualSources]:
        source, k = self._constants.source, self._constants.k
        if source == "primal":
            return MarginalCosts(self.objective, k), PrimalSources(self.nodes, k, self._constants.lag)
        if source == "dual":
            return QueuePrices(), DualSources(self.nodes, k)
        return QueuePrices(), FastSources(self.nodes, k, self.parameters["first_window"] or 1.0)

    def on_flow(self, node: Node, flow: Flow) -> None:
        self._flows_changed = True

    def on_link(self, node: Node, port: int, up: bool) -> None:
        if not node.ports[port].outgoing:
            return
        if up:
            self._working.add(port)
            self._router.connect(node.now, port, self.nodes.index(node.ports[port].neighbour))
        else:
            self._working.discard(port)
            self._router.disconnect(node.now, port)
        self._take_news(node)

    def on_message(self, node: Node, port: int, message: Announcement) -> None:
        if message.in_use is not None:
            self._put_in_use(node, message.in_use)
        if not self._newest.accepts(port, message.incarnation, message.sequence) or port not in self._working:
            return
        if self._round_trips and message.delay is not None:
            self._round_trips.hear(port, message.delay)
        if self._router.hear(node.now, port, message):
            self._take_news(node)

    def on_timer(self, node: Node, name: str) -> None:
        if name == "period":
            self._step(node)
        else:
            self._announce_any_change(node)

    def _step(self, node: Node) -> None:
        constants, router = self._constants, self._router
        elapsed, self._stepped = min(node.now - self._stepped, MOST_PERIODS * constants.period), node.now
        self._periods += 1
        meters = node.meters()
        router.link_prices = self._prices.of(meters)
        if self._periods % constants.periods_per_split == 0:
            router.adapt(constants.beta, constants.nu)
        price, improper = router.table()
        self._send_traffic(node, price, MOST_OF_OWN_LINKS * float(meters.capacity.sum()), elapsed)
        self._install(node)
        self._announce(node, price, improper)
        if self._periods % NOTE_EVERY == 0:
            self._notes.write(node, router.link_prices, price, router.splits, self._in_use)

    def _send_traffic(self, node: Node, price: Floats, most: float, elapsed: float) -> None:
        sources = self._sources
        if self._flows_changed:
            sources.update(list(node.flows.values()))
            self._put_in_use(node, np.isin(np.arange(len(self.nodes)), sources.flows.columns))
        elif not len(sources.flows.ids):
            return
        self._flows_changed, columns = False, sources.flows.columns
        narrowest = np.full(len(columns), self._constants.scales.least_capacity)
        times = self._round_trips.there_and_back(self._router.splits) if self._round_trips else np.zeros_like(price)
        routes = Routes(price[columns], times[columns], narrowest)
        rates = sources.step(routes, most, elapsed) if len(columns) else ()
        node.offer(sources.flows.ids, self._forwarding.labels(sources.flows.ids, columns), rates)
        if isinstance(self._prices, QueuePrices):
            sources.flows.tune(node, routes.price)

    def _put_in_use(self, node: Node, destinations: Mask) -> None:
        """An idle destination has no routes in the plane, and so adds no loop. The news goes ahead of the traffic."""
        if (destinations > self._in_use).any():
            self._in_use, self._installed = self._in_use | destinations, None
            self._install(node)
            self._announce(node, *self._router.table())

    def _install(self, node: Node) -> None:
        if self._installed is not self._router.splits:
            self._installed = self._router.splits
            self._forwarding.install(node, self._installed * self._in_use)

    def _take_news(self, node: Node) -> None:
        """Nearly every message changes some price, so announcements that news sets off need a limit, as in RIP."""
        self._install(node)
        period = self._constants.period
        allowed = self._triggered + (self.parameters["trigger_gap"] or period)
        if allowed <= node.now:
            self._announce_any_change(node)
        elif allowed < self._stepped + period:
            node.after("trigger", allowed - node.now)

    def _announce_any_change(self, node: Node) -> None:
        price, improper = self._router.table()
        if price.tobytes() + improper.tobytes() != self._announced:
            self._triggered = node.now
            self._announce(node, price, improper)

    def _announce(self, node: Node, price: Floats, improper: Mask) -> None:
        self._sequence += 1
        self._announced = price.tobytes() + improper.tobytes()
        delay = self._round_trips.one_way(self._router.splits) if self._round_trips else None
        message = Announcement(node.incarnation, self._sequence, price, improper, delay, self._in_use)
        for port in range(len(node.ports)):
            node.send(port, message)
