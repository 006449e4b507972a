"""A matrix, with a row for each source and a column for each destination."""

import re
from collections.abc import Sequence

from topologies.errors import InputError, counted
from topologies.formats.common import limits
from topologies.formats.common.attributes import KIND_OF
from topologies.formats.common.records import folded, is_number
from topologies.formats.tables.checks import split_number
from topologies.formats.tables.columns import BRACKETS, names_both_ends, role
from topologies.formats.tables.layout import ONE_TABLE, check_one_table, skipped
from topologies.formats.tables.listing import is_error
from topologies.formats.tables.names import spelling
from topologies.formats.tables.numbers import MISSING, Entry, Numbers, is_nothing, is_quantity, is_value
from topologies.formats.tables.syntax import SAMPLE, Row, Table, cell, uncommented
from topologies.formats.tables.units import Context, Stated, agree, lone_unit

_TOTALS = ("total", "totals", "sum", "grand total")
_THOUSANDS = re.compile(r"0\d\d")
_NOT_KNOWN = frozenset(MISSING) - {"", "-", "–", "—"}


def find_grid(table: Table, nodes: Sequence[str] = ()) -> "Grid | None":
    """The table's matrix, or None for a list."""
    if any(names_both_ends(row.cells) for row in table.rows[:SAMPLE]):
        return None
    table = _with_commented_names(table, nodes)
    table, remarks = _without_remarks(table)
    rows = table.rows
    if len(rows) >= limits.MOST["columns"] + SAMPLE:
        return None
    end = len(rows)
    while end > 1 and _is_footer(rows[end - 1], rows):
        end -= 1
    for start, top in enumerate(rows[:SAMPLE]):
        if len(top.cells) < 2:
            continue
        body = [row for row in rows[start + 1 : start + 2] if not _holds_units(row)] + rows[start + 2 : end]
        labelled = _is_labelled(top, body)
        if labelled or _is_bare([top, *body], len(nodes)):
            units = [row for row in rows[start + 1 : start + 2] if _holds_units(row)]
            grid = Grid(table, (rows[:start], units, rows[end:]), top, body, labelled=labelled)
            grid.assumptions += remarks
            return grid
    return None


