"""A bench for unit tests: one agent, with no network and no clock. The test says what happens to it."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from os import PathLike
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent
from agents.interface import Floats, Flow, Meters, Port, Reading
from emu.node.agent_loading import Loaded, chosen_class, load_agent
from emu.node.arguments import as_ids, checked_charge, checked_offer, checked_own, checked_port, checked_tuning
from emu.node.codec import MessageCodec
from emu.node.config import FlowState, NodeConfig, PortState
from emu.node.context import demands_of, flow_of, ports_of
from emu.node.knowledge import knowledge_of
from emu.node.timers import SHORTEST
from emu.scenario.node_configs import node_configs
from emu.scenario.parsing.overrides import for_parameters, from_options
from emu.scenario.parsing.sources import Source
from emu.scenario.prepare import prepare
from topologies.errors import suggest


class Sent(NamedTuple):
    how: Literal["send", "send_to", "flood", "probe"]
    to: str | int | None
    """The neighbour's or the distant node's name, a probe's label, or None for a flood."""
    message: Any
    port: int | None = None


class Bench:
    """The agent at one node of a scenario. It has started, its links are up, and its flows are as at time 0."""

    def __init__(
        self,
        algorithm: type[Agent] | str | PathLike[str],
        scenario: Source,
        node: str,
        parameters: Mapping[str, Any] | None = None,
    ) -> None:
        prepared = prepare(scenario, [*for_parameters(parameters), *from_options(runtime="virtual")], algorithm)
        name = prepared.scenario.network.node(node)
        config = next(config for config in node_configs(prepared) if config.name == name)
        # The caller's own class, and not a copy, so that its messages are of the classes that the test knows.
        self._loaded = Loaded(algorithm) if isinstance(algorithm, type) else load_agent(config.agent, config.agent_file)
        kind = chosen_class(self._loaded, config)
        self.node = _BenchNode(config, MessageCodec(kind.messages))
        self.agent: Any = kind._build(knowledge_of(config))
        self.sent, self.offered, self.routes = self.node.sent, self.node.offered, self.node.routes
        self.notes, self.timers = self.node.notes, self.node.timers
        self._flows: dict[str, Flow] = {}
        fixed = {flow.id: flow for flow in config.flows}
        for at, state in config.commands:
            if at == 0 and isinstance(state, FlowState):
                self._flows[fixed[state.flow].name] = flow_of(fixed[state.flow], state)
            elif at == 0 and isinstance(state, PortState) and state.port < config.links:
                self.set_meter(state.port, capacity=state.capacity, cross_traffic=state.cross_traffic)
        self.agent.on_start(self.node)
        for flow in [name for name, flow in self._flows.items() if flow.active]:
            self.set_flow(flow)
        for port in range(len(config.ports)):
            self.set_link(port, up=True)

    def deliver(self, port: int | str, message: object) -> None:
        """A port is its number, or its neighbour's name."""
        self.agent.on_message(self.node, self.node.port(port), self.node.copy(message))
        self._end_turn()

    def fire(self, name: str) -> None:
        """Move the clock on to when this timer is due, and fire it alone."""
        if name not in self.timers:
            raise ValueError(f"the agent has set no timer '{name}': {suggest(name, self.timers)}")
        self.node.now = max(self.node.now, self.timers.pop(name))
        if period := self.node.periods.get(name):
            self.timers[name] = self.node.now + period
        self.agent.on_timer(self.node, name)
        self._end_turn()

    def _end_turn(self) -> None:
        if self.agent._end_turn:
            self.agent._end_turn(self.node)
        self.node.collect_notes()

    def advance(self, seconds: float) -> None:
        """Move the clock on, and fire the timers that fall due, in order."""
        end = self.node.now + seconds
        while due := [name for name, at in self.timers.items() if at <= end + 1e-9]:
            self.fire(min(due, key=self.timers.__getitem__))
        self.node.now = max(self.node.now, end)

    def set_link(self, port: int | str, *, up: bool) -> None:
        number = self.node.port(port)
        self.node.up = (*self.node.up[:number], up, *self.node.up[number + 1 :])
        self.agent.on_link(self.node, number, up)

    def set_flow(self, name: str, **changes: Any) -> None:
        """Change fields of a `Flow` that enters here, such as `active` or `demand`."""
        if name not in self._flows:
            raise ValueError(f"no flow '{name}' enters at this node: {suggest(name, self._flows)}")
        flow = self._flows[name] = dataclasses.replace(self._flows[name], **changes)
        self.node.flows[flow.id] = flow
        if not flow.active:
            del self.node.flows[flow.id]
        self.agent.on_flow(self.node, flow)

    def set_meter(self, port: int | str, **readings: float) -> None:
        """Set fields of `Meters` for one outgoing link. They stay until they are set again."""
        for field, value in readings.items():
            if field not in Meters._fields:
                raise ValueError(f"a meter has no '{field}': {suggest(field, Meters._fields)}")
            self.node.readings[Meters._fields.index(field), self.node.port(port)] = value

    def set_forwarded(self, label: int, rate: float) -> None:
        self.node.arriving[label] = rate


