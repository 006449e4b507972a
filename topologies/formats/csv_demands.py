"""Demands in a table: a list with one in each row, or a matrix with a row for each source."""

import re
from collections.abc import Iterable, Sequence

from topologies.errors import InputError, counted
from topologies.formats import limits
from topologies.formats.csv_columns import names_both_ends
from topologies.formats.csv_list import Listing, cell
from topologies.formats.csv_numbers import MISSING, Numbers, is_quantity
from topologies.formats.csv_syntax import SAMPLE, Row, Table
from topologies.formats.records import CAPACITY, DELAY, DEMAND, is_number, meaning, number
from topologies.matrix import Matrix, add_up
from topologies.units import parse_rate

_UNIT = re.compile(r"(?i)(?<![a-z])[kmgt]?(?:bit|b)(?:/s|ps)\b")
_NO_DEMANDS = "list `source`, `target` and `demand` in each row, or give a matrix with the nodes along both sides"

_Entry = tuple[str, str, str, int]
"""The source, the destination, the rate as plain text, and the line."""


def holds_demands(table: Table) -> bool:
    """Whether the table says so itself. A list with other headings can be links or demands."""
    if _matrix_start(table.rows) is not None:
        return True
    roles = set(Listing(table).roles)
    return bool(roles.intersection((*DEMAND, "rate"))) and not roles.intersection((*CAPACITY[:-1], *DELAY))


def read_series(table: Table, nodes: Sequence[str]) -> list[Matrix]:
    start = _matrix_start(table.rows, len(nodes))
    series = _listed(table) if start is None else [_square(table, start, nodes)]
    if not any(matrix.values for matrix in series):
        raise InputError("this table has no demands between nodes", _NO_DEMANDS, line=table.rows[0].line)
    return series


def _listed(table: Table) -> list[Matrix]:
    listing = Listing(table)
    column = _rate_column(listing, table.rows[0].line)
    times = listing.columns(["time"])
    listing.ignore_all_but([column, *times])
    unit = _heading_unit(listing.heading.cells[column], listing.heading.line) if listing.heading else ""
    groups: dict[tuple[str, ...], list[_Entry]] = {}
    for row, ends, (rate,) in zip(listing.rows, listing.ends(), listing.values([column]), strict=True):
        if not rate:
            raise InputError("this row has no demand", "write its rate, or remove the row", line=row.line)
        groups.setdefault(tuple(cell(row, time) for time in times), []).append((*ends, rate, row.line))
    limits.check("matrices", len(groups))
    if len(groups) > 1:
        listing.assumptions.append(f"Each value of {listing.title(times[0])} is one matrix, in the file's order.")
    _check_units((entry for group in groups.values() for entry in group), unit)
    return [_matrix(entries, unit, listing.assumptions) for entries in groups.values()]


def _rate_column(listing: Listing, line: int) -> int:
    unknown = [i for i in listing.other_columns() if not listing.heading or listing.roles[i] is None]
    numeric = [i for i in unknown if listing.rows and is_quantity(cell(listing.rows[0], i))]
    stated = listing.columns((*DEMAND, "rate"))
    columns = stated or listing.columns(("bandwidth", "bw")) or numeric
    if not columns:
        raise InputError("this table has no column of demands", _NO_DEMANDS, line=line)
    if len(columns) > 1:
        cause = f"{listing.title(columns[0])} or {listing.title(columns[1])} could be the demand"
        raise InputError(cause, "head exactly one column `demand`", line=(listing.heading or listing.rows[0]).line)
    if not stated:
        listing.assumptions.append(f"The demands are read from {listing.title(columns[0])}.")
    return columns[0]


def _heading_unit(heading: str, line: int) -> str:
    return meaning(heading, line)[1] or _unit_in([heading], line)


def _unit_in(texts: Iterable[str], line: int) -> str:
    """A unit of rate in free text, such as a title."""
    units = {match[0].lower() if text.isupper() else match[0] for text in texts for match in _UNIT.finditer(text)}
    if len(units) > 1:
        raise InputError(f"the unit is given as {' and '.join(sorted(units))}", "keep one", line=line)
    return meaning(f"demand ({units.pop()})", line)[1] if units else ""


def _is_value(text: str) -> bool:
    return text.lower() in MISSING or is_quantity(text)


def _is_nothing(text: str) -> bool:
    return text.lower() in MISSING or not text.strip("0.,")


def _matrix_start(rows: list[Row], nodes: int = 0) -> int | None:
    """The index of a matrix's first row, or None for a list."""
    if any(names_both_ends(row.cells) for row in rows[:SAMPLE]):
        return None
    for start, row in enumerate(rows[:SAMPLE]):
        if len(row.cells) > 1 and (_is_labelled(row, rows[start + 1 :]) or _is_bare(rows[start:], nodes)):
            return start
    return None