class Grid:
    def __init__(
        self, table: Table, around: tuple[list[Row], list[Row], list[Row]], top: Row, body: list[Row], *, labelled: bool
    ) -> None:
        self._above, units, below = around
        self.top, self._separator = top, table.separator
        self.assumptions = [*skipped(self._above, "above the table"), *skipped(below, "below the table")]
        self.unnamed = 0
        corner: list[str] = []
        if labelled:
            self._sources = [row.cells[0] for row in body]
            cornered = not top.cells[0] or folded(top.cells[0]) not in map(folded, self._sources)
            corner, self._destinations = top.cells[:cornered], top.cells[cornered:]
            body = [Row(row.line, row.cells[1:]) for row in body]
        elif all(map(is_value, top.cells)):
            body = [top, *body]
            self.unnamed = len(body)
            self._sources = self._destinations = [str(position) for position in range(len(body))]
        else:
            self._sources = self._destinations = top.cells
        self._body = body
        labels = [*self._destinations, *self._sources]
        corner += dict.fromkeys(unit for name in labels if (unit := _split(name)[1]))
        self._sources, self._destinations = (
            [_split(name)[0] for name in names] for names in (self._sources, self._destinations)
        )
        rows = [row for row in table.comments if row.line > top.line and any(map(is_quantity, row.cells[1:2]))]
        rows = [row for row in rows if all(map(is_value, row.cells[1:]))]
        self.assumptions += skipped(rows, "with # in front")
        lines = {row.line for row in rows}
        prose = [row for row in table.comments if row.line not in lines]
        self.context = Context(table, [*self._above, Row(top.line, corner), *units, *prose, *below], self.assumptions)
        self.names: list[str] = []
        """The nodes, once the entries are read."""

    @property
    def other_subject(self) -> str | None:
        """What the words around the matrix say that it holds, if that is not demands."""
        subjects = self.context.subjects
        if "demand" in subjects:
            return None
        return next(
            (subject for subject in ("capacity", "delay", "length", "cost", "links") if subject in subjects), None
        )

    @property
    def may_hold_links(self) -> bool:
        return self.other_subject in ("capacity", "links")

    def entries(self, kind: str, nodes: Sequence[str]) -> tuple[list[Entry], str]:
        """Each cell that has a value, and the unit of those that have none of their own."""
        assumed = self.assumptions
        sources, destinations = self._nodes(nodes)
        beside = next((i for i, name in enumerate(destinations) if role(name) == "unit" and name not in sources), None)
        totals = {names[-1] for names in (sources, destinations) if names and names[-1].lower() in _TOTALS} - set(nodes)
        assumed += [f"`{name}` is read as a sum, not a node, and is left out." for name in sorted(totals)]
        errors = set(filter(is_error, (*sources, *destinations)))
        assumed += [f"Left out what is headed {name}, which is a spreadsheet's error." for name in sorted(errors)]
        left_out = totals | errors | {destinations[i] for i in [beside] if i is not None}
        self.names = [name for name in dict.fromkeys((*sources, *destinations)) if name not in left_out]
        if rowless := len(set(destinations) - set(sources) - left_out):
            assumed.append(f"The matrix has no row for {counted(rowless, 'destination')}: check that it is whole.")
        numbers = Numbers(lambda: [(text for row in self._body for text in row.cells)], self._separator, assumed)
        entries: list[Entry] = []
        unknown = 0
        for source, row in zip(sources, self._body, strict=True):
            self._check_width(row, len(destinations))
            for destination, text in zip(destinations, row.cells, strict=False):
                if source in left_out or destination in left_out or (source == destination and is_nothing(text)):
                    continue
                if rate := numbers.plain(text, row.line):
                    entries.append((source, destination, rate, row.line))
                else:
                    unknown += text.lower() in _NOT_KNOWN
        if unknown:
            assumed.append(f"Left out {counted(unknown, 'cell')} with a missing value, such as NaN.")
        bare = any(is_number(entry[2]) and not is_nothing(entry[2]) for entry in entries)
        usual = self.context.unit(kind, needed=beside is None and bare)
        self.context.review_cells(kind, usual, (entry[2] for entry in entries))
        if beside is not None:
            entries = self._with_row_units(entries, beside, kind, usual)
        return entries, usual.unit if usual else ""

    def _nodes(self, nodes: Sequence[str]) -> tuple[list[str], list[str]]:
        check_one_table(self._above, self.top, set())
        if self.unnamed:
            return self._sources, self._destinations
        spelt = spelling((*self._sources, *self._destinations), nodes, self.assumptions)
        sources, destinations = ([spelt[name] for name in names] for names in (self._sources, self._destinations))
        _check_labels(destinations, [self.top] * len(destinations))
        _check_labels(sources, self._body)
        return sources, destinations

    def _check_width(self, row: Row, width: int) -> None:
        size = f"this row has {counted(len(row.cells), 'value')}, for {counted(width, 'destination')}"
        if len(row.cells) > width:
            raise InputError(size, 'put a number that has a comma in it between quotes, like "1,5"', line=row.line)
        if self._separator == " " and 0 < len(row.cells) < width:
            raise InputError(size, "write 0 or - for an empty cell, since spaces do not show it", line=row.line)
        if self._separator == ",":
            for before, text in zip(row.cells, row.cells[1:], strict=False):
                if len(text) == 3 and _THOUSANDS.fullmatch(text) and before.isdecimal() and before[0] != "0":
                    raise split_number(before, text, row.line)

    def _with_row_units(self, entries: list[Entry], beside: int, kind: str, usual: Stated | None) -> list[Entry]:
        units = {}
        for row in self._body:
            if text := cell(row, beside):
                stated = Stated((lone_unit(text) or (text,))[0], "the column of units", row.line)
                agree(usual or stated, stated, kind)
                units[row.line] = stated.unit
        return [
            (a, b, f"{rate} {units[line]}" if line in units and is_number(rate) else rate, line)
            for a, b, rate, line in entries
        ]


def _split(label: str) -> tuple[str, str]:
    """`Oslo (Mb/s)` is a name and a unit."""
    match = BRACKETS.search(label)
    if match and match.end() == len(label) and match.start() and lone_unit(match[1]) and len(match[1]) > 2:
        return label[: match.start()].strip(), match[0]
    return label, ""


