"""What was broken when, by a replay of the scenario's events. Unlike epochs, it also follows a storm."""

import math
from typing import NamedTuple

import numpy as np

from emu.record.model import Record
from emu.scenario.events.actions import LinkChange, NodeChange
from emu.scenario.events.conditions import Conditions
from emu.scenario.events.timeline import timeline_of

STATUSES = ("running", "paused", "crashed")


class Outage(NamedTuple):
    what: str
    start: float
    end: float


class Faults:
    """A sample in which something changes shows the worse of its states."""

    def __init__(self, record: Record) -> None:
        network = record.scenario.network
        self._record, self._conditions = record, Conditions(record.scenario)
        self.capacity = np.full(record.load.shape, np.inf, np.float32)
        """Per sample and link. It is NaN while the link is down."""
        self.status = np.zeros((len(record.load), len(network.nodes)), np.uint8)
        """Per sample and node, as a position in STATUSES."""
        self.outages: list[Outage] = []
        self._links = {link: index for index, link in enumerate(network.links)}
        self._nodes = {node: index for index, node in enumerate(network.nodes)}
        self._capacity_now = np.array(list(self._conditions.capacity.values()), np.float32)
        self._status_now = np.zeros(len(network.nodes), np.uint8)
        self._open: dict[str, float] = {}
        self._held: dict[str, set[str]] = {group: set() for group in record.scenario.risk_groups}
        """The links that each risk group holds down."""
        self._replay()

    def _replay(self) -> None:
        record, since = self._record, 0.0
        end = (record.first + len(record.load)) * record.scenario.sample_every
        for at, change in timeline_of(record.scenario).changes:
            if at < end and isinstance(change, LinkChange | NodeChange):
                self._hold(since, since := at)
                self._conditions.apply(change)
                if isinstance(change, LinkChange):
                    self._review_groups(at, change.links)
                    self._review_links(at, change.links)
                else:
                    self._review_node(at, change.node)
        self._hold(since, end)
        self.outages += [Outage(what, start, end) for what, start in self._open.items()]
        self.outages.sort(key=lambda outage: outage.start)

    def _hold(self, start: float, end: float) -> None:
        every, first = self._record.scenario.sample_every, self._record.first
        edges = math.floor(start / every + 1e-6), math.ceil(end / every - 1e-6)
        rows = slice(*(max(0, edge - first) for edge in edges))
        if end > start:
            np.minimum(self.capacity[rows], self._capacity_now, out=self.capacity[rows])
            np.maximum(self.status[rows], self._status_now, out=self.status[rows])

    def _review_groups(self, at: float, links: tuple[str, ...]) -> None:
        for held in self._held.values():
            held.difference_update(links)
        for link in links:
            for group in self._conditions.failed_groups(link):
                self._held[group].add(link)
        for group, held in self._held.items():
            self._note(at, f"risk group {group} is down", holds=bool(held))

    def _review_links(self, at: float, links: tuple[str, ...]) -> None:
        conditions, network = self._conditions, self._record.scenario.network
        for link in links:
            self._capacity_now[self._links[link]] = conditions.capacity[link] if conditions.is_up(link) else np.nan
            is_cut = bool(conditions.causes(link) or conditions.causes(network.reverse.get(link, link)))
            self._note(at, f"{network.two_way_label(link)} is down", holds=is_cut)

    def _review_node(self, at: float, node: str) -> None:
        status, ports = self._conditions.status(node), self._record.scenario.network.ports[node]
        self._status_now[self._nodes[node]] = STATUSES.index(status)
        for fault in STATUSES[1:]:
            self._note(at, f"{node} is {fault}", holds=status == fault)
        self._review_links(at, tuple(link.id for port in ports for link in (port.outgoing, port.incoming) if link))

    def _note(self, at: float, what: str, *, holds: bool) -> None:
        if holds:
            self._open.setdefault(what, at)
        elif what in self._open:
            self.outages.append(Outage(what, self._open.pop(what), at))
