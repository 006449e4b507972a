"""One end of a cable, as in `emu.node.link`. What it sends goes straight into the other end's memory."""

import math
from collections.abc import Sequence
from heapq import heappush
from typing import Any

import numpy as np

from agents.interface import Floats
from emu.core.mailbox import Mailbox
from emu.kernels.structs import Struct, Table, in_python
from emu.node.config import NodeConfig, PortState
from emu.node.link import LinkEnd
from emu.node.liveness import Liveness
from emu.node.messaging import Messenger

NO_KEYS = 0
"""The version of a payload with no traffic."""
_NO_PAYLOAD = -1


class CompiledLiveness(Struct, Liveness):
    up: bool
    _outgoing: bool
    _heard_by_peer: bool
    _peer_restarted: bool
    _peer: int
    _dead_interval: float
    _untried_until: float
    _dark_from: float
    _hello_at: float
    _traffic_at: float

    __init__ = Liveness.__init__


class Transmission(Struct):
    due: float
    sent: float
    incarnation: int
    hears: bool
    on_link: bool
    keys: int
    """The version of the payload's keys. The sender keeps their content."""
    lanes: int
    rate: float
    """Of all its traffic, if a cut would lose that at the sender's end."""


class Link(Struct):
    far: "Link"
    far_node: int
    liveness: CompiledLiveness
    has_changed: bool
    """Whether `liveness` has changed its mind at this wake-up."""

    is_open: bool
    is_impaired: bool
    sends: bool
    receives: bool
    intact_since: float = math.inf
    receiving_since: float
    delay: float
    transit: float

    ring: Sequence[Transmission]
    """What this end has transmitted lately. The counts of those written and read never wrap."""
    payloads: Table
    written: int
    read: int
    keys: int = _NO_PAYLOAD

    arriving: Floats
    """The far end's latest rates, of which `arriving_lanes` count."""
    arriving_lanes: int
    arriving_keys: int
    laid_out_keys: int

    mailbox: Mailbox
    allowance: int
    dues: Floats
    """Of the copies of a message on an impaired link."""
    delivered: int
    delay_asked: float
    delay_achieved: float
    worst_excess: float

    def __init__(self, config: NodeConfig, port: int) -> None:
        self.end = DirectEnd(config, port, self)
        self.delay, self.transit = config.ports[port].delay, self.end.transit
        self.ring = [Transmission() for _ in range(int(self.transit / config.tick) + 4)]
        self.payloads, self.arriving, self.dues = np.zeros((len(self.ring), 0)), np.zeros(0), np.zeros(2)
        self.mailbox = Mailbox()
        self._contents = {NO_KEYS: b""}
        self._versions = 0
        if config.ports[port].outgoing:
            self.keys = NO_KEYS

    def transmit(self, at: float, incarnation: int, rates: Floats, total: float) -> None:
        if self.is_open:
            place = self.written % len(self.ring)
            sent = self.ring[place]
            sent.due, sent.sent, sent.incarnation = at + self.transit, at, incarnation
            sent.hears, sent.on_link = self.liveness.hears(at), self.sends
            sent.keys, sent.lanes, sent.rate = self.keys, len(rates), total if self.sends else 0.0
            self.payloads[place, : len(rates)] = rates
            self.written += 1
            self.read = max(self.read, self.written - len(self.ring))

    def deliver(self, at: float, is_running: bool) -> None:
        far = self.far
        while far.read < far.written:
            place = far.read % len(far.ring)
            came = far.ring[place]
            if came.due > at:
                return
            far.read += 1
            if is_running and came.sent >= self.intact_since:
                on_link = came.on_link and self.receives and came.sent >= self.receiving_since
                self.liveness.hello(came.due, came.incarnation, came.hears, on_link)
                if on_link and came.keys != _NO_PAYLOAD:
                    self.arriving_keys, self.arriving_lanes = came.keys, came.lanes
                    self.arriving[: came.lanes] = far.payloads[place, : came.lanes]

    def post(self, now: float, words: Floats) -> int:
        """Sends a kernel's message. Returns how many copies are on their way."""
        self.dues[0] = now + self.delay
        copies = self._draw_copies(now) if self.is_impaired else 1
        for copy in range(copies):
            self.far.mailbox.put(self.dues[copy], now, copy > 0, words)
        return copies

    @in_python
    def _draw_copies(self, now: float) -> int:
        dues = self.end.draw_dues(now)
        self.dues[: len(dues)] = dues
        return len(dues)

    def set_keys(self, content: bytes) -> None:
        """Of the payloads from now on."""
        if content != self._contents[self.keys]:
            self._versions += 1
            self.keys, self._contents[self._versions] = self._versions, content
        if (lanes := len(content) // 8) > (width := self.payloads.shape[1]):
            payloads, arriving = np.zeros((len(self.ring), lanes + lanes // 4)), np.zeros(lanes + lanes // 4)
            payloads[:, :width], arriving[:width] = self.payloads, self.far.arriving
            self.payloads, self.far.arriving = payloads, arriving

    def take_arriving_keys(self) -> bytes:
        contents = self.far._contents
        self.laid_out_keys = wanted = self.arriving_keys
        for version in [version for version in contents if NO_KEYS < version < wanted]:
            del contents[version]
        return contents[wanted]

    def take_delays(self) -> list[Any]:
        delays = [self.delivered, self.delay_asked, self.delay_achieved, self.worst_excess]
        self.delivered = 0
        self.delay_asked = self.delay_achieved = self.worst_excess = 0.0
        return delays


class DirectEnd(LinkEnd):
    """The part of a `Link` that is Python: its state, and a Python agent's messages."""

    def __init__(self, config: NodeConfig, port: int, link: Link) -> None:
        super().__init__(config, port, None, 0.0, 0)
        self._link, self.transit = link, self._transit

    def connect(self, far_node: Any, messenger: Messenger) -> None:
        self._far_node, self._far_held, self._serials = far_node, messenger.held, messenger.serials

    def change(self, at: float, state: PortState) -> float:
        link, lost = self._link, super().change(at, state)
        link.is_open, link.is_impaired, link.sends, link.receives = (
            self.open,
            self._impaired,
            state.sends,
            state.receives,
        )
        link.intact_since, link.receiving_since = self.intact_since, self._receiving_since
        if not state.sends:
            for transmission in link.ring:
                transmission.rate = 0.0
        if not state.receives:
            link.arriving_keys, link.arriving_lanes = NO_KEYS, 0
        return lost

    def send_message(self, now: float, payload: bytes) -> int:
        held, copies = self._far_held, 0
        for due in self.draw_dues(now) if self._impaired else (now + self._delay,):
            if not held or due < held[0][0]:
                self._far_node.next_due = due
            heappush(held, (due, self._far_port, next(self._serials), now, (due, now, payload, copies > 0)))
            copies += 1
        return copies

    def _on_cable(self, at: float) -> float:
        return self._tick * sum(each.rate for each in self._link.ring if each.due > at)

    def _arrived(self, at: float) -> float:
        far, rate = self._link.far, 0.0
        for number in range(far.read, far.written):
            came = far.ring[place := number % len(far.ring)]
            if came.on_link and self.state.receives and self._receiving_since <= came.sent and came.due <= at:
                rate += float(far.payloads[place, : came.lanes].sum())
        return self._tick * rate
