"""Nodes, directed links and flows. Rates are bit/s and times are seconds."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from topologies.errors import InputError, suggest
from topologies.traffic.calls import Calls
from topologies.traffic.packets import InPackets, PacketSize, Source
from topologies.units import nanoseconds

DEFAULT_BUFFER = 0.1

Path = tuple[str, ...]
"""Link ids, from the ingress to the egress."""


@dataclass(frozen=True)
class Node:
    name: str
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True)
class Edge:
    """A link as it is declared: one direction, or both with the full capacity each."""

    tail: str
    head: str
    capacity: float
    delay: float
    two_way: bool = True
    buffer: float | InPackets = DEFAULT_BUFFER
    cost: float | None = None
    name: str | None = None


@dataclass(frozen=True)
class Link:
    """One direction of an edge. It belongs to its tail, which queues and drops for it."""

    id: str
    tail: str
    head: str
    capacity: float
    delay: float
    buffer: float
    """As a time at full capacity."""
    cost: float
    name: str | None
    buffer_packets: int | None = None
    """If it was given so. Where there are packets, this is then the limit."""


@dataclass(frozen=True)
class Attachment:
    """One of a node's ports: the link that leaves there, the link that arrives, or both."""

    neighbour: str
    outgoing: Link | None
    incoming: Link | None

    @property
    def link(self) -> Link:
        """The link that a message sent from here travels on: backwards, if none leaves."""
        link = self.outgoing or self.incoming
        assert link is not None
        return link


@dataclass(frozen=True)
class Flow:
    """Traffic from one node to another, whose total rate X is worth

    weight · log(shift + X) at fairness 1, else weight · (shift + X)^(1 − fairness) / (1 − fairness).

    As an LSP request it is worth priority · X, where X is zero or one of its levels, on one path within `max_delay`.
    As a stream of calls it earns `revenue` for each one that is connected.
    """

    name: str
    source: str
    destination: str
    paths: tuple[Path, ...] = ()
    weight: float = 1.0
    fairness: float = 1.0
    shift: float = 0.0
    low: float = 0.0
    high: float = math.inf
    demand: float | None = None
    initial_split: tuple[float, ...] | None = None
    priority: float = 1.0
    levels: tuple[float, ...] = ()
    """Rising, and above zero."""
    max_delay: float = math.inf
    erlangs: float | None = None
    bandwidth: int | None = None
    revenue: float = 1.0
    holding_time: float | None = None
    connections: float = 1.0
    connection_weight: float | None = None
    """As it was written, where there is not just one connection. `weight` is that of them all."""
    packet_source: Source | None = None
    packet_size: PacketSize | None = None
    """Both are None unless the flow has its own."""

    @property
    def calls(self) -> Calls:
        """Only under the `revenue` problem, where `demand` is the rate of its calls now."""
        assert self.bandwidth and self.holding_time and self.demand is not None
        return Calls(self.demand / self.bandwidth, self.bandwidth, self.revenue, self.holding_time)


