"""Gossip: each node keeps renewing one record, and hands its neighbours all the live records that it holds.

Unlike a flood, every hop repeats itself, so losses do not compound along a route. A record that is no longer renewed
dies. That is the only time-out, and it covers crashes, pauses and partitions alike.
"""

from collections.abc import Callable, Iterable
from typing import Generic, TypedDict, TypeVar

from agents.interface import Node

# Keeps a large network's messages under the size limit.
_RECORDS_PER_MESSAGE = 32


class Stamp(TypedDict):
    origin: str
    incarnation: int
    sequence: int


R = TypeVar("R", bound=Stamp)


class Gossip(Generic[R]):
    LIFETIME = 20
    """Of a record that is not renewed, in periods."""

    def __init__(self, node: Node, period: float, message: Callable[[tuple[R, ...]], object] = tuple) -> None:
        """`message` wraps the records that `send` sends. An agent that only uses `lacking` needs none."""
        self.records: dict[str, R] = {}
        self._node, self._lifetime, self._message = node, self.LIFETIME * period, message
        self._versions: dict[str, tuple[int, int]] = {}
        self._sequence = 0
        self._heard_at: dict[str, float] = {}
        self._unsent: set[str] = set()
        self._holders: dict[str, int] = {}
        """A bit for each port at which the neighbour is known to hold each record."""

    def stamp(self) -> Stamp:
        """For this node's next record."""
        self._sequence += 1
        return {"origin": self._node.name, "incarnation": self._node.incarnation, "sequence": self._sequence}

    def hear(self, records: Iterable[R], port: int | None = None) -> None:
        """From a port, or this node's own."""
        now, holder = self._node.now, 0 if port is None else 1 << port
        for record in records:
            origin, version = record["origin"], (record["incarnation"], record["sequence"])
            if version > (latest := self._versions.get(origin, (-1, -1))):
                self.records[origin], self._versions[origin] = record, version
                self._heard_at[origin], self._holders[origin] = now, holder
                self._unsent.add(origin)
            elif version == latest:
                self._holders[origin] |= holder

    def expire(self) -> None:
        oldest = self._node.now - self._lifetime
        for origin in [origin for origin in self.records if self._heard_at[origin] < oldest]:
            del self.records[origin]

    def lacking(self, port: int) -> tuple[R, ...]:
        """The records that this neighbour may not hold, for an agent that puts them in a message of its own."""
        return tuple([record for origin, record in self.records.items() if not self._holders[origin] >> port & 1])

    def send(self, *, only_news: bool = False) -> None:
        origins = [origin for origin in self.records if origin in self._unsent] if only_news else self.records
        self._unsent.clear()
        for port in range(len(self._node.ports)) if origins else ():
            records = tuple([self.records[origin] for origin in origins if not self._holders[origin] >> port & 1])
            for first in range(0, len(records), _RECORDS_PER_MESSAGE):
                self._node.send(port, self._message(records[first : first + _RECORDS_PER_MESSAGE]))
