"""Runs a node's kernel inside the loop: its timer, its inbox, and what its step leaves to be done."""

import math
from collections.abc import Callable, Sequence
from random import Random

import numpy as np

from agents.interface import Integers
from emu.core.link import Link
from emu.core.plane import Plane
from emu.kernels import wire
from emu.kernels.agent import HEAR, STEP, KernelAgent
from emu.kernels.node import KernelNode
from emu.kernels.structs import Struct, address_of, call_address, in_python
from emu.kernels.wire import UNHEARD
from emu.node.context import NodeContext
from emu.node.messaging import FLOOD_LIMIT
from emu.node.tallies import Tallies
from emu.node.timers import Timers


class KernelRun(Struct):
    """It outlasts the node's incarnations, as the messages on their way to it do."""

    links: Sequence[Link]
    plane: Plane
    node: KernelNode
    has_suspects: bool
    """Whether some traffic has a label with no row, which `emu.node.label_check` must follow."""
    _state: int
    _step: int
    _hear: int
    """The addresses of the kernel, and of its two entries."""
    _has_offered: bool
    _has_routed: bool
    """Whether Python has seen the present flows and labels."""

    timer_due: float = math.inf
    _origin: float
    _period: float
    _beat: int
    _slack: float

    _codes: Integers
    _sent: Integers
    _bytes: Integers
    """These three are by class of message."""
    _lost: int
    _duplicated: int
    _flooded: int

    def __init__(self, links: Sequence[Link], plane: Plane, tallies: Tallies, kinds: Sequence[type]) -> None:
        self.links, self.plane, self._tallies, self._kinds = links, plane, tallies, kinds
        self._codes = np.array([wire.code_of(kind) for kind in kinds], np.int64)
        self._sent, self._bytes = np.zeros((2, len(kinds)), np.int64)
        self._agent: KernelAgent | None = None
        self.new_tick()

    def take_turn(self, now: float, reading: float) -> None:
        self.node.now = reading
        self.deliver(now, True)
        if reading + self._slack >= self.timer_due:
            self._beat = max(self._beat, int((reading + self._slack - self._origin) / self._period)) + 1
            self.timer_due = self._origin + self._beat * self._period
            self._take_step(now)
        if self.has_suspects:
            self._review_labels(now)

    def deliver(self, now: float, is_running: bool) -> None:
        """In the order in which they are due, and then of their ports."""
        while True:
            first, due = -1, math.inf
            for port, link in enumerate(self.links):
                if link.mailbox.next_due < due:
                    first, due = port, link.mailbox.next_due
            if due > now:
                return
            link = self.links[first]
            slot = link.mailbox.take()
            sent = link.mailbox.sent[slot]
            if sent < link.intact_since:
                self._lost += not link.mailbox.is_copy[slot]
                continue
            link.delivered += 1
            link.delay_asked += due - sent
            link.delay_achieved += now - sent
            link.worst_excess = max(link.worst_excess, now - due)
            failure = call_address(self._hear, self._state, first, link.mailbox.words_in(slot)) if is_running else 0
            if failure:
                self._fail(failure)

    def new_tick(self) -> None:
        for link in self.links:
            link.allowance = FLOOD_LIMIT

    def _take_step(self, now: float) -> None:
        node, plane = self.node, self.plane
        for link, meter in enumerate(node.meters):
            queue = plane.links[link]
            meter.capacity, meter.offered, meter.sent, meter.dropped, meter.backlog = queue.read()
            meter.cross_traffic = queue.cross_traffic
        if node.has_new_ids:
            self._take_ids()
        if len(node.forwarded):
            plane.measure_forwarded(node.forwarded)
        failure = call_address(self._step, self._state, node)
        if failure:
            self._fail(failure)
        if node.has_new_ids:
            self._take_ids()
        if node.has_routed and not (self._has_routed and plane.adjust_routes(node.shares)):
            self._route(now)
        if node.has_offered:
            if self._has_offered and not self.has_suspects:
                plane.offered[:] = node.rates
            else:
                self._offer(now)
        node.has_routed = node.has_offered = False
        self._send(now)

    def _send(self, now: float) -> None:
        outbox, at = self.node.outbox, 0
        while at < outbox.used:
            header = outbox.words[at:]
            link, words = self.links[int(header[wire.PORT])], header[wire.HEADER :][: int(header[wire.LENGTH])]
            at += wire.HEADER + len(words)
            kind = 0
            while kind < len(self._codes) and self._codes[kind] != words[0]:
                kind += 1
            if kind == len(self._codes):
                raise TypeError(UNHEARD)
            if not link.allowance:
                self._flooded += 1
                continue
            link.allowance -= 1
            self._sent[kind] += 1
            self._bytes[kind] += int(header[wire.BYTES])
            copies = link.post(now, words)
            self._lost += copies == 0
            self._duplicated += copies == 2
        outbox.used = 0

    @in_python
    def _take_ids(self) -> None:
        self.node.has_new_ids = self._has_offered = self._has_routed = False
        self.plane.follow(self.node.routed_labels)

    @in_python
    def _route(self, now: float) -> None:
        self._context.route_at(now, self.node.routed_labels, self.node.shares)
        self._has_routed = True

    @in_python
    def _offer(self, now: float) -> None:
        self._context.offer_at(now, self.node.offered_flows, self.node.offered_labels, self.node.rates)
        self._has_offered, self.has_suspects = True, self._context.has_suspects

    @in_python
    def _review_labels(self, now: float) -> None:
        self._context.review_labels(now)
        self.has_suspects = self._context.has_suspects

    @in_python
    def _fail(self, failure: int) -> None:
        assert self._agent is not None
        self._agent.program.fail(failure)

    def follow(self, context: NodeContext | None, next_tick: Callable[[], float]) -> None:
        """The node has a new incarnation, or none. `next_tick` gives the time of that on the node's clock."""
        self._agent, self.timer_due, self.has_suspects = None, math.inf, False
        if context:
            self._context, self._slack = context, context.timers.slack
            context.timers = _KernelTimers(context.tick, context.timers.rng, self, next_tick)

    def adopt(self) -> None:
        """After a turn in Python, in which the agent may have started."""
        if self._agent is None:
            agent = self._context.agent
            assert isinstance(agent, KernelAgent)
            self._agent, self.node, self._state = agent, agent.kernel_node, address_of(agent.state)
            self._step, self._hear = agent.program.address(STEP), agent.program.address(HEAR)

    def set_timer(self, origin: float, period: float) -> None:
        self.timer_due, self._origin, self._period, self._beat = origin, origin, period, 0

    def close(self) -> None:
        """Count what a cut has lost, of the messages that are still held."""
        for link in self.links:
            while link.mailbox.count:
                slot = link.mailbox.take()
                self._lost += bool(link.mailbox.sent[slot] < link.intact_since and not link.mailbox.is_copy[slot])

    def hand_in(self) -> None:
        """Move the counts to the node's tallies."""
        tallies = self._tallies
        for kind, sent, size in zip(self._kinds, self._sent.tolist(), self._bytes.tolist(), strict=True):
            if sent:
                tallies.messages[kind] = [sent, size]
        self._sent.fill(0)
        self._bytes.fill(0)
        if self._lost or self._duplicated or self._flooded:
            counts = {"lost": self._lost, "duplicated": self._duplicated, "flooded": self._flooded}
            tallies.counts.update({name: count for name, count in counts.items() if count})
            self._lost = self._duplicated = self._flooded = 0
        tallies.delays = [link.take_delays() for link in self.links]


class _KernelTimers(Timers):
    """Hands the kernel's timer to the loop, and keeps none."""

    def __init__(self, tick: float, rng: Random, run: KernelRun, next_tick: Callable[[], float]) -> None:
        super().__init__(tick, rng)
        self._run, self._next_tick = run, next_tick

    def every(self, name: str, period: float, next_tick: float) -> None:
        """The context knows only the tick that was next at the last turn in Python."""
        super().every(name, period, self._next_tick())

    def _set(self, name: str, timer: tuple[float, float, float, int]) -> None:
        self._run.set_timer(*timer[1:3])
