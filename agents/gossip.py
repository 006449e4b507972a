"""Gossip: each node keeps renewing one record, and hands its neighbours all the live records that it holds.

Unlike a flood, every hop repeats itself, so losses do not compound along a route. A record that is no longer renewed
dies. That is the only time-out, and it covers crashes, pauses and partitions alike.
"""

from collections.abc import Callable, Iterable
from typing import Generic, TypedDict, TypeVar

from agents.freshness import Newest
from agents.interface import Node

LIFETIME = 20
"""In periods."""

# Keeps a large network's messages under the size limit.
_RECORDS_PER_MESSAGE = 32


class Stamp(TypedDict):
    origin: str
    incarnation: int
    sequence: int


R = TypeVar("R", bound=Stamp)


class Gossip(Generic[R]):
    def __init__(self, node: Node, period: float, message: Callable[[tuple[R, ...]], object]) -> None:
        self.records: dict[str, R] = {}
        self._node, self._lifetime, self._message = node, LIFETIME * period, message
        self._newest = Newest()
        self._sequence = 0
        self._heard_at: dict[str, float] = {}
        self._unsent: set[str] = set()
        self._holders: dict[str, set[int]] = {}
        """The ports at which the neighbour is known to hold each record."""

    def stamp(self) -> Stamp:
        """For this node's next record."""
        self._sequence += 1
        return {"origin": self._node.name, "incarnation": self._node.incarnation, "sequence": self._sequence}

    def hear(self, records: Iterable[R], port: int | None = None) -> None:
        """From a port, or this node's own."""
        for record in records:
            origin, version = record["origin"], (record["incarnation"], record["sequence"])
            if self._newest.accepts(origin, *version):
                self.records[origin], self._heard_at[origin], self._holders[origin] = record, self._node.now, set()
                self._unsent.add(origin)
            held = self.records.get(origin)
            if port is not None and held and (held["incarnation"], held["sequence"]) == version:
                self._holders[origin].add(port)

    def expire(self) -> None:
        for origin in [o for o in self.records if self._heard_at[o] < self._node.now - self._lifetime]:
            del self.records[origin]

    def send(self, *, only_news: bool = False, ports: Iterable[int] | None = None) -> None:
        ports = range(len(self._node.ports)) if ports is None else ports
        origins = [origin for origin in self.records if origin in self._unsent or not only_news]
        self._unsent.clear()
        for port in ports if origins else ():
            records = tuple(self.records[origin] for origin in origins if port not in self._holders[origin])
            for first in range(0, len(records), _RECORDS_PER_MESSAGE):
                self._node.send(port, self._message(records[first : first + _RECORDS_PER_MESSAGE]))
