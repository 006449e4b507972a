"""GML, as the Internet Topology Zoo and networkx write it."""

import math
import re
from collections import Counter
from collections.abc import Callable

from topologies.draft import Draft, DraftEdge
from topologies.errors import InputError, counted
from topologies.formats.gml_syntax import Block, parse
from topologies.formats.speeds import speed_in
from topologies.model import Node, numbered
from topologies.units import NUMBER, parse_rate, parse_time, show_rate

# Keys such as `Creator "yEd"` may stand before the graph on its line.
_GRAPH = re.compile(r'^[ \t]*(?:\w+[ \t]+(?:"[^"\n]*"|[\d.]+)[ \t]+)*graph\s*\[', re.MULTILINE | re.IGNORECASE)
_DIRECTED = {"0": False, "false": False, "1": True, "true": True}
# Drawing tools label edges e0, e1, e2…, which are not E1 and E3 circuits.
_SERIAL_LABEL = re.compile(r"e\d+")


def recognises(text: str) -> bool:
    return _GRAPH.search(text) is not None


def read(text: str) -> Draft:
    top = parse(text)
    graphs = top.blocks.get("graph", [])
    if len(graphs) != 1:
        line = graphs[1].line if graphs else 1
        raise InputError(f"the file holds {len(graphs)} graphs", "keep exactly one", line=line)
    for key in ("node", "edge"):
        if key in top.blocks:
            fix = "move it inside, or remove a ] that closes the graph too early"
            raise InputError(f"this {key} stands outside the graph", fix, line=top.blocks[key][0].line)
    return _Reader(graphs[0]).draft()


class _Reader:
    def __init__(self, graph: Block) -> None:
        self._graph = graph
        # A sentence with a slot for how many links it is true of.
        self._remarks: Counter[str] = Counter()
        self._assumptions: list[str] = []

    def draft(self) -> Draft:
        nodes = self._nodes()
        two_way = not self._directed()
        edges = []
        for block in self._graph.blocks.get("edge", []):
            tail, head = (self._end(block, key, nodes) for key in ("source", "target"))
            if tail == head:
                self._remarks["Left out {} from a node to itself."] += 1
                continue
            delay = self._quantity(block, ("delay", "latency"), parse_time, "ms")
            length, cost = _number(block, "dist", least=0), _number(block, "cost", least=0)
            edges.append(DraftEdge(tail, head, two_way, self._capacity(block), delay, length, cost=cost))
        remarks = [counted(count, "link").join(text.rsplit("{}", 1)) for text, count in self._remarks.items()]
        return Draft(list(nodes.values()), edges, self._assumptions + remarks)

    def _directed(self) -> bool:
        text = self._graph.values.get("directed", "0")
        if text.lower() not in _DIRECTED:
            fix = "write 1 if each edge is one direction, or 0 if it is both"
            raise InputError(f"directed cannot be '{text}'", fix, line=self._graph.lines["directed"])
        return _DIRECTED[text.lower()]

    def _nodes(self) -> dict[str, Node]:
        blocks: dict[str, Block] = {}
        for block in self._graph.blocks.get("node", []):
            key = _single(block, "id")
            if not key:
                raise InputError("this node has no id", "add one, such as `id 7`", line=block.line)
            if key in blocks:
                fix = f"line {blocks[key].line} has it too: give each node its own"
                raise InputError(f"node id {key} is used twice", fix, line=block.line)
            blocks[key] = block
        labels = {key: " ".join(block.values.get("label", "").split()) or key for key, block in blocks.items()}
        uses = Counter(labels.values())
        names = numbered([f"{label}#{key}" if uses[label] > 1 else label for key, label in labels.items()])
        if repeated := sum(count for count in uses.values() if count > 1):
            self._assumptions.append(f"{repeated} nodes share a label with another, and are named label#id.")
        places = [(_number(b, "latitude", "lat"), _number(b, "longitude", "lon")) for b in blocks.values()]
        if any(abs(north or 0) > 90 or abs(east or 0) > 360 for north, east in places):
            self._assumptions.append("The coordinates are not degrees, and are ignored.")
            places = [(None, None)] * len(places)
        return {key: Node(name, *place) for key, name, place in zip(blocks, names, places, strict=True)}

    def _end(self, block: Block, key: str, nodes: dict[str, Node]) -> str:
        if _single(block, key) is None:
            raise InputError(f"this edge has no {key}", f"add `{key}` and a node's id", line=block.line)
        if block.values[key] not in nodes:
            cause = f"the {key} {block.values[key]} is not the id of any node"
            raise InputError(cause, "add that node, or correct the id", line=block.lines[key])
        return nodes[block.values[key]].name

    def _capacity(self, block: Block) -> float | None:
        if stated := self._quantity(block, ("capacity", "bandwidth"), parse_rate, "bit/s"):
            return stated
        label = block.values.get("linklabel", "")
        in_label = speed_in(label)
        raw = _number(block, "linkspeedraw", least=0) or speed_in(
            f"{block.values.get('linkspeed', '')} {block.values.get('linkspeedunits', '')}"
        )
        # The Zoo's own figure leaves out the count of a label such as "10GEx4".
        bundled = raw and in_label and in_label > raw and re.search(r"\d\s?[x×*]|[x×*]\s?\d", label)
        if raw and not bundled:
            return raw
        for text in (label, block.values.get("linktype", ""), block.values.get("label", "")):
            if not _SERIAL_LABEL.fullmatch(text) and (speed := speed_in(text)):
                self._remarks[f"The label '{text}' is read as {show_rate(speed)} on {{}}."] += 1
                return speed
        return None

    def _quantity(
        self, block: Block, keys: tuple[str, ...], with_unit: Callable[[str], float], unit: str
    ) -> float | None:
        key = next((key for key in keys if _single(block, key) is not None), None)
        if key is None:
            return None
        bare = re.fullmatch(NUMBER, block.values[key].strip())
        if bare:
            self._remarks[f"`{key}` has no unit on {{}}: assumed {unit}."] += 1
        try:
            return with_unit(f"{block.values[key]} {unit}" if bare else block.values[key])
        except InputError as error:
            error.line = block.lines[key]
            raise


def _single(block: Block, key: str) -> str | None:
    if key in block.repeated:
        raise InputError(f"this {block.key} has more than one {key}", "keep one", line=block.lines[key])
    return block.values.get(key)


def _number(block: Block, *keys: str, least: float = -math.inf) -> float | None:
    key = next((key for key in keys if _single(block, key) is not None), None)
    if key is None:
        return None
    text = block.values[key].strip()
    if not re.fullmatch(NUMBER, text) or not (least <= float(text) < 1e21 and math.isfinite(float(text))):
        fix = "write a plain number" + (" of zero or more" if least == 0 else ", such as -74.01")
        raise InputError(f"{key} cannot be '{text}'", fix, line=block.lines[key])
    return float(text)