def _is_labelled(top: Row, body: list[Row]) -> bool:
    if not body or len(body) > limits.MOST["columns"] or not all(map(_is_value, body[0].cells[1:])):
        return False
    sources, destinations = {row.cells[0] for row in body}, set(top.cells[1:])
    if not top.cells[0] or set(top.cells) == sources:
        return len(destinations) > 1 and (not top.cells[0] or len(body[0].cells) > len(top.cells))
    # In a list of numbered nodes, the first row can look like a heading by chance.
    if all(map(is_quantity, top.cells)):
        return False
    named = not any(map(is_quantity, destinations))
    return len(destinations) > 1 and (sources == destinations or (named and not sources.isdisjoint(destinations)))


def _is_bare(rows: list[Row], nodes: int) -> bool:
    """A square of numbers, perhaps under the nodes' names. A list can be square, but has no empty diagonal."""
    size = len(rows[0].cells)
    body = rows if all(map(_is_value, rows[0].cells)) else rows[1:]
    if len(body) != size or size < 3 or not all(map(_is_value, body[0].cells)):
        return False
    return size > 8 or size == nodes > 3 or all(_is_nothing(cell(row, i)) for i, row in enumerate(body))


def _square(table: Table, start: int, nodes: Sequence[str]) -> Matrix:
    top, body = table.rows[start], table.rows[start + 1 :]
    titles = [text for row in table.rows[:start] for text in row.cells]
    assumed = ["Each row of the matrix is read as a source, and each column as a destination."]
    if start:
        assumed.append(f"Skipped {counted(start, 'row')} above the table.")
    if _is_labelled(top, body):
        cornered = top.cells[0] not in {row.cells[0] for row in body} or not top.cells[0]
        titles += top.cells[:cornered]
        sources, destinations = [row.cells[0] for row in body], top.cells[cornered:]
        body = [Row(row.line, row.cells[1:]) for row in body]
    elif all(map(_is_value, top.cells)):
        body = [top, *body]
        if nodes and len(nodes) != len(body):
            cause = f"the matrix is {len(body)} × {len(body)}, but the topology has {counted(len(nodes), 'node')}"
            raise InputError(cause, "put the nodes' names along its top and its left side", line=top.line)
        sources = destinations = list(nodes) or [str(position) for position in range(len(body))]
        assumed.append("The matrix names no nodes: it is read in the order of the topology's.")
    else:
        sources = destinations = top.cells
    _check_labels(destinations, [top] * len(destinations))
    _check_labels(sources, body)
    numbers = Numbers((text for row in body for text in row.cells), semicolons=table.semicolons)
    entries: list[_Entry] = []
    for source, row in zip(sources, body, strict=True):
        if len(row.cells) > len(destinations):
            cause = f"this row has {len(row.cells)} values, for {counted(len(destinations), 'destination')}"
            raise InputError(cause, 'put a number that has a comma in it between quotes, like "1,5"', line=row.line)
        for destination, text in zip(destinations, row.cells, strict=False):
            if (source != destination or not _is_nothing(text)) and (rate := numbers.plain(text, row.line)):
                entries.append((source, destination, rate, row.line))
    unit = _unit_in(titles, top.line)
    _check_units(entries, unit)
    return _matrix(entries, unit, assumed)


def _check_labels(names: list[str], rows: list[Row]) -> None:
    seen = set()
    for name, row in zip(names, rows, strict=True):
        if not name or name in seen:
            cause = f"the matrix has {name[:40]!r} twice" if name else "a row or a column of the matrix has no name"
            raise InputError(cause, "name each node once along the top, and once along the side", line=row.line)
        seen.add(name)


def _check_units(entries: Iterable[_Entry], unit: str) -> None:
    """A bare number among others that have units could be in any of them."""
    lines = {is_number(rate): line for *_, rate, line in entries if not _is_nothing(rate) and is_quantity(rate)}
    if len(lines) > 1 and not unit:
        raise InputError("this demand has no unit, but others have", "give all a unit, or none", line=lines[True])


def _matrix(entries: list[_Entry], unit: str, assumed: list[str]) -> Matrix:
    size = parse_rate(f"1 {unit}") if unit else None
    if all(is_number(entry[2]) for entry in entries):
        return add_up([(a, b, number(rate, "a demand", line)) for a, b, rate, line in entries], size, assumed)
    return add_up([(a, b, _in_bits(rate, size or 1, line)) for a, b, rate, line in entries], 1.0, assumed)


def _in_bits(rate: str, size: float, line: int) -> float:
    if is_number(rate):
        return number(rate, "a demand", line) * size
    try:
        return parse_rate(rate)
    except InputError as error:
        error.line = line
        raise
