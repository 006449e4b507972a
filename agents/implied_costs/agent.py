"""Our variant with flat costs. It passes what its node tells it to the law, and acts on each step."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from emu.sdk import Agent, Expectations, Flow, Newest, Node, Objective, Setting

from .aggregated import Aggregated
from .law import FlatLaw
from .messages import ImpliedCosts
from .notes import NOTED
from .parameters import PARAMETERS, with_defaults
from .published.agent import Published
from .timing import USUAL_PERIOD, round_trip


class CallRouter(Agent):
    """Routes calls for the most revenue, by the implied costs of links."""

    knows: ClassVar[Sequence[str]] = ("paths",)
    problem = "revenue"
    messages = (ImpliedCosts,)
    wakes_on_message = False
    parameters: Mapping[str, Any] = PARAMETERS
    noted = NOTED
    law_class: ClassVar[type[FlatLaw]] = FlatLaw
    compiled = (FlatLaw.step,)

    @classmethod
    def class_for(cls, parameters: Mapping[str, Any], objective: Objective) -> type[Agent]:
        if parameters["mode"] == "paper":
            return Published
        return cls if with_defaults(parameters)["costs"] == "flat" else Aggregated

    @classmethod
    def tick_for(cls, parameters: Mapping[str, Any]) -> float:
        return float(parameters["period"] or USUAL_PERIOD)

    @classmethod
    def expectations_for(cls, setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
        from .expectations import expectations

        return expectations(setting, parameters)

    def on_start(self, node: Node) -> None:
        parameters = with_defaults(self.parameters)
        period = parameters["period"] or max(USUAL_PERIOD, node.tick)
        self._law = self.law_class(node, self.paths, parameters, period)
        self._step, self._newest, self._sequence = self._law.step, Newest(), 0
        # A link's keys depend on the sizes of call, so its notes wait until the routes have had time to tell theirs.
        trips = (round_trip(path.delay, path.hops, period) for path in self.paths)
        self._notes_links_from = node.now + max(trips, default=0.0)
        node.every("step", period)

    def on_flow(self, node: Node, flow: Flow) -> None:
        self._law.ingress.change(flow)
        if flow.active:
            self._law.hops.learn_own(flow)
            self._learn((float(flow.bandwidth),), flow.holding_time)

    def on_link(self, node: Node, port: int, up: bool) -> None:
        if node.ports[port].outgoing:
            self._law.links.set_up(port, up)
        if not up:
            self._law.relays[port].lose()

    def on_message(self, node: Node, port: int, message: ImpliedCosts) -> None:
        if self._newest.accepts(port, message.incarnation, message.sequence):
            self._learn(message.sizes, message.longest_call)
            self._law.relays[port].hear(message)

    def on_timer(self, node: Node, name: str) -> None:
        law = self._law
        hops, links, ingress = law.hops, law.links, law.ingress
        links.read_meters(node)
        if links.measured:
            links.in_use[:] = node.forwarded(hops.labels)
        self._step(node.now)

        if ingress.names:
            ingress.offer(node)
        self._sequence += 1
        heading = (node.incarnation, self._sequence, links.sizes, hops.longest_call)
        for port, relay in enumerate(law.relays):
            node.send(port, ImpliedCosts(*heading, *relay.to_send))
        if links.sizes and node.now >= self._notes_links_from:
            links.note(node, links.usual_holding_time)
        node.note("sensitivity", ingress.names, law.sensitivity_per_call)
        node.note("split", ingress.names, ingress.shares.in_force)

    def _learn(self, sizes: tuple[float, ...], longest_call: float) -> None:
        hops, links = self._law.hops, self._law.links
        if longest_call > hops.longest_call:
            hops.longest_call = longest_call
        if sizes != links.sizes and (known := tuple(sorted({*links.sizes, *sizes}))) != links.sizes:
            links.resize(known)
