"""Forwarding loops, found by replaying every change of the plane's tables.

A loop is a cycle of live links that all have a share of one label, whether or not traffic is on it.
It is *notable* while it needs no slight share, as `emu.planes.forwarding` defines those. Only then can it fail a run.
"""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter, itemgetter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from emu.record.model import Record, RouteChanges, in_order
from emu.scenario.events.actions import LinkChange, NodeChange
from emu.scenario.events.conditions import Conditions
from emu.scenario.events.timeline import timeline_of

_EVERY_LABEL = -1
_LEAST_STRETCH = 1000


@dataclass
class Loop:
    """A time during which one label's routes held a cycle. `nodes` is the one that it began with."""

    label: int
    nodes: list[str]
    start: float
    end: float = math.inf
    notable: list["Loop"] = field(default_factory=list)
    """The parts of that time in which it was."""

    def __str__(self) -> str:
        return " → ".join([*self.nodes, self.nodes[0]])


def loops_of(record: Record) -> list[Loop]:
    """In the order in which they formed."""
    changes = _near_cycles(record)
    loops = _replayed(record, in_order(changes))
    of_label: dict[int, list[Loop]] = defaultdict(list)
    for loop in loops:
        of_label[loop.label].append(loop)
    if loops and record.slight_changes:
        parts = _replayed(record, _notable_changes(changes, record.slight_changes))
    else:
        parts = [replace(loop, notable=[]) for loop in loops]
    for part in parts:
        own = of_label[part.label]
        own[bisect_right(own, part.start, key=attrgetter("start")) - 1].notable.append(part)
    return loops


def _near_cycles(record: Record) -> list[RouteChanges]:
    """Without the changes of each pair of a label and a link that is never on a cycle. A replay of all is slow.

    The changes are cut into stretches. A cycle at any time is also one among all the pairs that its stretch has used.
    """
    if not record.route_changes:
        return []
    network = record.scenario.network
    changes = RouteChanges(*map(np.concatenate, zip(*record.route_changes, strict=True)))
    number = {node: index for index, node in enumerate(network.nodes)}
    ends = np.array([(number[link.tail], number[link.head]) for link in network.links.values()])
    labels = np.unique(changes.labels, return_inverse=True)[1]
    pairs, pair_of = np.unique(labels * len(ends) + changes.links, return_inverse=True)
    visits = (pairs // len(ends) * len(number))[:, None] + ends[pairs % len(ends)]
    vertices, arcs = np.unique(visits, return_inverse=True)
    in_use, on_cycle = np.zeros((2, len(pairs)), bool)
    # A search takes time for each pair, so a stretch has as many changes.
    order, length = np.argsort(changes.times, kind="stable"), max(_LEAST_STRETCH, len(pairs))
    for stretch in np.split(order, range(length, len(order), length)):
        in_use[pair_of[stretch]] = True
        tails, heads = arcs.reshape(-1, 2)[used := np.flatnonzero(in_use)].T
        graph = csr_array((np.ones(len(used)), (tails, heads)), (len(vertices),) * 2)
        parts = connected_components(graph, connection="strong")[1]
        on_cycle[used[parts[tails] == parts[heads]]] = True
        changed, last = np.unique(pair_of[stretch[::-1]], return_index=True)
        in_use[changed] = changes.used[stretch[::-1][last]]
    return [RouteChanges._make(column[on_cycle[pair_of]] for column in changes)]


def _replayed(record: Record, route_changes: Iterator[tuple[float, int, int, bool]]) -> list[Loop]:
    replay = _Replay(record)
    events = heapq.merge(_link_changes(record), route_changes, key=itemgetter(0))
    for at, changes in groupby(events, itemgetter(0)):
        replay.apply(at, list(changes))
    return replay.loops


def _notable_changes(
    changes: list[RouteChanges], slight_changes: list[RouteChanges]
) -> Iterator[tuple[float, int, int, bool]]:
    """The changes of the tables as they would be if every slight share were zero."""
    used: set[tuple[int, int]] = set()
    slight: set[tuple[int, int]] = set()
    of_used = ((*change, used) for change in in_order(changes))
    of_slight = ((*change, slight) for change in in_order(slight_changes))
    for at, label, link, joins, pairs in heapq.merge(of_used, of_slight, key=itemgetter(0)):
        (pairs.add if joins else pairs.discard)(pair := (label, link))
        yield at, label, link, pair in used and pair not in slight


def _link_changes(record: Record) -> Iterator[tuple[float, int, int, bool]]:
    scenario = record.scenario
    conditions, up = Conditions(scenario), [True] * len(scenario.network.links)
    for at, change in timeline_of(scenario).changes:
        conditions.apply(change)
        if isinstance(change, LinkChange | NodeChange):
            for index, link in enumerate(scenario.network.links):
                if conditions.is_up(link) != up[index]:
                    up[index] = not up[index]
                    yield at, _EVERY_LABEL, index, up[index]


class _Replay:
    def __init__(self, record: Record) -> None:
        links = record.scenario.network.links.values()
        self._tails, self._heads = [link.tail for link in links], [link.head for link in links]
        self._dead: set[int] = set()
        self._tables: dict[int, dict[str, set[int]]] = defaultdict(dict)
        """For each label and node, the links in use."""
        self._open: dict[int, tuple[Loop, list[int]]] = {}
        """The labels that loop now, each with the links of a cycle that is still whole."""
        self.loops: list[Loop] = []

    def apply(self, at: float, changes: list[tuple[float, int, int, bool]]) -> None:
        """Changes at one instant count together."""
        gained: dict[int, list[str]] = defaultdict(list)
        for _, label, link, used in changes:
            tail = self._tails[link]
            if label == _EVERY_LABEL:
                (self._dead.discard if used else self._dead.add)(link)
                labels = [each for each, table in self._tables.items() if link in table.get(tail, ())]
            else:
                links = self._tables[label].setdefault(tail, set())
                (links.add if used else links.discard)(link)
                labels = [label]
            for each in labels:
                if used or each in self._open:
                    gained[each].append(tail)
        for label, nodes in gained.items():
            self._review(at, label, nodes)

    def _review(self, at: float, label: int, changed: list[str]) -> None:
        table = self._tables[label]
        if label not in self._open:
            if cycle := self._cycle(table, changed):
                self.loops.append(Loop(label, [self._tails[link] for link in cycle], at))
                self._open[label] = (self.loops[-1], cycle)
            return
        loop, cycle = self._open[label]
        if all(link in table[self._tails[link]] and link not in self._dead for link in cycle):
            return
        if cycle := self._cycle(table, list(table)):
            self._open[label] = (loop, cycle)
        else:
            loop.end = at
            del self._open[label]

    def _cycle(self, table: dict[str, set[int]], starts: list[str]) -> list[int]:
        """The links of a cycle that these nodes lead to, by depth-first search."""
        cleared: set[str] = set()
        for start in starts:
            path: list[int] = []
            depth = {start: 0}
            stack = [(start, iter(table[start]))]
            while stack:
                node, links = stack[-1]
                for link in links:
                    if (head := self._heads[link]) in cleared or link in self._dead:
                        continue
                    if head in depth:
                        return [*path[depth[head] :], link]
                    path.append(link)
                    depth[head] = len(path)
                    stack.append((head, iter(table.get(head, ()))))
                    break
                else:
                    cleared.add(node)
                    stack.pop()
                    del path[-1:]
        return []
