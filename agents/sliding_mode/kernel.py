"""Our variant's node: it prices its links, and steers the flows that enter here."""

from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Flow, Integers, KernelAgent, KernelNode, Latest, Mask, Struct

from .ingress import Ingress, answering_gain
from .marker import Marker
from .messages import DOWN, FAIRNESS, SHIFT, TERMS, WEIGHT, Gains, Shares, Utilities
from .parameters import MEGA
from .relay import Relay
from .scales import link_prices
from .tuning import Tuning

# With its feedback lost, a rate would otherwise grow without end.
_MOST_OF_FIRST_LINK = 2.0
# In periods. Gains change little within a round trip. Shares and utilities are repeated only in case of a loss.
_GAINS_EVERY, _REPEAT_EVERY = 4, 32
_TINY = 1e-300


class Heard(Struct):
    """On one port."""

    gains: Latest
    shares: Latest
    utilities: Latest


class SlidingModeKernel(Relay):
    markers: Sequence[Marker]
    ingress: Ingress
    _heard: Sequence[Heard]
    _is_auto: bool
    _new_shares: bool
    _new_utilities: bool
    _new_neighbour: bool

    # By slot.
    _flows: Integers
    _ports: Integers
    _round_trips: Floats
    _hops: Floats
    _widths: Floats
    """The part of its link that is set aside for the path: in proportion to what each could carry alone."""
    _shares_beyond: Floats
    _shares: Floats
    _gains: Floats
    _utilities: Floats

    _empties_dead_paths: bool
    _alpha: float
    # By own path.
    _links_when_dead: Floats
    _has_worked: Mask

    def __init__(self, agent: KernelAgent, node: KernelNode) -> None:
        super().__init__(agent, node)
        tuning, paths = Tuning.of(agent.parameters, node.tick), self.slot_paths
        self._flows = np.array([path.flow for path in paths], np.int64)
        self._ports = np.array([path.out_port for path in paths], np.int64)
        self._round_trips = np.array([tuning.round_trip(path.delay, path.hops) for path in paths])
        self._hops = np.array([path.hops for path in paths], float)
        widths = np.array([path.capacity for path in paths])
        self._widths = widths / np.bincount(self._ports, widths)[self._ports]
        self._shares_beyond, self._shares = np.zeros(len(paths)), np.full(len(paths) + 1, np.inf)
        self._gains, self._utilities = np.zeros(len(paths) + 1), np.zeros(TERMS * (len(paths) + 1))

        trips = [side.leaving(self._round_trips) for side in self.sides[: len(node.meters)]]
        self.markers = [Marker(tuning, float(each.mean()) if len(each) else tuning.period) for each in trips]
        self._heard = [Heard(gains=Latest(), shares=Latest(), utilities=Latest()) for _ in node.ports]
        self.ingress, self._is_auto = Ingress(self.own_paths, tuning), tuning.mode == "auto"
        self._empties_dead_paths, self._alpha = tuning.dead_path == "empty", tuning.alpha or 0.0
        hops = self._hops[self.own_slots]
        self._links_when_dead = hops if tuning.dead_path == "all-links" else np.ones_like(hops)
        self._has_worked = np.zeros(len(hops), bool)

    def on_flow(self, node: KernelNode, flow: Flow) -> None:
        self.ingress.update(flow)
        self._new_utilities = True

    def on_link(self, node: KernelNode, port: int, up: bool) -> None:
        self._new_neighbour |= up
        if not up:
            self._gains[self.sides[port].arriving] = 0
        super().on_link(node, port, up)

    def hear_gains(self, port: int, message: Gains) -> None:
        if self._heard[port].gains.accepts(message.incarnation, message.sequence):
            for number, slot in enumerate(self.sides[port].arriving):
                self._gains[slot] = message.gains[number]

    def hear_shares(self, port: int, message: Shares) -> None:
        if self._heard[port].shares.accepts(message.incarnation, message.sequence):
            beyond = self.sides[port].leaving(self._shares_beyond)
            for slot, rate in enumerate(message.rates):
                self._new_shares |= beyond[slot] != rate
                beyond[slot] = rate

    def hear_utilities(self, port: int, message: Utilities) -> None:
        if self._heard[port].utilities.accepts(message.incarnation, message.sequence):
            for number, slot in enumerate(self.sides[port].arriving):
                for term in range(TERMS if slot < len(self._flows) else 0):
                    value = message.terms[TERMS * number + term]
                    self._new_utilities |= self._utilities[TERMS * slot + term] != value
                    self._utilities[TERMS * slot + term] = value

    def step(self, node: KernelNode) -> None:
        self.sequence += 1
        self._mark(node)
        repeat, self._new_neighbour = self._new_neighbour or self.sequence % _REPEAT_EVERY == 0, False
        if self._new_shares or repeat:
            self._pass_on_shares(node)
        if self._new_utilities or repeat:
            self._pass_on_utilities(node)
        self.pass_on_prices(node)
        if not self._empties_dead_paths:
            self._price_dead_paths()
        self.rule_out_paths()
        self.ingress.step(node.now, self.own_prices, self.rates)
        if self.sequence % _GAINS_EVERY == 0 and self._is_auto:
            self._pass_on_gains(node)
        self.offer_and_note(node)

    def _mark(self, node: KernelNode) -> None:
        """Sets each link's charge to α·bit."""
        for port, marker in enumerate(self.markers):
            meter = node.meters[port]
            if meter.capacity / MEGA != marker.capacity:
                marker.capacity = meter.capacity / MEGA
                self._new_shares = self._new_utilities = True
            self.charges[port] = DOWN
            if node.up[port]:
                self.charges[port], bit = marker.mark(meter.offered / MEGA, meter.backlog / MEGA)
                self.marks[port] += bit
            self.alphas[port] = marker.alpha

    def _pass_on_shares(self, node: KernelNode) -> None:
        if self._new_shares:
            self._new_shares = False
            for slot, port in enumerate(self._ports):
                self._shares[slot] = min(self._shares_beyond[slot], self.markers[port].capacity * self._widths[slot])
            for flow in self.ingress.flows:
                for path in flow.paths:
                    slot = self.own_slots[path.index]
                    path.share = self._shares[slot] if self._shares[slot] > 0 else path.share
                    path.ceiling = _MOST_OF_FIRST_LINK * self.markers[self._ports[slot]].capacity
        for port, side in enumerate(self.sides):
            if len(side.arriving):
                node.send(port, Shares(node.incarnation, self.sequence, side.pick_arriving(self._shares)))

    def _pass_on_utilities(self, node: KernelNode) -> None:
        is_new, self._new_utilities = self._new_utilities, False
        if is_new:
            for flow in self.ingress.flows:
                for path in flow.paths:
                    terms = self._utilities[TERMS * self.own_slots[path.index] :]
                    terms[WEIGHT], terms[FAIRNESS] = flow.weight * flow.active, flow.fairness * flow.active
                    terms[SHIFT] = flow.shift * flow.active
        for port, marker in enumerate(self.markers):
            side = self.sides[port]
            terms = self._utilities[TERMS * side.first : TERMS * side.end]
            if is_new:
                filling, greatest = link_prices(self._flows[side.first : side.end], terms, marker.capacity)
                marker.learn_prices(filling, greatest)
            if len(terms):
                node.send(port, Utilities(node.incarnation, self.sequence, terms))

    def _pass_on_gains(self, node: KernelNode) -> None:
        for flow in self.ingress.flows:
            for path in flow.paths:
                self._gains[self.own_slots[path.index]] = answering_gain(flow, path)
        for port, marker in enumerate(self.markers):
            side = self.sides[port]
            response = hops = round_trips = 0.0
            for slot in range(side.first, side.end):
                answer = self._gains[slot] * self._round_trips[slot]
                response += answer
                hops, round_trips = hops + answer * self._hops[slot], round_trips + answer * self._round_trips[slot]
            if response > _TINY:
                marker.learn_response(response, hops / response, round_trips / response)
            if side.end > side.first:
                node.send(port, Gains(node.incarnation, self.sequence, side.leaving(self._gains)))

    def _price_dead_paths(self) -> None:
        """The paper takes a failure for congestion (section VI-I). A path that has yet to answer has not failed."""
        for flow in self.ingress.flows:
            # Where links learn their α, the ingress takes that of a link which alone limits the flow.
            alpha = self._alpha if self._alpha else 2 * flow.marginal
            for path in flow.paths:
                if self.own_prices[path.index] < DOWN:
                    self._has_worked[path.index] = True
                elif self._has_worked[path.index]:
                    self.own_prices[path.index] = alpha * self._links_when_dead[path.index]
