"""Graphviz DOT, as YATES and networkx write it."""

import re

from topologies.draft import Draft
from topologies.errors import counted
from topologies.formats import dot_syntax, limits
from topologies.formats.dot_syntax import Attributes, Statements
from topologies.formats.graph import Dialect, Graph
from topologies.formats.records import Record, record

_GAP = r"(?:\s|//[^\n]*|\#[^\n]*|/\*.*?\*/)*+"
_SIGN = re.compile(rf'{_GAP}(?:strict\s+)?(?:di)?graph\b{_GAP}(?:"[^"]*"|[\w.-]+)?{_GAP}\{{', re.DOTALL | re.IGNORECASE)


def recognises(text: str) -> bool:
    return _SIGN.match(text) is not None


def read(text: str) -> Draft:
    limits.check_matches("links", "->", text)
    limits.check_matches("links", r"--(?<!---)(?!-)", text)
    found = dot_syntax.parse(text)
    nodes = [_record("node", line, attributes, id=name) for name, (line, attributes) in found.nodes.items()]
    listed = _merged(found) if found.strict else found.edges
    ways = [attributes.get("dir", "forward") if found.directed else "both" for *_, attributes in listed]
    edges = [
        _record(
            "edge", line, attributes, source=head if way == "back" else tail, target=tail if way == "back" else head
        )
        for (tail, head, line, attributes), way in zip(listed, ways, strict=True)
    ]
    hosts = sum(node.values.get("type") == "host" for node in nodes)
    # YATES's other files name hosts by their ids.
    draft = Graph(nodes, Dialect(name=() if hosts else ("label",))).draft(
        edges, (way in ("both", "none") for way in ways)
    )
    if hosts:
        draft.assumptions.append(f"Kept {counted(hosts, 'host')} as nodes, like the switches.")
    if merged := len(found.edges) - len(listed):
        draft.assumptions.append(f"The graph is `strict`: merged {counted(merged, 'link')} with an earlier one.")
    return draft


def _merged(found: Statements) -> list[tuple[str, str, int, Attributes]]:
    edges: dict[tuple[str, ...], tuple[str, str, int, Attributes]] = {}
    for tail, head, line, attributes in found.edges:
        ends = (tail, head) if found.directed else tuple(sorted((tail, head)))
        edges.setdefault(ends, (tail, head, line, {}))[3].update(attributes)
    return list(edges.values())


def _record(kind: str, line: int, attributes: Attributes, **structure: str) -> Record:
    # `\N` is Graphviz's default label, the node's own id.
    kept = {key: text for key, text in attributes.items() if key.lower() not in structure and text != r"\N"}
    return record(kind, line, (kept | structure).items())
