"""The rows and cells of a table, whatever separates them."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from topologies.errors import InputError
from topologies.formats import limits
from topologies.formats.csv_columns import names_both_ends

# In order of trust: a comma may also be a decimal mark, and a space part of a name.
_SEPARATORS = "\t;|, "
_DECLARED = re.compile(r'\s*"?sep=(.)"?[ \t]*\n', re.IGNORECASE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
# Where spaces separate the cells, `10 Gb/s` is still one.
_SPACED_UNIT = re.compile(r"(?<=\d) ([kKMGT]?(?:b/s|bps|bit/s)|ms|us|km)(?=\s|$)")
SAMPLE = 60


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without empty ones at the end."""


class Table(NamedTuple):
    rows: list[Row]
    semicolons: bool
    """Spreadsheets use them where the comma is the decimal mark, and a point may group thousands."""


def recognises(text: str, *, strictly: bool) -> bool:
    """`strictly` is for what may be a damaged file of another format, whose lines have spaces too."""
    separator = _separator(text)
    rows = _sample(text, separator)
    if not rows or text.lstrip().startswith(("<", "{", "[")):
        return False
    if separator != " " and any(names_both_ends(row.cells) for row in rows):
        return True
    if separator != " ":
        return _share_split(rows) > 0.5 and not (strictly and len(rows) < 2)
    # Prose has spaces too, but not as many in every line.
    widths = {len(row.cells) for row in rows}
    return not strictly and len(rows) > 1 and min(widths) > 1 and max(widths) - min(widths) <= 1 and "[" not in text


def sample(text: str) -> Table:
    """Enough rows to hold the largest matrix."""
    separator = _separator(text)
    return _table(list(islice(_rows(text, separator), limits.MOST["columns"] + SAMPLE)), separator)


def parse(text: str, most: str) -> Table:
    """The rows that hold anything. `most` names the limit on their number."""
    separator = _separator(text)
    rows = list(islice(_rows(text, separator), limits.MOST[most] + SAMPLE))
    if len(rows) == limits.MOST[most] + SAMPLE:
        limits.check(most, len(rows), rows[-1].line)
    return _table(rows, separator)


def _table(rows: list[Row], separator: str) -> Table:
    return Table(_without_margin(rows), separator == ";")


def _sample(text: str, separator: str) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in islice(_rows(text[: 2**18], separator), SAMPLE):
            rows.append(row)
    except InputError:
        # Reading the whole file will say what is wrong.
        pass
    return _without_margin(rows)


def _separator(text: str) -> str:
    if (declared := _DECLARED.match(text)) and declared[1] != '"':
        return declared[1]
    samples = {separator: _sample(text, separator) for separator in _SEPARATORS}
    # A title such as "Links from A to B" has both ends among its words too.
    for separator in _SEPARATORS[:-1]:
        if any(names_both_ends(row.cells) for row in samples[separator]):
            return separator
    shares = {separator: _share_split(rows) for separator, rows in samples.items()}
    return next((separator for separator, share in shares.items() if share > 0.5), max(shares, key=shares.__getitem__))


def _share_split(rows: list[Row]) -> float:
    split = sum(len(row.cells) > 1 for row in rows)
    return split / (len(rows) or 1)


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator != " ":
        limits.check("values", text.count(separator))
    declared = _DECLARED.match(text)
    start = declared.end() if declared else 0
    skipped = text.count("\n", 0, start)
    reader = csv.reader(_lines(text, start, separator), delimiter=separator, skipinitialspace=True)
    line = skipped + 1
    try:
        for raw in reader:
            cells = [cell.strip() if cell.isascii() else _tidy(cell) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if skipped + reader.line_num > line and any(separator in cell.partition("\n")[2] for cell in cells[-1:]):
                raise InputError("this quote is never closed", 'end the text with "', line=line)
            if cells and cells[0].startswith("#"):
                # NumPy and SNAP write the heading as a comment. On its own, # heads a column of row numbers.
                bare = [cells[0].lstrip("# "), *cells[1:]][separator == " " and cells[0] == "#" :]
                cells = bare if names_both_ends(bare) and (separator != " " or names_both_ends(bare[:2])) else []
            if cells:
                yield Row(line, cells)
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"cannot read this row: {error}", "look for a quote that is never closed", line=line) from None


def _lines(text: str, start: int, separator: str) -> Iterator[str]:
    for match in _LINE.finditer(text, start):
        if match.end() - match.start() > limits.MOST["columns"] and separator != " ":
            limits.check("columns", match[0].count(separator), text.count("\n", 0, match.start()) + 1)
        yield _SPACED_UNIT.sub(r"\1", match[0]) if separator == " " else match[0]


def _tidy(cell: str) -> str:
    """Names that look the same must match, however their accents and spaces are stored."""
    return unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\ufeff", "").replace("\u200b", "").strip()


def _without_margin(rows: list[Row]) -> list[Row]:
    """A sheet's table need not start in the first column. Titles above it may."""
    indents = [next(i for i, cell in enumerate(row.cells) if cell) for row in rows if len(row.cells) > 1]
    margin = min(indents, default=0)
    return [Row(row.line, row.cells[margin:] or row.cells) for row in rows] if margin else rows
