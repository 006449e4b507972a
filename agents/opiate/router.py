"""What every node does in either variant: it floods adverts, keeps the others', and wakes its ingress's timers."""

import math
from abc import ABC, abstractmethod
from itertools import cycle

import numpy as np

from emu.sdk import Agent, Floats, Flow, Node, seal

from .database import Database
from .flood_time import flood_time
from .ingress import Ingress
from .messages import PathAdvert, PathRequest, RateAdvert
from .path_exchange import PathExchange, round_trip
from .settings import PARAMETERS, settings_of
from .solve_timer import SolveTimer

# A neighbour whose link to us works while ours does not is alive for this many periods after each message.
_ALIVE_FOR = 6
# What is noted changes about once a period, and to note it in every tick would take a quarter of a run.
_NOTE_TIME = 0.05
# A batch of the record has at least ten ticks, and each must have a note.
_MOST_TICKS_PER_NOTE = 5


class Router(Agent, ABC):
    knows = ("paths", "topology")
    messages = (RateAdvert, PathAdvert, PathRequest)
    problem = "delay"
    parameters = PARAMETERS
    wakes_on_message = False
    noted = {
        "advert": ("Rate that an ingress advertises for a flow", "b/s"),
        "path_rate": ("Rate allocated to a path", "b/s"),
    }

    @abstractmethod
    def _timers_for(self, node: Node, ingress: Ingress) -> list[SolveTimer]: ...

    @abstractmethod
    def _admit(self, node: Node, ingress: Ingress, elapsed: float) -> Floats:
        """The rate that enters each path, `elapsed` seconds after the last tick."""

    def on_start(self, node: Node) -> None:
        self._flood_time = flood_time(((link.tail, link.head, link.delay) for link in self.topology.links), node.tick)
        self._settings = settings_of(self.parameters, node.tick, self._flood_time)
        self._up = [False] * len(node.ports)
        self._heard_at = [-math.inf] * len(node.ports)
        self._ticked = self._next_advert = node.now
        # Every link starts down. To say so would make the others abandon their first allocations.
        self._silent_until = node.now + max((round_trip(node, port) for port in range(len(node.ports))), default=0.0)
        self._database = Database(node.name, self.topology)
        self._exchange = PathExchange(self._database)
        self._last_links: tuple[list[float], list[float], list[bool]] | None = None
        """What the last advert said of the capacities, the cross traffic and which neighbours are alive."""
        self._links_changed = False
        self._is_at_rest = False
        """Whether the estimates have stopped moving, so that only news can change what is admitted."""
        self._ingress: Ingress | None = None
        ticks_per_note = min(round(_NOTE_TIME / node.tick), _MOST_TICKS_PER_NOTE)
        self._is_noted = cycle([True] + [False] * (ticks_per_note - 1))
        node.every("tick", node.tick)
        if own := [path for path in self.paths if path.in_port is None]:
            self._ingress = Ingress(own, self.topology.number, first_start=not node.incarnation)
            self._timers = {timer.name: timer for timer in self._timers_for(node, self._ingress)}

    def on_flow(self, node: Node, flow: Flow) -> None:
        assert self._ingress
        self._ingress.update(flow)
        self._is_at_rest = False
        if flow.active:
            self._database.add_paths({flow.id: seal(self._ingress.paths[flow.id])})

    def on_link(self, node: Node, port: int, up: bool) -> None:
        self._up[port], self._heard_at[port] = up, -math.inf

    def on_message(self, node: Node, port: int, message: RateAdvert | PathAdvert | PathRequest) -> None:
        self._heard_at[port] = node.now
        if isinstance(message, RateAdvert):
            self._links_changed |= self._database.add_rates(message)
        elif isinstance(message, PathAdvert):
            self._database.add_paths(message.paths)
        else:
            self._exchange.answer(node, port, message)

    def on_timer(self, node: Node, name: str) -> None:
        if name == "tick":
            self._tick(node)
        elif self._timers[name].wake(node):
            self._links_changed, self._next_advert = True, node.now

    def _tick(self, node: Node) -> None:
        if node.now > self._silent_until:
            self._advertise(node)
        self._exchange.ask(node)
        if ingress := self._ingress:
            if self._links_changed or not self._is_at_rest:
                self._offer(node, ingress)
            if next(self._is_noted):
                node.note("path_rate", ingress.path_names, ingress.allocation)
                if self._last_links:
                    node.note("advert", ingress.flow_names, self._advertised)
        self._ticked = node.now

    def _offer(self, node: Node, ingress: Ingress) -> None:
        elapsed, before = node.now - self._ticked, ingress.estimates.tobytes()
        node.offer(ingress.path_flows, ingress.labels, self._admit(node, ingress, elapsed))
        self._is_at_rest = elapsed > 0 and not ingress.has_packets and ingress.estimates.tobytes() == before
        self._links_changed = False

    def _advertise(self, node: Node) -> None:
        """After each step, on any change to this node's links, and at least once in the longest period."""
        settings, meters = self._settings, node.meters()
        capacity, alive = meters.capacity.tolist(), self._up.copy()
        if not all(alive):
            capacity = [rate * up for rate, up in zip(capacity, self._up, strict=False)]
            since = node.now - _ALIVE_FOR * settings.period
            alive = [up or heard_at > since for up, heard_at in zip(self._up, self._heard_at, strict=True)]
        links = (capacity, meters.cross_traffic.tolist(), alive)
        if links == self._last_links and node.now < self._next_advert:
            return
        neighbours = tuple(port.neighbour for port, lives in zip(node.ports, alive, strict=True) if lives)
        advert = RateAdvert(node.name, (), np.zeros(0), np.array(capacity), meters.cross_traffic, neighbours)
        if ingress := self._ingress:
            self._advertised = ingress.totals
            advert.flows = tuple(sorted(ingress.started))
            advert.totals = self._advertised[ingress.hops.pairs_of(advert.flows)]
            self._exchange.announce(node, advert.flows)
        self._links_changed |= self._database.add_rates(advert)
        node.flood(advert)
        self._last_links = links
        self._next_advert = node.now + settings.period * (1 + settings.gamma * bool(self._ingress))
