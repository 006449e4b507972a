"""What an agent sees as its `Node`. There is one for each incarnation, so a crash erases it with the agent."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from random import Random
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent
from agents.interface import Floats, Flow, Meters, Port, Reading
from emu.node.agent_errors import AgentError, UserInterrupt, spare_memory
from emu.node.arguments import as_ids, checked_charge, checked_offer, checked_own, checked_port, checked_tuning
from emu.node.config import FlowConfig, FlowState, NodeConfig
from emu.node.envelopes import Envelope, Header, Probed
from emu.node.knowledge import knowledge_of
from emu.node.label_check import LabelCheck
from emu.node.liveness import Liveness
from emu.node.lsp_requests import LspRequests
from emu.node.messaging import Messenger
from emu.node.plane import ContinuousPlane, DataPlane
from emu.node.relay import Relay
from emu.node.share_meter import Integers
from emu.node.tallies import Tallies
from emu.node.timers import LocalClock, Timers


def ports_of(config: NodeConfig) -> tuple[Port, ...]:
    return tuple(Port(p.link, p.neighbour, p.outgoing, p.delay, p.buffer, p.cost) for p in config.ports)


def flow_of(fixed: FlowConfig, state: FlowState) -> Flow:
    terms = (fixed.weight, fixed.fairness, fixed.shift, state.low, state.high, state.demand)
    request = (fixed.priority, state.levels, fixed.max_delay)
    calls = (fixed.bandwidth, fixed.revenue, fixed.holding_time)
    return Flow(fixed.id, fixed.name, fixed.destination, state.active, *terms, *request, *calls, sender=fixed.source)


def demands_of(ids: Integers, active: Mapping[int, Flow]) -> Floats:
    return np.array([(flow in active and active[flow].demand) or 0.0 for flow in ids.tolist()])


class NodeContext:
    def __init__(
        self,
        config: NodeConfig,
        agent: type[Agent],
        incarnation: int,
        liveness: Sequence[Liveness],
        plane: DataPlane,
        messenger: Messenger,
        tallies: Tallies,
        clock: LocalClock,
        requests: LspRequests | None,
        packets: ContinuousPlane | None,
    ) -> None:
        self.name = config.name
        self.ports = ports_of(config)
        self.incarnation = incarnation
        self.now, self.tick = 0.0, config.tick
        self.liveness, self.up = liveness, (False,) * len(liveness)
        self.flows: dict[int, Flow] = {}
        self._seed = f"{config.seed}/agent/{config.name}/{incarnation}"
        self.timers = Timers(config.tick, Random(f"{self._seed}/timers"))
        self._config, self._plane, self._messenger = config, plane, messenger
        self._tallies, self._clock, self._requests = tallies, clock, requests
        self._packets = packets
        self._flows = {flow.id: flow for flow in config.flows}
        self._flow_changes: dict[int, FlowState] = {}
        self._agent_class = agent
        self.agent: Agent | None = None
        self._end_turn: Callable[[NodeContext], None] | None = None
        self._emulated_now = self._next_tick = 0.0
        self._knowledge = knowledge_of(config)
        self._relay = Relay(config, self._knowledge, incarnation, messenger, self.liveness)
        self._labels = LabelCheck(config.flows)
        self._busy_until = 0.0
        """When the time that the agent has charged is over."""
        self._effects: deque[tuple[float, Callable[..., None], tuple[Any, ...]]] = deque()
        """What it did after a charge, and when each takes effect."""
        self._held: deque[tuple[Callable[..., None], int | None, Any]] = deque()
        """The news of links and the messages that came while it was busy."""

    @property
    def next_timer(self) -> float:
        if self._busy_until > self._emulated_now:
            return self._effects[0][0] if self._effects else self._busy_until
        return self._clock.when(self.timers.next_due)

    @property
    def is_busy(self) -> bool:
        return self._busy_until > self._emulated_now

    @property
    def has_suspects(self) -> bool:
        return bool(self._labels.suspects)

    @property
    def has_news(self) -> bool:
        """Whether the agent has yet to start, or to hear of a flow."""
        return self.agent is None or bool(self._flow_changes)

    def flow_changed(self, state: FlowState) -> None:
        self._flow_changes[state.flow] = state

    def act(self, now: float, next_tick: float) -> None:
        self.take_turn(now, next_tick, [port for port, liveness in enumerate(self.liveness) if liveness.changed(now)])

    def take_turn(self, now: float, next_tick: float, changed_ports: Sequence[int]) -> bool:
        """Tell the agent all that has happened up to now: flows, links, messages, and then its timers.

        If it charges time in one call, the calls after it follow when that time is over.
        Returns whether something is left for the next turn, even if nothing more happens.
        """
        self._emulated_now, self._next_tick = now, next_tick
        reading = self.now = self._clock.read(now)
        relay, messenger = self._relay, self._messenger
        try:
            while self._effects and self._effects[0][0] <= now:
                _, effect, arguments = self._effects.popleft()
                effect(now, *arguments)
            if now < self._busy_until:
                self._hold_news(now, changed_ports)
            else:
                if (agent := self.agent) is None:
                    agent = self._start()
                    reading = self.now
                if self._flow_changes or self._held or changed_ports:
                    self._report_changes(agent, changed_ports)
                while delivery := messenger.next_delivery(now):
                    port, message = delivery
                    if type(message) is not Envelope:
                        agent.on_message(self, port, message)
                    elif relay.take(now, port, message):
                        self._open(port, message)
                if reading + self.timers.slack >= self.timers.next_due:
                    for name in self.timers.expired(reading):
                        agent.on_timer(self, name)
                if self._end_turn:
                    self._end_turn(self)
                if relay.for_here:
                    # What these calls address to this node waits for the next turn, or an agent could stop the clock.
                    envelopes, relay.for_here = relay.for_here, []
                    for envelope in envelopes:
                        self._open(None, envelope)
                if self._labels.suspects and not self._effects:
                    self.review_labels(now)
            if relay.flooder.has_waiting:
                relay.flooder.flush(now, messenger)
        except UserInterrupt:
            raise
        except BaseException as error:
            spare_memory.clear()
            raise AgentError(self.name, error) from None
        return now < self._busy_until or relay.flooder.has_waiting or bool(relay.for_here or self._labels.suspects)

    def review_labels(self, now: float) -> None:
        self._tallies.unrouted.update(self._labels.review(now))

    def _start(self) -> Agent:
        kind, has_table = self._agent_class, not self._config.source_routed
        if has_table and kind.preset_routes and (paths := self._knowledge.paths):
            leaving = [path for path in paths if path.out_port is not None]
            ports = np.array([path.out_port for path in leaving])[:, None]
            self.route([path.label for path in leaving], ports == np.arange(self._config.links))
            self._labels.preset(paths)
        agent = self.agent = kind._build(self._knowledge)
        self._end_turn = agent._end_turn
        agent.on_start(self)
        return agent

    def _report_changes(self, agent: Agent, changed_ports: Sequence[int]) -> None:
        changes, self._flow_changes = self._flow_changes, {}
        for state in changes.values():
            flow = flow_of(self._flows[state.flow], state)
            self.flows[flow.id] = flow
            if not flow.active:
                del self.flows[flow.id]
            agent.on_flow(self, flow)
        while self._held:
            handler, port, news = self._held.popleft()
            handler(self, port, news)
        for port in changed_ports:
            agent.on_link(self, port, self._take_up_change(port))

    def _take_up_change(self, port: int) -> bool:
        """Returns whether the link is up."""
        if up := self.liveness[port].up:
            self._relay.flooder.link_up(port)
        self.up = (*self.up[:port], up, *self.up[port + 1 :])
        return up

    def _hold_news(self, now: float, changed_ports: Sequence[int]) -> None:
        """The node goes on relaying while its agent computes."""
        assert self.agent is not None
        for port in changed_ports:
            self._held.append((self.agent.on_link, port, self._take_up_change(port)))
        while delivery := self._messenger.next_delivery(now):
            port, message = delivery
            if type(message) is not Envelope:
                self._held.append((self.agent.on_message, port, message))
            elif self._relay.take(now, port, message):
                self._held.append((NodeContext._open, port, message))

    def _open(self, port: int | None, envelope: Envelope) -> None:
        agent: Any = self.agent
        header, codec = envelope.header, self._messenger.codec
        message = codec.decode(envelope.message.payload)
        if not isinstance(header, Probed):
            agent.on_message(self, port, message)
        elif header.arrived is None:
            other = agent.on_probe(self, self._relay.paths[header.label], message)
            self._do(self._relay.pass_probe_on, header, codec.encode(message if other is None else other))
        else:
            agent.on_probe_back(self, self._relay.paths[header.label], message, header.arrived)

    def _do(self, effect: Callable[..., None], *arguments: Any) -> None:
        """The effect is given the time, and then these."""
        if self._busy_until > self._emulated_now:
            copies = tuple(each.copy() if isinstance(each, np.ndarray) else each for each in arguments)
            self._effects.append((self._busy_until, effect, copies))
        else:
            effect(self._emulated_now, *arguments)

    @cached_property
    def rng(self) -> "np.random.Generator":
        return np.random.default_rng(Random(self._seed).getrandbits(128))

    def send(self, port: int, message: object) -> None:
        messenger = self._messenger
        if type(port) is not int or not 0 <= port < len(self.ports):
            port = checked_port(port, self.ports)
        if self._busy_until > self._emulated_now:
            self._do(messenger.send, port, messenger.codec.encode(message))
        else:
            messenger.send(self._emulated_now, port, messenger.codec.encode(message))

    def send_to(self, name: str, message: object) -> None:
        self._originate(self._relay.address(name), message)

    def flood(self, message: object) -> None:
        self._originate(self._relay.next_flood(), message)

    def probe(self, label: int, message: object) -> None:
        self._originate(self._relay.new_probe(label), message)

    def _originate(self, header: Header, message: object) -> None:
        self._do(self._relay.originate, Envelope(header, self._messenger.codec.encode(message)))

    def charge(self, seconds: float) -> None:
        self._busy_until = max(self._busy_until, self._emulated_now) + checked_charge(seconds)
        self.now = self._clock.read(self._busy_until)

    def every(self, name: str, period: float) -> None:
        self.timers.every(name, period, self._clock.read(self._next_tick))

    def after(self, name: str, delay: float) -> None:
        self.timers.after(name, delay, self.now)

    def offer(self, flows: ArrayLike, labels: ArrayLike, rates: ArrayLike) -> None:
        self._do(self.offer_at, *checked_offer(flows, labels, rates))

    def offer_at(self, now: float, flows: Integers, labels: Integers, rates: Floats) -> None:
        self._plane.offer(flows, labels, rates)
        if not self._config.source_routed:
            self._labels.offer(flows, labels, rates)
        if self._requests:
            self._requests.offer(now, flows, labels, rates)

    def route(self, labels: ArrayLike, shares: ArrayLike) -> None:
        self._do(self.route_at, as_ids(labels, "labels"), np.asarray(shares, float))

    def route_at(self, now: float, labels: Integers, shares: Floats) -> None:
        self._tallies.reroute(now, self._plane.route(labels, shares))
        self._labels.route(labels)

    def meters(self) -> Meters:
        rows = [(*link.read(), link.cross_traffic) for link in self._plane.links]
        table = np.array(rows).T if rows else np.zeros((len(Meters._fields), 0))
        # To unpack an array takes twice as long.
        return Meters(table[0], table[1], table[2], table[3], table[4], table[5])

    def meter(self, port: int) -> Reading:
        return self._plane.links[port].read()

    def forwarded(self, labels: ArrayLike) -> Floats:
        return self._plane.forwarded(as_ids(labels, "labels"))

    def arrived(self, flows: ArrayLike) -> Floats:
        ids = checked_own(flows, self._flows)
        return self._packets.arrived(ids) if self._packets else demands_of(ids, self.flows)

    def tune_fast(self, flows: ArrayLike, backlogs: ArrayLike, prices: ArrayLike) -> None:
        self._do(self._tune_fast, *checked_tuning(flows, backlogs, prices, self._flows))

    def _tune_fast(self, now: float, flows: Integers, backlogs: Floats, prices: Floats) -> None:
        if self._packets:
            self._packets.tune_fast(flows, backlogs, prices)

    def note(self, series: str, keys: Sequence[object], values: ArrayLike) -> None:
        self._tallies.note(series, keys, values)

    def add_notes(self, series: str, keys: Sequence[object], readings: Floats, count: int) -> None:
        """A kernel's: the sum, the least and the greatest of so many."""
        self._tallies.note_of(series, keys).add(readings, count)

    def collect_notes_with(self, collect: Callable[[], None]) -> None:
        self._tallies.collect_notes_with(collect)