def _holds_units(row: Row) -> bool:
    filled = list(filter(None, row.cells[1:]))
    return bool(filled) and all(lone_unit(text) and len(text) > 1 for text in filled)


def _is_footer(row: Row, rows: list[Row]) -> bool:
    """A node that sends nothing has a row of one cell too, but its name is along the top."""
    if len(row.cells) > 1 or is_value(row.cells[0]):
        return False
    return all(folded(row.cells[0]) not in map(folded, top.cells[1:]) for top in rows[:SAMPLE])


def _with_commented_names(table: Table, nodes: Sequence[str]) -> Table:
    """NumPy writes the names along the top as a comment."""
    above = [row for row in table.comments if table.rows and row.line < table.rows[0].line]
    if not above:
        return table
    top = uncommented(above[-1], table.separator)
    known = {folded(name) for name in (*nodes, *(row.cells[0] for row in table.rows[: len(top.cells)]))}
    if len(top.cells) < 3 or any(map(is_quantity, top.cells)) or not known.issuperset(map(folded, top.cells[1:])):
        return table
    return table._replace(rows=[top, *table.rows], comments=[row for row in table.comments if row is not above[-1]])


def _without_remarks(table: Table) -> tuple[Table, list[str]]:
    """A last column of notes is no destination."""
    top = next((row for row in table.rows[:SAMPLE] if len(row.cells) > 3 and role(row.cells[-1]) == "remark"), None)
    if top is None:
        return table, []
    width = len(top.cells) - 1
    # A number there may have been pushed along by a comma in another.
    if any(row.cells[0] == top.cells[-1] or is_quantity(cell(row, width)) for row in table.rows):
        return table, []
    rows = [Row(row.line, row.cells[:width] + row.cells[width + 1 :]) for row in table.rows]
    return table._replace(rows=rows), [f"Ignored `{top.cells[-1]}`."]


def _is_labelled(top: Row, body: list[Row]) -> bool:
    if not body or len(body) > limits.MOST["columns"]:
        return False
    labels = [text for text in top.cells[1:] if role(text) != "unit"]
    if top.cells[0] and not all(is_value(text) or lone_unit(text) for text in body[0].cells[1:]):
        return False
    sources = {folded(_split(row.cells[0])[0]) for row in body}
    destinations = {folded(_split(name)[0]) for name in labels}
    if not top.cells[0] and len(sources & destinations) > 1:
        return True
    if not all(is_value(text) or lone_unit(text) for text in body[0].cells[1:]):
        return False
    if any(role(text) in KIND_OF for text in labels if folded(text) not in sources):
        return False
    if not top.cells[0] or {folded(name) for name in top.cells} == sources:
        return len(destinations) > 1 and (not top.cells[0] or len(body[0].cells) > len(top.cells))
    # In a list of numbered nodes, the first row can look like a heading by chance.
    if all(map(is_quantity, top.cells)):
        return False
    named = not any(map(is_quantity, destinations))
    same = sources - set(_TOTALS) == destinations - set(_TOTALS)
    return len(destinations) > 1 and (same or (named and not sources.isdisjoint(destinations)))


def _is_bare(rows: list[Row], nodes: int) -> bool:
    """A square of numbers, perhaps under the nodes' names. A list can be square, but has no empty diagonal."""
    size = len(rows[0].cells)
    body = rows if all(map(is_value, rows[0].cells)) else rows[1:]
    if len(body) != size or (size < 3 and size != nodes) or not all(map(is_value, body[0].cells)):
        return False
    return size > 8 or size == nodes > 3 or all(is_nothing(cell(row, i)) for i, row in enumerate(body))


def _check_labels(names: list[str], rows: list[Row]) -> None:
    seen = set()
    for name, row in zip(names, rows, strict=True):
        if not name or (name in seen and not is_error(name)):
            cause = f"the matrix has {name[:40]!r} twice" if name else "a row or a column of the matrix has no name"
            fix = f"name each node once along the top, and once along the side. For a second matrix, {ONE_TABLE}"
            raise InputError(cause, fix, line=row.line)
        seen.add(name)