class _BenchNode:
    """A `Node` that keeps what the agent does, for the test to look at."""

    def __init__(self, config: NodeConfig, codec: MessageCodec) -> None:
        self.name, self.tick, self.now, self.incarnation = config.name, config.tick, 0.0, 0
        self.ports: Sequence[Port] = ports_of(config)
        self.up = (False,) * len(self.ports)
        self.flows: dict[int, Flow] = {}
        self.rng = np.random.default_rng(config.seed)
        self.sent: list[Sent] = []
        self.offered: dict[tuple[int, int], float] = {}
        self.routes: dict[int, list[float]] = {}
        self.notes: dict[str, dict[str, float]] = {}
        self.timers: dict[str, float] = {}
        self.periods: dict[str, float] = {}
        self.readings = np.zeros((len(Meters._fields), config.links))
        self.arriving: dict[int, float] = {}
        self.collect_notes: Callable[[], None] = lambda: None
        self._codec = codec
        self._own = {flow.id: flow for flow in config.flows}

    def port(self, port: int | str) -> int:
        neighbours = [each.neighbour for each in self.ports]
        if isinstance(port, str) and port in neighbours:
            return neighbours.index(port)
        if isinstance(port, Integral) and 0 <= int(port) < len(neighbours):
            return int(port)
        raise ValueError(f"there is no port {port!r}: from port 0 on, the neighbours are {', '.join(neighbours)}")

    def copy(self, message: object) -> object:
        """As it would arrive."""
        return self._codec.decode(self._codec.encode(message).payload)

    def send(self, port: int, message: object) -> None:
        number = checked_port(port, self.ports)
        self.sent.append(Sent("send", self.ports[number].neighbour, self.copy(message), number))

    def send_to(self, name: str, message: object) -> None:
        self.sent.append(Sent("send_to", name, self.copy(message)))

    def flood(self, message: object) -> None:
        self.sent.append(Sent("flood", None, self.copy(message)))

    def probe(self, label: int, message: object) -> None:
        self.sent.append(Sent("probe", label, self.copy(message)))

    def charge(self, seconds: float) -> None:
        self.now += checked_charge(seconds)

    def every(self, name: str, period: float) -> None:
        if not period > 0:
            raise ValueError(f"a period must be above zero, not {period}")
        self.timers[name], self.periods[name] = self.now + period, period

    def after(self, name: str, delay: float) -> None:
        self.timers[name], self.periods[name] = self.now + max(delay, SHORTEST * self.tick), 0.0

    def offer(self, flows: ArrayLike, labels: ArrayLike, rates: ArrayLike) -> None:
        entries = zip(*(column.tolist() for column in checked_offer(flows, labels, rates)), strict=True)
        self.offered.clear()
        for flow, label, rate in entries:
            self.offered[flow, label] = self.offered.get((flow, label), 0.0) + rate

    def route(self, labels: ArrayLike, shares: ArrayLike) -> None:
        self.routes.update(zip(as_ids(labels, "labels").tolist(), np.asarray(shares, float).tolist(), strict=True))

    def meters(self) -> Meters:
        return Meters(*self.readings.copy())

    def meter(self, port: int) -> Reading:
        capacity, offered, sent, dropped, backlog, _ = self.readings[:, port].tolist()
        return capacity, offered, sent, dropped, backlog

    def forwarded(self, labels: ArrayLike) -> Floats:
        return np.array([self.arriving.get(label, 0.0) for label in as_ids(labels, "labels").tolist()])

    def arrived(self, flows: ArrayLike) -> Floats:
        return demands_of(checked_own(flows, self._own), self.flows)

    def tune_fast(self, flows: ArrayLike, backlogs: ArrayLike, prices: ArrayLike) -> None:
        checked_tuning(flows, backlogs, prices, self._own)

    def note(self, series: str, keys: Sequence[object], values: ArrayLike) -> None:
        self.notes[series] = dict(zip(map(str, keys), np.asarray(values, float).tolist(), strict=True))

    def add_notes(self, series: str, keys: Sequence[object], readings: Floats, count: int) -> None:
        self.note(series, keys, readings[0] / count)

    def collect_notes_with(self, collect: Callable[[], None]) -> None:
        self.collect_notes = collect
