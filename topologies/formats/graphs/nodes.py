"""The names and places of a graph's nodes."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from topologies.errors import InputError, counted
from topologies.formats.common.records import Record, folded
from topologies.formats.common.remarks import some
from topologies.model import Node, numbered

LATITUDE, LONGITUDE = ("latitude", "lat"), ("longitude", "lon", "lng", "long")
_KINDS = (
    ("hyperedge", "1", "Kept {} that the map draws as a junction of links."),
    ("internal", "0", "Kept {} that the map gives to other networks."),
)


def read_nodes(records: Sequence[Record], naming: Sequence[str], assumptions: list[str]) -> dict[str, Node]:
    """By id, with the coordinates that the file gives, whether or not they are degrees."""
    by_id: dict[str, Record] = {}
    for node in records:
        key = node.single("id")
        if not key:
            raise InputError("this node has no id", "add one, such as `id 7`", line=node.line)
        if key in by_id:
            earlier = f"line {by_id[key].line}" if by_id[key].line else "another"
            fix = f"{earlier} has it too: give each node its own"
            raise InputError(f"node id {key} is used twice", fix, line=node.line)
        by_id[key] = node
    names = unique_names({key: _label(node, key, naming) for key, node in by_id.items()}, assumptions)
    if twins := [" and ".join(map(repr, group[:3])) for group in look_alikes(names)]:
        assumptions.append(f"Kept as separate nodes, though only case or spaces tell them apart: {some(twins)}.")
    for key, value, sentence in _KINDS:
        if count := sum(node.values.get(key) == value for node in records):
            assumptions.append(sentence.format(counted(count, "node")))
    return {key: Node(name, *_place(node)) for (key, node), name in zip(by_id.items(), names, strict=True)}


def unique_names(labels: dict[str, str], assumptions: list[str]) -> list[str]:
    """A name for each id: its label, or `label#id` if that repeats."""
    uses = Counter(labels.values())
    if repeated := sum(count for count in uses.values() if count > 1):
        assumptions.append(f"{repeated} nodes share a label with another, and are named label#id.")
    return numbered([f"{label}#{key}" if uses[label] > 1 else label for key, label in labels.items()])


def look_alikes(names: Iterable[str]) -> list[list[str]]:
    """Each group of names that differ only in case or spaces."""
    groups = defaultdict(list)
    for name in names:
        groups[folded(name)].append(name)
    return [group for group in groups.values() if len(group) > 1]


def _label(node: Record, key: str, naming: Sequence[str]) -> str:
    # networkx writes a node's key as its GML label, so a label that repeats the id says less than a name.
    labels = (" ".join(node.values.get(name, "").split()) for name in naming)
    return unicodedata.normalize("NFC", next((label for label in labels if label not in ("", key)), key))


def _place(node: Record) -> tuple[float | None, float | None]:
    north, east = node.number(*LATITUDE), node.number(*LONGITUDE)
    return (None, None) if north is None or east is None else (north, east)
