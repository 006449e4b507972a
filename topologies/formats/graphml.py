"""GraphML, as the Internet Topology Zoo, networkx and yEd write it.

networkx's reader merges edges that share an id, expands entities, and cannot say on which line a bad link stands.
"""

import re
from collections.abc import Iterator

from topologies.draft import Draft
from topologies.errors import InputError
from topologies.formats import limits, xml_syntax
from topologies.formats.graph import Graph, is_directed
from topologies.formats.records import Record, record
from topologies.formats.xml_syntax import Element

_SIGN = re.compile(r"<(?:[\w.-]{1,40}:)?graphml\b")
_STRUCTURE = ("id", "source", "target")


def recognises(text: str) -> bool:
    return text.lstrip().startswith("<") and _SIGN.search(text) is not None


def read(text: str) -> Draft:
    limits.check_matches("nodes", r"<node\s", text)
    limits.check_matches("links", r"<edge\s", text)
    root = xml_syntax.parse(text)
    graphs = _children(root, "graph")
    if len(graphs) != 1:
        line = graphs[1].line if graphs else root.line
        raise InputError(f"the file holds {len(graphs)} graphs", "keep exactly one", line=line)
    reader = _Reader(root)
    reader.add(graphs[0])
    draft = Graph(reader.nodes).draft(reader.edges, reader.two_way)
    if "edgedefault" not in graphs[0].attributes:
        draft.assumptions.append("`edgedefault` is not given: each link is read as two-way.")
    return draft


class _Reader:
    def __init__(self, root: Element) -> None:
        keys = _children(root, "key")
        self._names = {key.attributes.get("id", ""): _name(key) for key in keys}
        self._defaults = {
            kind: {
                _name(key): default.text
                for key in keys
                if key.attributes.get("for", "all") in (kind, "all")
                for default in _children(key, "default")
            }
            for kind in ("node", "edge")
        }
        limits.check("attributes", sum(map(len, self._defaults.values())), root.line)
        self.nodes: list[Record] = []
        self.edges: list[Record] = []
        self.two_way: list[bool] = []

    def add(self, graph: Element) -> None:
        usual = graph.attributes.get("edgedefault", "undirected").strip().lower()
        if usual not in ("directed", "undirected"):
            raise InputError(f"edgedefault cannot be '{usual[:40]}'", "write directed or undirected", line=graph.line)
        for element in graph.children:
            if element.tag == "node":
                self.nodes.append(self._record(element))
                for group in _children(element, "graph"):
                    self.add(group)
            elif element.tag == "edge":
                self.edges.append(self._record(element))
                directed = element.attributes.get("directed", str(usual == "directed"))
                self.two_way.append(not is_directed(directed, element.line))
            elif element.tag not in ("data", "desc") and element.namespace == graph.namespace:
                fix = "a graph holds <node> and <edge>, and a link has two ends"
                raise InputError(f"<{element.tag}> cannot be read", fix, line=element.line)

    def _record(self, element: Element) -> Record:
        values = dict(self._defaults[element.tag])
        for data in _children(element, "data"):
            key = data.attributes.get("key", "")
            if drawn := next(_drawn_labels(data), None):
                values.setdefault("label", drawn)
            values[self._names.get(key, key)] = data.text
        # The Zoo has data called `id` too, which is not what edges refer to.
        named = [(name, text) for name, text in values.items() if name.strip().lower() not in _STRUCTURE]
        own = [(name, text) for name, text in element.attributes.items() if name in _STRUCTURE]
        return record(element.tag, element.line, named + own)


def _name(key: Element) -> str:
    return key.attributes.get("attr.name") or key.attributes.get("id", "")


def _children(parent: Element, tag: str) -> list[Element]:
    return [child for child in parent.children if child.tag == tag]


def _drawn_labels(parent: Element) -> Iterator[str]:
    """yEd keeps a label inside the description of a shape."""
    for child in parent.children:
        if child.tag in ("NodeLabel", "EdgeLabel") and child.text:
            yield child.text
        yield from _drawn_labels(child)
