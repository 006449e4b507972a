"""YATES's demands: each line is a whole matrix in bit/s, row by row, in the order of a .hosts file."""

import math
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from topologies.errors import InputError, counted
from topologies.formats import companions, limits
from topologies.formats.lines import filled
from topologies.formats.records import is_number, number
from topologies.matrix import Matrix
from topologies.text import plain_name

_HOST = re.compile(r"h\d{1,9}")


def recognises(text: str, path: Path, nodes: int) -> bool:
    words = next(filled(text), (0, ""))[1].split()
    if len(words) == sum(1 for _ in filled(text)) and (len(words) == nodes or math.sqrt(len(words)) % 1):
        # One matrix, with a line for each row.
        return False
    # Four numbers could as well be a link.
    enough = len(words) >= 9 or (len(words) == 4 and _hosts_file(path) is not None)
    return enough and all(map(is_number, words[:9]))


def read_series(text: str, path: Path, nodes: Sequence[str]) -> list[Matrix]:
    limits.check("matrices", text.count("\n"))
    first_line, first = next(filled(text))
    limits.check("demands", first.count(" ") + first.count("\t"), first_line)
    width = len(first.split())
    limits.check("demands", width * sum(1 for _ in filled(text)))
    size = math.isqrt(width)
    if size * size != width:
        fix = "put one whole matrix on each line, row by row"
        raise InputError(f"this line has {width} numbers, which do not make a square matrix", fix, line=first_line)
    hosts, remark = _hosts(path, size, nodes)
    pairs = list(product(hosts, hosts))
    series = []
    for line, row in filled(text):
        values = [number(word, "a demand", line) for word in row.split(maxsplit=width)[:width]]
        if (count := len(row.split(maxsplit=width))) != width:
            cause = f"this line has {'more' if count > width else 'fewer'} numbers than the {width} of the first"
            raise InputError(cause, "check that the file is whole, with one matrix on each line", line=line)
        assumed = [remark, "The demands are read as bit/s, as YATES does."]
        if loops := sum(map(bool, values[:: size + 1])):
            assumed.append(f"Left out {counted(loops, 'demand')} from a node to itself.")
        between = {pair: value for pair, value in zip(pairs, values, strict=True) if pair[0] != pair[1]}
        series.append(Matrix(between, 1.0, assumed))
    return series


def read_hosts(text: str) -> list[str]:
    lines: dict[str, int] = {}
    for line, host in filled(text):
        if lines.setdefault(host, line) != line:
            raise InputError(f"host {host[:40]!r} is listed twice", f"line {lines[host]} has it too", line=line)
        limits.check("nodes", len(lines), line)
    return list(lines)


def _hosts_file(path: Path) -> Path | None:
    """Beside the demands, or where YATES keeps it: data/hosts/ for data/demands/actual/."""
    folder, stem = path.absolute().parent, plain_name(path).stem
    folders = [folder, *(parent.parent / "hosts" for parent in (folder, folder.parent) if parent.name == "demands")]
    return companions.find(place / f"{stem}{suffix}" for place in folders for suffix in (".hosts", ".host"))


def _hosts(path: Path, size: int, nodes: Sequence[str]) -> tuple[list[str], str]:
    if file := _hosts_file(path):
        with companions.opened(file) as text:
            hosts = read_hosts(text)
        if len(hosts) != size:
            cause = f"the matrices are {size} × {size}, but {file.name} lists {counted(len(hosts), 'host')}"
            raise InputError(cause, "use the hosts file that was made with these demands", line=1)
        return hosts, f"The rows and columns are the hosts of {file.name}, in its order."
    name = f"{plain_name(path).stem}.hosts"
    known = nodes or [f"h{index + 1}" for index in range(size)]
    hosts = sorted(filter(_HOST.fullmatch, known), key=lambda host: int(host[1:]))
    if len(hosts) == size:
        return hosts, f"There is no {name}: the rows and columns are read as {hosts[0]} to {hosts[-1]}, by number."
    if len(nodes) == size:
        return list(nodes), f"There is no {name}: the rows and columns are read as the topology's nodes, in order."
    cause = f"the matrices are {size} × {size}, and nothing says which of the {len(nodes)} nodes they are for"
    raise InputError(cause, f"list those nodes, one on each line, in {name} beside this file", line=1)
