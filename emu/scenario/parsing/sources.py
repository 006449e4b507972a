"""Finds the scenario that the user means: a file, a name, a bare topology file, a mapping or a graph."""

import json
import sys
from collections.abc import Mapping
from functools import cache
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from emu.json_values import json_safe
from emu.scenario.parsing.document import Document
from emu.scenario.parsing.graphs import graph_as_topology
from topologies.errors import InputError, suggest
from topologies.formats import is_topology
from topologies.formats.tables.workbook import is_workbook
from topologies.library import is_named
from topologies.text import plain_name, read_text

Source = str | PathLike[str] | Mapping[str, Any]

_BUILT_IN = Path(__file__).parents[1] / "built_in"


@cache
def built_in_scenarios() -> dict[str, str]:
    """Each name, with the first line of its file."""
    files = sorted(_BUILT_IN.glob("*.yaml"))
    return {path.stem: read_text(path, "utf-8").partition("\n")[0].removeprefix("# ") for path in files}


def built_in_file(name: str) -> Path:
    """A bare name could also be that of a file in the user's folder. This cannot."""
    return _BUILT_IN / f"{name}.yaml"


def as_plain_data(value: Any) -> Any:
    """A copy of what a Python caller gave, with tuples as lists and paths as text."""
    return json.loads(json.dumps(json_safe(value), default=str))


def is_graph(value: object) -> bool:
    # Whoever has a graph has imported networkx already.
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def open_source(source: Source) -> tuple[Document, str]:
    """The document, and a name for the run."""
    if is_graph(source):
        return Document({"topology": graph_as_topology(source)}, "the graph", Path()), "graph"
    if isinstance(source, Mapping):
        data = dict(source)
        if is_graph(data.get("topology")):
            data["topology"] = graph_as_topology(data["topology"])
        return Document(as_plain_data(data), "the scenario", Path()), "scenario"
    text = fspath(source)
    path = Path(text)
    try:
        exists, is_folder = path.exists(), path.is_dir()
    except OSError:
        exists = is_folder = False
    if text in built_in_scenarios() and (is_folder or not exists):
        path = built_in_file(text)
    elif not exists and is_named(text):
        return Document({"topology": {"name": text}}, text, Path()), text
    elif is_folder:
        raise InputError("this is a folder", f"name a scenario file, such as {path / 'scenario.yaml'}", file=text)
    elif not exists:
        nearby = [str(other) for other in path.parent.glob("*.*ml")] if len(text) < 200 else []
        raise InputError(f"there is no scenario '{text}'", suggest(text, [*built_in_scenarios(), *nearby]))

    assumed: list[str] = []
    content = None if is_workbook(path) else read_text(path, "utf-8" if path.parent == _BUILT_IN else None, assumed)
    if content is None or is_topology(content, path):
        return Document({"topology": {"file": path.name}}, text, path.parent), plain_name(path).stem
    document = Document.from_text(content, text, path.parent)
    document.assumptions = assumed
    if not isinstance(document.data, dict):
        fix = "start it with a `topology:` key, or give a topology file in a format of docs/formats.md"
        raise InputError("this is neither a scenario nor a topology that emu reads", fix, file=text, line=1)
    return document, plain_name(path).stem
