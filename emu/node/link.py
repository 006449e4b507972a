"""One end of a cable: the link model.

The sender stamps what it sends with the time at which it is due, and decides loss and duplication.
The receiver holds it until then, so the real transit time hides inside the emulated delay. A cut
loses whatever is on the cable. Messages pass in both directions while either of its links works.
"""

import math
from collections import deque
from collections.abc import Sequence
from random import Random
from typing import Any

from emu.node.config import NodeConfig, PortState
from emu.node.liveness import Liveness
from emu.node.plane import SteppedPlane

Transmission = tuple[float, float, int, bool, bool, Any]
"""Sent once a tick: (due, sent, the sender's incarnation, whether it hears us, whether its link works, payload).

The first five are the hello that liveness reads. The payload is the data plane's, or None.
"""

Message = tuple[float, float, bytes, bool]
"""An agent's message: (due, sent, payload, whether it is a second copy)."""

Shipment = tuple[float, bytes]
"""A continuous plane's traffic: (the time before which no more will arrive, the traffic). It is not held back."""

Frame = tuple[str, int, int, Sequence[Transmission], Sequence[Message], Sequence[Shipment]]
"""All that one wake-up sends on one cable: (to node, to port, frame number, transmissions, messages, shipments)."""

JITTER = 0.1
"""A node wakes up to this share of a tick after its step is due."""

# Longer than the jitter and a wake-up's work, so that traffic is sent before it is due.
_LEAST_TRANSIT = 1 / 3
# Each process that serves a node numbers its frames in a range of its own.
_GENERATION = 2**40


class LinkEnd:
    def __init__(self, node: NodeConfig, port: int, plane: SteppedPlane | None, since: float, generation: int) -> None:
        config, tick = node.ports[port], node.tick
        self.config = config
        self._port, self._plane = port, plane
        self.state = PortState(0, False, False, False, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        self.open = False
        """Whether messages pass."""
        self._tick = tick
        self._transit = max(config.delay, _LEAST_TRANSIT * tick)
        # Changing this text would change what every seed draws.
        self._rng = Random(f"{node.seed}/wire/{node.name}/{generation}/{port}")
        self._opened_at = self._receiving_since = since
        self.intact_since = math.inf
        """What was sent earlier has been lost to a cut."""
        self._impaired = False
        self._neighbour, self._far_port, self._delay = config.neighbour, config.far_port, config.delay
        self._transmissions: list[Transmission] = []
        self._messages: list[Message] = []
        self.shipments: Sequence[Shipment] = ()
        self._inbox: deque[Transmission] = deque()
        self._in_flight: deque[tuple[float, float]] = deque(maxlen=int(self._transit / tick) + 2)
        self._sent_frames = generation * _GENERATION
        self._expected_frame = -1

    def change(self, at: float, state: PortState) -> float:
        """Take on a new state. Returns the bits lost to a cut, of which each end counts its own part."""
        lost = 0.0
        if self.state.sends and not state.sends:
            lost += self._on_cable(at)
            self._in_flight.clear()
        if self.state.receives and not state.receives:
            lost += self._arrived(at)
        if state.receives and not self.state.receives:
            self._receiving_since = max(at, self._receiving_since)
        if not self.open:
            self._opened_at = max(at, self._opened_at)
        self.state, self.open = state, state.sends or state.receives
        self.intact_since = self._opened_at if self.open else math.inf
        self._impaired = any((not self.open, state.loss, state.duplicate, state.extra_delay, state.jitter))
        return lost

    def bits_under_way(self, at: float) -> float:
        return self._on_cable(at) + self._arrived(at)

    def transmit(self, at: float, incarnation: int, hears: bool) -> None:
        """Send this tick's hello, and the plane's payload."""
        payload, rate = self._plane.transmit(self._port) if self._plane else (None, 0.0)
        if self.open:
            due = at + self._transit
            self._transmissions.append((due, at, incarnation, hears, self.state.sends, payload))
            if self.state.sends:
                self._in_flight.append((due, rate))

    def send_message(self, now: float, payload: bytes) -> int:
        """Returns how many copies are on their way."""
        if not self._impaired:
            self._messages.append((now + self._delay, now, payload, False))
            return 1
        dues = self.draw_dues(now)
        self._messages += [(due, now, payload, copy > 0) for copy, due in enumerate(dues)]
        return len(dues)

    def draw_dues(self, now: float) -> list[float]:
        """When each copy of a message on an impaired link is due."""
        state, rng = self.state, self._rng
        if not self.open or (state.loss and rng.random() < state.loss):
            return []
        copies = 2 if state.duplicate and rng.random() < state.duplicate else 1
        due = now + self._delay + state.extra_delay
        return [due + rng.uniform(0, state.jitter) if state.jitter else due for _ in range(copies)]

    def accept(self, number: int, transmissions: Sequence[Transmission]) -> int:
        """Hold a frame's transmissions until they are due. Returns how many frames the transport lost before it."""
        if transmissions:
            self._inbox += transmissions
        if number == self._expected_frame:
            self._expected_frame += 1
            return 0
        same_process = number // _GENERATION == self._expected_frame // _GENERATION
        missed = max(0, number - self._expected_frame) if same_process else 0
        self._expected_frame = max(self._expected_frame, number + 1)
        return missed

    def deliver(self, at: float, liveness: Liveness | None) -> None:
        """Pass on the transmissions that are due and that no cut has destroyed.

        A node that does not run has no `liveness`, and receives nothing.
        """
        inbox = self._inbox
        while inbox and inbox[0][0] <= at:
            due, sent, incarnation, hears, on_link, payload = inbox.popleft()
            if sent < self.intact_since or liveness is None:
                continue
            on_link = on_link and self.state.receives and sent >= self._receiving_since
            liveness.hello(due, incarnation, hears, on_link)
            if payload is not None and self._plane:
                self._plane.receive(self._port, payload, due, on_link)

    def _on_cable(self, at: float) -> float:
        return self._tick * sum(rate for due, rate in self._in_flight if due > at)

    def _arrived(self, at: float) -> float:
        """Bits that have arrived, and that the plane has not yet taken in."""
        if not self._plane:
            return 0.0
        return self._tick * sum(
            self._plane.rate_of(payload)
            for due, sent, _, _, on_link, payload in self._inbox
            if on_link and payload is not None and self.state.receives and self._receiving_since <= sent and due <= at
        )


def flush(ends: Sequence[LinkEnd]) -> list[Frame]:
    """A frame for each end that has something to send."""
    frames: list[Frame] = []
    for end in ends:
        transmissions, messages, shipments = end._transmissions, end._messages, end.shipments
        if transmissions or messages or shipments:
            frames.append((end._neighbour, end._far_port, end._sent_frames, transmissions, messages, shipments))
            end._transmissions, end._messages, end.shipments = [], [], ()
            end._sent_frames += 1
    return frames