class Network:
    """A directed multigraph. Everything in it keeps the order in which it was declared."""

    def __init__(self, nodes: Iterable[Node], edges: Iterable[Edge]) -> None:
        self.nodes = {node.name: node for node in nodes}
        self.edges = tuple(edges)
        self.links: dict[str, Link] = {}
        self.reverse: dict[str, str] = {}
        self._between: dict[tuple[str, str], list[Link]] = defaultdict(list)
        self._named: dict[str, list[Link]] = defaultdict(list)
        self._first: dict[str, str] = {}
        self._add_links()
        self.ports = self._attach()
        """Each node's attachments. Those with an outgoing link come first."""
        self.tail_port = {p.outgoing.id: i for ps in self.ports.values() for i, p in enumerate(ps) if p.outgoing}
        self.head_port = {p.incoming.id: i for ps in self.ports.values() for i, p in enumerate(ps) if p.incoming}

    def node(self, name: str) -> str:
        if name not in self.nodes:
            raise InputError(f"there is no node '{name}'", suggest(name, self.nodes))
        return name

    def between(self, tail: str, head: str) -> list[Link]:
        return self._between.get((tail, head), [])

    def select(self, reference: str | Sequence[str], *, both_ways: bool) -> list[Link]:
        """The links that `[a, b]`, a link's id or a link's name stands for."""
        if isinstance(reference, str):
            found = self._called(reference)
            if both_ways:
                found = found + [self.links[self.reverse[k.id]] for k in found if k.id in self.reverse]
            else:
                found = [link for link in found if link.tail == found[0].tail]
            return list(dict.fromkeys(found))
        a, b = map(self.node, reference)
        found = self.between(a, b) + (self.between(b, a) if both_ways else [])
        if not found:
            near = dict.fromkeys(port.neighbour for port in self.ports[a] if both_ways or port.outgoing)
            fix = f"'{a}' has links to {', '.join(near)}" if near else f"'{a}' has no such links"
            raise InputError(f"there is no link from '{a}' to '{b}'", fix)
        return found

    def label(self, link: str) -> str:
        """How one direction is shown: by its id, after the link's own name if it has one."""
        return f"{name} ({link})" if (name := self.links[link].name) else link

    def two_way_label(self, link: str) -> str:
        """How both directions are shown, as on the map. Events take it."""
        first = self.links[self._first.get(link, link)]
        if first.name or link not in self.reverse:
            return first.name or link
        return f"{first.tail}<{first.id.removeprefix(first.tail)}"

    def nodes_on(self, path: Path) -> list[str]:
        return [self.links[path[0]].tail, *(self.links[link].head for link in path)]

    def delay_of(self, path: Path) -> int:
        """In nanoseconds."""
        return sum(nanoseconds(self.links[link].delay) for link in path)

    @property
    def link_names(self) -> list[str]:
        """The ids, and the names that links were given."""
        return [*self.links, *self._named]

    def has_link(self, text: str) -> bool:
        return text in self.links or text in self._named or text.replace("<->", "->") in self.reverse

    def _called(self, text: str) -> list[Link]:
        if text in self.links:
            return [self.links[text]]
        if text not in self._named and (one_way := text.replace("<->", "->")) in self.reverse:
            return [self.links[one_way]]
        if text not in self._named:
            raise InputError(f"there is no link '{text}'", suggest(text, self.link_names))
        return self._named[text]

    def _add_links(self) -> None:
        ends = [[(e.tail, e.head), (e.head, e.tail)][: 1 + e.two_way] for e in self.edges]
        ids = iter(numbered([f"{tail}->{head}" for pairs in ends for tail, head in pairs]))
        # An unweighted link among weighted ones cannot cost its delay: seconds would make it free.
        weighted = any(edge.cost is not None for edge in self.edges)
        unpaired: dict[tuple[str, str], list[str]] = defaultdict(list)
        for edge, pairs in zip(self.edges, ends, strict=True):
            cost = edge.cost if edge.cost is not None else 1.0 if weighted else edge.delay
            if isinstance(given := edge.buffer, InPackets):
                buffer, packets = given.packets * given.usual_size / edge.capacity, given.packets
            else:
                buffer, packets = given, None
            made = [Link(next(ids), *p, edge.capacity, edge.delay, buffer, cost, edge.name, packets) for p in pairs]
            for link in made:
                self.links[link.id] = link
                self._between[link.tail, link.head].append(link)
                if link.name:
                    self._named[link.name].append(link)
            if edge.two_way:
                self._pair(made[0].id, made[1].id)
            elif opposite := unpaired[edge.head, edge.tail]:
                self._pair(opposite.pop(0), made[0].id)
            else:
                unpaired[edge.tail, edge.head].append(made[0].id)

    def _pair(self, one: str, other: str) -> None:
        self.reverse[one], self.reverse[other] = other, one
        self._first[other] = one

    def _attach(self) -> dict[str, list[Attachment]]:
        ports: dict[str, list[Attachment]] = {name: [] for name in self.nodes}
        for link in self.links.values():
            back = self.links[self.reverse[link.id]] if link.id in self.reverse else None
            ports[link.tail].append(Attachment(link.head, link, back))
        for link in self.links.values():
            if link.id not in self.reverse:
                ports[link.head].append(Attachment(link.tail, None, link))
        return ports


def numbered(names: Sequence[str]) -> list[str]:
    """Make names unique: those that repeat become `name#1`, `name#2`, in order."""
    total = Counter(names)
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        if total[name] == 1:
            unique.append(name)
            continue
        seen[name] += 1
        while f"{name}#{seen[name]}" in total:
            seen[name] += 1
        unique.append(f"{name}#{seen[name]}")
    return unique


def flow_names(flows: Sequence[tuple[str | None, str]]) -> list[str]:
    """From each flow's own name, if it has one, and its ends, as in `a->b`."""
    unique = numbered([name or ends for name, ends in flows])
    return [name or made for (name, _), made in zip(flows, unique, strict=True)]
