"""A series with a row for each time: a column for each pair of nodes, or a whole matrix without names."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

from topologies.errors import InputError, counted
from topologies.formats.common import limits
from topologies.formats.common.records import folded, is_number
from topologies.formats.common.remarks import first_few
from topologies.formats.tables.columns import BRACKETS, is_time, names_both_ends, role
from topologies.formats.tables.layout import check_one_table, skipped
from topologies.formats.tables.names import spelling
from topologies.formats.tables.numbers import (
    Entry,
    Numbers,
    as_matrix,
    check_units,
    in_one_unit,
    is_nothing,
    is_quantity,
    is_value,
)
from topologies.formats.tables.syntax import SAMPLE, Row, Table, cell
from topologies.formats.tables.units import Context, in_heading, lone_unit
from topologies.traffic.matrix import Matrix

_ARROW = re.compile(r"\s*(?:-+>|=>|→|>| to |_to_)\s*")
# A name may have one of these in it.
_JOINTS = (" - ", "–", "-", "__", "_", ":", "|", "/", ",")
Pair = tuple[str, str]


class Wide(NamedTuple):
    table: Table
    above: list[Row]
    heading: Row | None
    rows: list[Row]
    pairs: dict[int, Pair]
    """By column."""
    unnamed: int = 0

    def read(self, nodes: Sequence[str]) -> list[Matrix]:
        limits.check("matrices", len(self.rows))
        limits.check("demands", len(self.rows) * len(self.pairs))
        check_one_table(self.above, self.heading or self.rows[0], set())
        units = [row for row in self.rows[:1] if any(lone_unit(cell(row, column)) for column in self.pairs)]
        below = [row for row in self.rows[-1:] if len(row.cells) == 1 and not is_time(row.cells[0])]
        rows = self.rows[len(units) : len(self.rows) - len(below)]
        aside = [row for row in self.table.comments if len(row.cells) >= len(self.pairs) and is_value(row.cells[-1])]
        assumed = ["Each row is read as one matrix of a series, in the file's order."]
        assumed += [*skipped(self.above, "above the table"), *skipped(below, "below the table")]
        assumed += skipped(aside, "with # in front") + self._other_columns()
        lines = {row.line for row in aside}
        prose = [row for row in self.table.comments if row.line not in lines]
        context = Context(self.table, [*self.above, *units, *prose, *below], assumed)
        groups = self._entries(rows, nodes, assumed)
        headings = [(cell(row, column), row.line) for row in [self.heading] if row for column in self.pairs]
        own = [unit for text, line in headings for part in BRACKETS.findall(text) for unit in in_heading(part, line)]
        rates = [entry[2] for entries in groups for entry in entries]
        usual = context.unit("demand", own, needed=any(is_number(rate) and not is_nothing(rate) for rate in rates))
        context.review_cells("demand", usual, rates)
        unit = usual.unit if usual else ""
        check_units((entry for entries in groups for entry in entries), unit)
        return in_one_unit([replace(as_matrix(entries, unit, assumed), unnamed=self.unnamed) for entries in groups])

    def _other_columns(self) -> list[str]:
        if not self.heading or self.unnamed:
            first = min(self.pairs)
            times = ["The first column is read as the time."] * bool(first)
            return times + skipped([self.heading] if self.heading else [], "that only numbers the columns")
        others = [(i, text) for i, text in enumerate(self.heading.cells) if i not in self.pairs]
        if any(role(text) == "unit" for _, text in others):
            cause = "a column of units is not read in a table with a column for each pair"
            raise InputError(cause, "state the unit in a title, or in each heading", line=self.heading.line)
        ignored = [
            f"`{text}`" for i, text in others if text and role(text) != "time" and not is_time(cell(self.rows[-1], i))
        ]
        return [f"Ignored {first_few(ignored)}."] * bool(ignored)

    def _entries(self, rows: list[Row], nodes: Sequence[str], assumed: list[str]) -> list[list[Entry]]:
        pairs = self.pairs
        if not self.unnamed:
            spelt = spelling((name for pair in pairs.values() for name in pair), nodes, assumed)
            pairs = {column: (spelt[a], spelt[b]) for column, (a, b) in pairs.items()}
        width = len(self.heading.cells) if self.heading else max(pairs) + 1
        numbers = Numbers(lambda: [(cell(row, i) for row in rows for i in pairs)], self.table.separator, assumed)
        groups, empty = [], 0
        for row in rows:
            if len(row.cells) > width or (len(row.cells) < width and (self.unnamed or self.table.separator == " ")):
                cause = f"this row has {counted(len(row.cells), 'cell')}, and the table {counted(width, 'column')}"
                raise InputError(cause, "check that the file is whole, with one matrix in each row", line=row.line)
            texts = [
                (*pair, text)
                for i, pair in pairs.items()
                if not (is_nothing(text := cell(row, i)) and pair[0] == pair[1])
            ]
            groups.append([(a, b, rate, row.line) for a, b, text in texts if (rate := numbers.plain(text, row.line))])
            empty += len(texts) - len(groups[-1])
        if empty:
            assumed.append(f"No demand is given in {counted(empty, 'cell')}.")
        return groups


def find_wide(table: Table, nodes: Sequence[str] = ()) -> Wide | None:
    rows = table.rows
    if any(names_both_ends(row.cells) for row in rows[:SAMPLE]):
        return None
    for start, row in enumerate(rows[: min(SAMPLE, len(rows) - 1)]):
        under = rows[start + 1 : start + 3]
        pairs = _pairs(row.cells, nodes)
        if any(is_quantity(cell(other, column)) for other in under for column in pairs) and not _label_rows(row, under):
            return Wide(table, rows[:start], row, rows[start + 1 :], pairs)
        if len(row.cells) > 1 and all(is_value(text) or is_time(text) for text in row.cells):
            break
    return _flattened(table, len(nodes))


def _label_rows(top: Row, under: list[Row]) -> bool:
    """A matrix may have nodes with names such as `a-b`."""
    return any(row.cells[0] and row.cells[0] in top.cells for row in under)


def _pairs(headings: list[str], nodes: Sequence[str]) -> dict[int, Pair]:
    if len(headings) < 2:
        return {}
    names = {i: _bare(text) for i, text in enumerate(headings) if text and not is_number(text)}
    names = {i: text for i, text in names.items() if role(text) is None and not is_time(text)}
    by_arrow = {
        i: (ends[0], ends[1]) for i, text in names.items() if len(ends := _ARROW.split(text)) == 2 and all(ends)
    }
    if 2 * len(by_arrow) >= len(headings) or (by_arrow and len(by_arrow) == len(names) and len(headings) < 4):
        return by_arrow
    known = set(map(folded, nodes))
    if len(names) < 2 or not known.isdisjoint(map(folded, names.values())):
        return {}
    for joint in _JOINTS:
        split = {i: pair for i, text in names.items() if (pair := _halves(text, joint, known))}
        # Without a topology, only names that come again show that these are pairs.
        recur = not {a for a, _ in split.values()}.isdisjoint(b for _, b in split.values())
        if 2 * len(split) > len(headings) and (known or recur):
            return split
    return {}


def _bare(heading: str) -> str:
    """Without a unit, the prefix of `OD_1-2`, or the brackets and quotes of `('a', 'b')`."""
    heading = heading.removeprefix("OD_")
    text = BRACKETS.sub(lambda match: "" if lone_unit(match[1]) else match[0], heading).strip()
    return text[1:-1].replace("'", "") if text[:1] == "(" and text[-1:] == ")" else text


def _halves(text: str, joint: str, known: set[str]) -> Pair | None:
    parts = text[:200].split(joint)
    cuts = [(joint.join(parts[:at]).strip(), joint.join(parts[at:]).strip()) for at in range(1, len(parts))]
    cuts = [cut for cut in cuts if all(cut) and (not known or known.issuperset(map(folded, cut)))]
    return cuts[0] if len(cuts) == 1 else None


def _flattened(table: Table, nodes: int) -> Wide | None:
    """n × n numbers in each row, perhaps after its time."""
    rows = table.rows
    start = next((i for i, row in enumerate(rows[:SAMPLE]) if len(row.cells) > 3), None)
    if start is None:
        return None
    above, rows = rows[:start], rows[start:]
    width = len(rows[0].cells)
    size = math.isqrt(width)
    timed = width - size * size
    if timed > 1 or (size < 3 and size != nodes) or not all(map(is_value, rows[0].cells[timed:])):
        return None
    # pandas numbers the columns.
    heading = rows[0] if rows[0].cells[timed:] == list(map(str, range(size * size))) and len(rows) > 1 else None
    rows = rows[bool(heading) :]
    if timed and not _are_times([row.cells[0] for row in rows[:SAMPLE]], certain=bool(heading) or size == nodes):
        return None
    if size != nodes and size * size in (len(rows), nodes):
        # One matrix, with a row for each source.
        return None
    if size == 2 and not all(is_nothing(cell(row, timed)) and is_nothing(cell(row, timed + 3)) for row in rows):
        return None
    positions = list(map(str, range(size)))
    return Wide(table, above, heading, rows, dict(enumerate(product(positions, positions), start=timed)), size)


def _are_times(texts: list[str], *, certain: bool) -> bool:
    rising = all(map(is_number, texts)) and all(float(a) < float(b) for a, b in pairwise(texts))
    return all(map(is_time, texts)) or (certain and rising)
