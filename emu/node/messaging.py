"""Sends and delivers an agent's messages, and accounts for the fate of each."""

import math
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import count

from emu.node.codec import MessageCodec
from emu.node.envelopes import Encoded, Header
from emu.node.link import LinkEnd, Message
from emu.node.tallies import Tallies

FLOOD_LIMIT = 500
"""Messages per link and tick. More are dropped and counted, so that one agent cannot swamp the run."""


class Messenger:
    def __init__(self, node: str, links: Sequence[LinkEnd], codec: MessageCodec, tallies: Tallies) -> None:
        self._node = node
        self._links = links
        self.codec = codec
        self._tallies = tallies
        self.held: list[tuple[float, int, int, float, Message]] = []
        """A heap of (due, port, serial number, time of arrival, message)."""
        self.serials = count()
        self.new_tick()

    @property
    def next_due(self) -> float:
        return self.held[0][0] if self.held else math.inf

    def new_tick(self) -> None:
        self.allowance = [FLOOD_LIMIT] * len(self._links)

    def send(self, now: float, port: int, message: Encoded, header: Header | None = None) -> None:
        tallies = self._tallies
        if not self.allowance[port]:
            tallies.counts["flooded"] += 1
            return
        self.allowance[port] -= 1
        link, payload = self._links[port], message.payload if header is None else self.codec.wrap(header, message)
        totals = tallies.messages[self.codec.kinds[message.kind]]
        totals[0] += 1
        totals[1] += len(payload)
        copies = link.send_message(now, payload)
        if copies == 2:
            tallies.counts["duplicated"] += 1
        elif not copies:
            tallies.counts["lost"] += 1
            if link.config.traced:
                self._trace(link, now, None, payload, "lost" if link.open else "link-down", ours=True)

    def count_lost(self, message: Encoded) -> None:
        """For one that has no link to go on."""
        self._tallies.messages[self.codec.kinds[message.kind]][0] += 1
        self._tallies.counts["lost"] += 1

    def accept(self, now: float, port: int, messages: Sequence[Message]) -> None:
        for message in messages:
            heappush(self.held, (message[0], port, next(self.serials), now, message))

    def next_delivery(self, now: float) -> tuple[int, object] | None:
        """The port and the message that was due first, if any is due."""
        held = self.held
        while held and held[0][0] <= now:
            _, port, _, arrived, (due, sent, payload, copy) = heappop(held)
            link = self._links[port]
            if sent < link.intact_since:
                self._lose(link, sent, payload, copy)
                continue
            delays = self._tallies.delays[port]
            delays[0] += 1
            delays[1] += due - sent
            delays[2] += now - sent
            if now - due > delays[3]:
                delays[3] = now - due
            if link.config.traced:
                self._trace(link, sent, max(due, arrived), payload, "duplicate" if copy else "delivered")
            return port, self.codec.decode(payload)
        return None

    def discard(self, now: float) -> None:
        """What is due at a node that does not run."""
        while self.next_delivery(now):
            pass

    def close(self) -> None:
        """Account for what is still held when the node stops."""
        for _, port, _, _, (_, sent, payload, copy) in sorted(self.held):
            link = self._links[port]
            if sent < link.intact_since:
                self._lose(link, sent, payload, copy)
            elif link.config.traced:
                self._trace(link, sent, None, payload, "in-flight")
        self.held.clear()

    def _lose(self, link: LinkEnd, sent: float, payload: bytes, copy: bool) -> None:
        if not copy:
            self._tallies.counts["lost"] += 1
        if link.config.traced:
            self._trace(link, sent, None, payload, "link-down")

    def _trace(
        self,
        link: LinkEnd,
        sent: float,
        received: float | None,
        payload: bytes,
        fate: str,
        *,
        ours: bool = False,
    ) -> None:
        kind, body = self.codec.describe(payload)
        config = link.config
        ends = (self._node, config.neighbour, config.link) if ours else (config.neighbour, self._node, config.far_link)
        line = {"sent": sent, "received": received, **dict(zip(("from", "to", "link"), ends, strict=True))}
        self._tallies.trace.append(line | {"kind": kind, "body": body, "fate": fate})
