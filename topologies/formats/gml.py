"""GML, as the Internet Topology Zoo, Shadow, TopoHub and networkx write it."""

import re
from itertools import repeat

from topologies.draft import Draft
from topologies.errors import InputError
from topologies.formats import limits
from topologies.formats.gml_syntax import parse
from topologies.formats.graph import Dialect, Graph, is_directed

# Keys such as `Creator "yEd"` may stand before the graph on its line.
_GRAPH = re.compile(r'^[ \t]*(?:\w+[ \t]+(?:"[^"\n]*"|[\d.]+)[ \t]+)*graph\s*\[', re.MULTILINE | re.IGNORECASE)
_DIALECT = Dialect(
    name=("label",),
    capacity=("capacity", "bandwidth"),
    length=("dist",),
    cost=("cost",),
    rate_unit="bit/s",
    keeps_zero_costs=True,
)


def recognises(text: str) -> bool:
    return _GRAPH.search(text) is not None


def read(text: str) -> Draft:
    limits.check("brackets or tags", text.count("["))
    for what, key in (("nodes", "node"), ("links", "edge")):
        for spelling in (key, key.title(), key.upper()):
            limits.check_matches(what, rf"{spelling}\s*\[", text)
    top = parse(text)
    graphs = top.blocks.get("graph", [])
    if len(graphs) != 1:
        line = graphs[1].line if graphs else 1
        raise InputError(f"the file holds {len(graphs)} graphs", "keep exactly one", line=line)
    for key in ("node", "edge"):
        if key in top.blocks:
            fix = "move it inside, or remove a ] that closes the graph too early"
            raise InputError(f"this {key} stands outside the graph", fix, line=top.blocks[key][0].line)
    graph = graphs[0]
    directed = is_directed(graph.values.get("directed", "0"), graph.lines.get("directed"))
    return Graph(graph.blocks.get("node", []), _DIALECT).draft(graph.blocks.get("edge", []), repeat(not directed))
