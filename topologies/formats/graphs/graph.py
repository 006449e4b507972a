"""What the attributes of edges mean, for every format that gives a graph as named values."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median_low

from topologies.draft import Draft, DraftEdge, distance_km
from topologies.errors import InputError, counted
from topologies.formats.common import limits
from topologies.formats.common.attributes import COST, KIND_OF, KINDS, PARSERS
from topologies.formats.common.records import ZOO_SPEED, Record, folded, is_number
from topologies.formats.common.remarks import Remarks, some
from topologies.formats.graphs import ignored, speeds
from topologies.formats.graphs.ignored import IgnoredAttributes
from topologies.formats.graphs.nodes import read_nodes
from topologies.formats.graphs.units import StatedUnits, scaled, unit_keys
from topologies.model import Node
from topologies.units import parse_rate, show_rate

_TRUTH = {"0": False, "false": False, "1": True, "true": True}
_LABELS = ("linklabel", "linktype", "label")
# Drawing tools label edges e0, e1, e2…, which are not E1 and E3 circuits.
_SERIAL_LABEL = re.compile(r"e\d+")
# As Mb/s this would be a terabit, and as bit/s anything less would be a modem.
_LEAST_IN_BITS = 1e6


@dataclass(frozen=True)
class Dialect:
    """Where the files of one tool differ from all others."""

    name: tuple[str, ...] = ("label", "name")
    """The keys that may name a node, in order of trust."""
    customs: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """By key: the unit of a number for which the file states none, and the tool whose rule that is."""


def is_directed(text: str, line: int | None) -> bool:
    if text.lower() not in _TRUTH:
        fix = "write 1 if each edge is one direction, or 0 if it is both"
        raise InputError(f"directed cannot be '{text[:40]}'", fix, line=line)
    return _TRUTH[text.lower()]


class Graph:
    """Nodes have an `id`, and edges a `source` and a `target`."""

    def __init__(
        self, nodes: Sequence[Record], dialect: Dialect | None = None, units: StatedUnits | None = None
    ) -> None:
        limits.check("nodes", len(nodes))
        self._dialect = dialect or Dialect()
        self._units = units or StatedUnits()
        self._remarks = Remarks("link")
        self._assumptions: list[str] = []
        self.nodes = read_nodes(nodes, self._dialect.name, self._assumptions)
        """By id."""
        self._assumptions += ignored.of_nodes(nodes)
        self._usual = {"capacity": "Mb/s", "delay": "ms", "length": "km"}
        self._used: set[str] = set()
        """The keys of the current edge that have been read."""

    def draft(self, edges: Sequence[Record], two_way: Iterable[bool]) -> Draft:
        limits.check("links", len(edges))
        unread = IgnoredAttributes()
        bare = self._bare_capacities(edges)
        if bare and median_low(bare) >= _LEAST_IN_BITS:
            self._usual["capacity"] = "bit/s"
        made = []
        for edge, both in zip(edges, two_way, strict=False):
            tail, head = self._end(edge, "source"), self._end(edge, "target")
            if tail == head:
                self._remarks.count("Left out", " from a node to itself.")
                continue
            self._used = set()
            delay, length, cost = self._delay(edge), self._quantity(edge, "length"), self._cost(edge)
            made.append(DraftEdge(tail, head, both, self._capacity(edge), delay, length, cost=cost))
            unread.add(edge, self._used, f"{tail} {'–' if both else '->'} {head}")
        said = self._remarks.sentences()
        if made and all(edge.cost == 0 for edge in made):
            said.append("Every cost is 0, which ranks no path above another: the costs are ignored.")
            made = [replace(edge, cost=None) for edge in made]
        said += _without_return(made) + unread.sentences() + self._units.sentences()
        assumed_unit = parse_rate(f"1 {self._usual['capacity']}") if bare else None
        draft = Draft(list(self.nodes.values()), made, self._assumptions + said, assumed_unit=assumed_unit)
        return _in_degrees(replace(draft, ids=list(self.nodes)))

    def _end(self, edge: Record, key: str) -> str:
        if (end := edge.single(key)) is None:
            raise InputError(f"this edge has no {key}", f"add `{key}` and a node's id", line=edge.line)
        if end not in self.nodes:
            wanted = folded(end)
            close = (k for k, node in self.nodes.items() if wanted in map(folded, (k, node.name)))
            fix = next((f"did you mean {k[:60]!r}?" for k in close), "add that node, or correct the id")
            raise InputError(f"the {key} {end[:60]} is not the id of any node", fix, line=edge.lines[key])
        return self.nodes[end].name

    def _bare_capacities(self, edges: Sequence[Record]) -> list[float]:
        """Those that have no unit anywhere."""
        keyed = ((edge, edge.first(KINDS["capacity"])) for edge in edges)
        texts = (edge.values[key] for edge, key in keyed if key and not self._units.covers(edge, key, "capacity"))
        return [float(text) for text in texts if is_number(text) and float(text)]

    def _key(self, edge: Record, keys: Sequence[str]) -> str | None:
        for key in keys:
            if edge.values.get(key, "").lower().lstrip("+-") in ("inf", "infinity"):
                self._remarks.count(f"An infinite {KIND_OF[key]} counts as unknown on")
        if found := edge.first(keys):
            self._used.add(found)
        return found

    def _quantity(self, edge: Record, kind: str) -> float | None:
        if (key := self._key(edge, KINDS[kind])) is None:
            return None
        self._used.update(unit_keys(edge, key, kind))
        if (value := self._units.value(edge, key, kind, self._remarks)) is not None:
            return value
        unit, tool = self._dialect.customs.get(key, (self._usual[kind], ""))
        # `dist` is TopoHub's word, and always km there.
        if key != "dist":
            reason = f", as {tool} does" if tool else ""
            self._remarks.count(f"`{edge.spelt(key)}` has no unit on", f": assumed {unit}{reason}.")
        return scaled(edge, key, PARSERS[kind](f"1 {unit}"))

    def _cost(self, edge: Record) -> float | None:
        key = self._key(edge, COST)
        if key is not None and key != "cost":
            self._remarks.count(f"`{edge.spelt(key)}` is read as the routing cost of")
        return edge.number(*COST, least=0)

    def _delay(self, edge: Record) -> float | None:
        stated = self._quantity(edge, "delay")
        if stated is None and (stated := speeds.delay_in(edge.values.get("label", ""))) is not None:
            self._used.add("label")
            self._remarks.count("The time in the label is read as the delay of")
        return stated

    def _capacity(self, edge: Record) -> float | None:
        if stated := self._quantity(edge, "capacity"):
            return stated
        if stated == 0:
            self._remarks.count("A capacity of 0 counts as unknown on")
        label = edge.values.get("linklabel", "")
        in_label = speeds.speed_in(label)
        raw = edge.number("linkspeedraw", least=0) or speeds.speed_in(
            f"{edge.values.get('linkspeed', '')} {edge.values.get('linkspeedunits', '')}"
        )
        # The Zoo's own figure leaves out the count of a label such as "10GEx4".
        bundled = raw and in_label and in_label > raw and re.search(r"\d\s?[x×*]|[x×*]\s?\d", label)
        # The Zoo's other keys are parts of its label.
        from_zoo = (*ZOO_SPEED, "linklabel", "linktype", "linknote")
        if raw and not bundled:
            self._used.update(from_zoo)
            return raw
        for key in _LABELS:
            text = edge.values.get(key, "")
            if _SERIAL_LABEL.fullmatch(text):
                self._used.add(key)
            elif speed := speeds.speed_in(text):
                self._used.update((key,) if key == "label" else from_zoo)
                self._remarks.count(f"The label '{' '.join(text.split())}' is read as {show_rate(speed)} on")
                return speed
        return None


def _without_return(edges: Sequence[DraftEdge]) -> list[str]:
    ways = {(edge.tail, edge.head) for edge in edges} | {(edge.head, edge.tail) for edge in edges if edge.two_way}
    lone = [f"{edge.tail} -> {edge.head}" for edge in edges if (edge.head, edge.tail) not in ways]
    return [f"No link goes back along {counted(len(lone), 'one-way link')}: {some(lone, 3)}."] if lone else []


def _in_degrees(draft: Draft) -> Draft:
    """Without coordinates that cannot be degrees, and without lengths that were worked out as if they were."""
    if all(abs(node.latitude or 0) <= 90 and abs(node.longitude or 0) <= 360 for node in draft.nodes):
        return draft
    nodes = {node.name: node for node in draft.nodes}
    lengths = [
        (edge.length_km, distance_km(nodes[edge.tail], nodes[edge.head]))
        for edge in draft.edges
        if edge.length_km is not None
    ]
    edges, said = draft.edges, ["The coordinates are not degrees, and are ignored."]
    # TopoHub does this with SNDlib's pixels. It rounds coordinates to a hundredth, which is about 1 km.
    if lengths and all(arc is not None and math.isclose(km, arc, rel_tol=1e-3, abs_tol=2) for km, arc in lengths):
        edges = [replace(edge, length_km=None) for edge in edges]
        said.append("The lengths were worked out as if the coordinates were degrees, and are ignored too.")
    elif lengths:
        said.append("The lengths are used as the file gives them.")
    return replace(draft, nodes=[Node(name) for name in nodes], edges=edges, assumptions=said + draft.assumptions)
