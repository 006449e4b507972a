"""Topology files. A format is recognised by its content, whatever the file is called."""

from pathlib import Path

from topologies.draft import Draft
from topologies.errors import InputError
from topologies.formats import gml
from topologies.text import read_text


def is_topology(text: str) -> bool:
    return gml.recognises(text)


def read_topology(path: Path) -> Draft:
    text = read_text(path)
    try:
        if not text.strip():
            raise InputError("this file is empty", "export or download it again")
        if not is_topology(text):
            raise InputError("this is not a GML file, which has a `graph [` block", "convert it to GML")
        return gml.read(text)
    except InputError as error:
        error.file = str(path)
        raise
