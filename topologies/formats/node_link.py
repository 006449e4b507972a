"""networkx's node-link form, as JSON or as Python data. TopoHub adds `pos`, `dist` and `graph.demands`."""

import json
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any

from topologies.draft import Draft
from topologies.errors import InputError
from topologies.formats import limits
from topologies.formats.graph import Graph, is_directed
from topologies.formats.records import Record, is_number, number, record
from topologies.matrix import Matrix, add_up

_LIST = re.compile(r'"(?:nodes|links|edges|Nodes|Links|Edges|NODES|LINKS|EDGES)"\s*:')
_FORM = 'write {"nodes": [{"id": "a"}, …], "links": [{"source": "a", "target": "b"}, …]}'


def recognises(text: str) -> bool:
    if not re.match(r"\s*\{", text) or not _LIST.search(text):
        return False
    if not re.search(r"""topology["']?\s*:""", text):
        return True
    # A scenario has nodes and links too, but under its `topology`.
    try:
        return "topology" not in _parse(text)
    except InputError:
        return False


def read(text: str) -> Draft:
    links = text.count('"source"')
    limits.check("links", links)
    limits.check("nodes", text.count('"id"') - links)
    return _draft(_parse(text), text)


def from_data(data: Mapping[str, Any]) -> Draft:
    """What `networkx.node_link_data` or `topohub.get` returns. Quantities are numbers, or text with a unit."""
    return _draft(data, "")


def _parse(text: str) -> Any:
    limits.check("brackets or tags", text.count("[") + text.count("{"))
    limits.check("values", text.count(","))
    try:
        # Numbers stay text, so that an id keeps its spelling and no number is too long to convert.
        data = json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=_without_repeats, strict=False)
    except json.JSONDecodeError as error:
        fix = "check that the file is whole, and look for a missing quote, comma or bracket, or a comma too many"
        raise InputError(
            f"this is not valid JSON at column {error.colno}: {error.msg}", fix, line=error.lineno
        ) from None
    except RecursionError:
        limits.check_depth(limits.DEEPEST + 1)
    level, depth = [data], 0
    while level:
        depth += 1
        limits.check_depth(depth)
        inside = (part.values() if isinstance(part, dict) else part for part in level)
        level = [value for values in inside for value in values if isinstance(value, dict | list)]
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    made: dict[str, Any] = {}
    for key, value in pairs:
        if made.setdefault(key, value) is not value and made[key] != value:
            raise InputError(f"the key {key[:40]!r} has two values in one object", "keep one")
    return made


def _draft(data: Mapping[str, Any], text: str) -> Draft:
    top = {str(key).strip().lower(): value for key, value in data.items()}
    if "links" in top and "edges" in top:
        raise InputError("this has both `links` and `edges`", "keep one")
    listed = _entries(top, "nodes"), _entries(top, "edges" if "edges" in top else "links")
    limits.check("nodes", len(listed[0]))
    limits.check("links", len(listed[1]))
    nodes = [_node(entry, line) for entry, line in zip(listed[0], _lines(text, "nodes", "id"), strict=False)]
    lines = _lines(text, "links|edges", "source")
    edges = [_record("edge", entry, line) for entry, line in zip(listed[1], lines, strict=False)]
    placed = sum(_place(node, entry) for node, entry in zip(nodes, listed[0], strict=True))
    graph = Graph(nodes)
    directed = top.get("directed") is not None and is_directed(_text(top["directed"]), None)
    draft = graph.draft(edges, repeat(not directed))
    if top.get("directed") is None:
        draft.assumptions.append("`directed` is not given: each link is read as two-way.")
    in_degrees = any(node.latitude is not None for node in draft.nodes)
    if placed and in_degrees and any(edge.delay is None and edge.length_km is None for edge in draft.edges):
        draft.assumptions.append("`pos` is read as longitude and latitude, in degrees.")
    details = top.get("graph")
    return replace(draft, matrix=_matrix(details.get("demands"), graph) if isinstance(details, Mapping) else None)


def _entries(top: Mapping[str, Any], key: str) -> Sequence[Any]:
    entries = top.get(key)
    if not isinstance(entries, list | tuple):
        raise InputError(f"there is no list of `{key}`", _FORM)
    return entries


def _lines(text: str, lists: str, key: str) -> Iterator[int]:
    """The line of each entry in a list, by a key that every entry has. Python's parser keeps no lines."""
    if opening := re.search(rf'"(?:{lists})"\s*:\s*\[', text):
        line, position = 1, 0
        for match in re.compile(rf'"{key}"\s*:').finditer(text, opening.end()):
            line += text.count("\n", position, match.start())
            position = match.start()
            yield line
    yield from repeat(0)


def _node(entry: Any, line: int) -> Record:
    node = _record("node", entry if isinstance(entry, Mapping) else {"id": entry}, line)
    if "id" not in node.values:
        raise InputError("a node has no id", 'give each one, such as {"id": "Berlin"}', line=line)
    return node


def _record(kind: str, entry: Any, line: int) -> Record:
    if not isinstance(entry, Mapping):
        raise InputError(f"a link cannot be {_text(entry)[:40]!r}", _FORM, line=line)
    # pandas leaves NaN where there is no value.
    given = ((key, _text(value)) for key, value in entry.items() if not isinstance(value, Mapping | None))
    return record(kind, line, ((str(key), text) for key, text in given if text != "nan" or isinstance(entry[key], str)))


def _text(value: Any) -> str:
    """A tuple, such as a grid's node, reads the same as the list that JSON makes of it."""
    if isinstance(value, list | tuple):
        return f"({', '.join(map(_text, value))})"
    text = str(value)
    return text if text.isascii() else unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def _place(node: Record, entry: Any) -> bool:
    place = entry.get("pos") if isinstance(entry, Mapping) else None
    if not isinstance(place, list | tuple) or len(place) != 2 or node.first(("latitude", "lat")):
        return False
    if not all(is_number(_text(part)) for part in place):
        raise InputError(f"pos cannot be {_text(place)[:40]}", "write [longitude, latitude]", line=node.line)
    node.put("longitude", _text(place[0]), node.line)
    node.put("latitude", _text(place[1]), node.line)
    return True


def _matrix(demands: Any, graph: Graph) -> Matrix | None:
    if not demands:
        return None
    if not isinstance(demands, Mapping) or not all(isinstance(row, Mapping) for row in demands.values()):
        raise InputError("`graph.demands` is not a table", 'write {"source id": {"target id": 12.5, …}, …}')
    limits.check("demands", sum(map(len, demands.values())))

    def name(key: Any) -> str:
        if (node := graph.nodes.get(_text(key).strip())) is None:
            raise InputError(f"a demand names {_text(key)[:40]!r}, which is not the id of any node", "correct the id")
        return node.name

    entries = [
        (name(source), name(target), number(_text(value), f"the demand from {source} to {target}", None))
        for source, row in demands.items()
        for target, value in row.items()
    ]
    if graph.rate_unit == "bit/s":
        matrix = add_up(entries, 1.0, ["The demands have no unit: assumed bit/s, like the capacities."])
    else:
        matrix = add_up(entries, None)
    return matrix if matrix.values else None
