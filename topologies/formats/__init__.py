"""Topology and demand files. A format is recognised by its content, whatever the file is called."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from topologies.draft import Draft
from topologies.errors import InputError
from topologies.formats import gml, sndlib
from topologies.matrix import Matrix
from topologies.text import read_text

_SNDLIB = "SNDlib's native format (`NODES (`) or its XML (`<network>`)"


def is_topology(text: str) -> bool:
    return gml.recognises(text) or sndlib.recognises(text)


def read_topology(path: Path) -> Draft:
    with _opened(path) as text:
        if gml.recognises(text):
            return gml.read(text)
        if sndlib.recognises(text):
            return sndlib.read(text)
        raise InputError("this is not a GML or SNDlib file", f"convert it to GML (`graph [`), {_SNDLIB}")


def read_series(path: Path, nodes: Sequence[str] = ()) -> list[Matrix]:
    return [read_demands(path, nodes)]


def read_demands(path: Path, nodes: Sequence[str] = ()) -> Matrix:
    with _opened(path) as text:
        if sndlib.recognises(text):
            return sndlib.read_demands(text)
        cause = "a GML file holds no demands" if gml.recognises(text) else "this is not an SNDlib file"
        raise InputError(cause, f"give the demands in {_SNDLIB}")


@contextmanager
def _opened(path: Path) -> Iterator[str]:
    """The file's text. Errors in reading it are given the file's name."""
    text = read_text(path)
    try:
        if not text.strip():
            raise InputError("this file is empty", "export or download it again")
        yield text
    except InputError as error:
        error.file = str(path)
        raise
