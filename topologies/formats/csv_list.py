"""A table with a link or a demand in each row: where it starts, and which column is which."""

from collections.abc import Collection, Iterator

from topologies.errors import InputError, counted
from topologies.formats.csv_columns import QUANTITIES, names_both_ends, role
from topologies.formats.csv_numbers import MISSING, Numbers, is_quantity
from topologies.formats.csv_syntax import SAMPLE, Row, Table

# These are the names of nodes too, so they count as a heading only if no other row has them.
_PAIRS = (["node1", "node2"], ["u", "v"], ["router1", "router2"], ["start", "end"], ["n1", "n2"], ["i", "j"])


class Listing:
    def __init__(self, table: Table) -> None:
        rows = table.rows
        start = next((i for i, row in enumerate(rows[:SAMPLE]) if _is_heading(row, rows[i + 1 :])), None)
        self.heading = None if start is None else rows[start]
        self.assumptions: list[str] = []
        if start is None:
            start = next((i for i, row in enumerate(rows) if len(row.cells) > 1), 0)
            self.rows = rows[start:]
        else:
            # Exports repeat the heading on each page.
            self.rows = [row for row in rows[start + 1 :] if row.cells != rows[start].cells]
        self.titles = [text for row in rows[:start] for text in row.cells]
        if start:
            self.assumptions.append(f"Skipped {counted(start, 'row')} above the table.")
        self.roles = [role(cell) for cell in self.heading.cells] if self.heading else []
        self._semicolons = table.semicolons
        self._ends = self._find_ends()
        for position in (0, -1)[bool(self.heading) :]:
            self._review_outermost(position)

    def columns(self, roles: Collection[str]) -> list[int]:
        return [index for index, found in enumerate(self.roles) if found in roles]

    def other_columns(self) -> list[int]:
        width = len(self.heading.cells) if self.heading else max((len(row.cells) for row in self.rows), default=0)
        return [index for index in range(width) if index not in self._ends]

    def title(self, column: int) -> str:
        named = self.heading and self.heading.cells[column]
        return f"`{named[:40]}`" if named else f"column {column + 1}"

    def ignore_all_but(self, used: Collection[int]) -> None:
        if ignored := [self.title(column) for column in self.other_columns() if column not in used]:
            self.assumptions.append(f"Ignored {', '.join(ignored[:12])}{', …' * (len(ignored) > 12)}.")

    def ends(self) -> list[tuple[str, str]]:
        """Each row's two nodes."""
        width = len((self.heading or self.rows[0]).cells) if self.rows else 0
        if not self.heading:
            width = sorted(len(row.cells) for row in self.rows)[len(self.rows) // 2]
        pairs = []
        for row in self.rows:
            source, target = cell(row, self._ends[0]), cell(row, self._ends[1])
            if any(text.startswith("{'") or " {'" in text for text in row.cells):
                fix = 'save it with data=["capacity"] and a heading, or as GraphML or node-link JSON'
                raise InputError("this row holds a Python dictionary, as networkx writes them", fix, line=row.line)
            if len(row.cells) > width:
                fix = 'put a name or a number that has the separator in it between quotes, like "1,5"'
                cause = f"this row has {len(row.cells)} cells, and the table {counted(width, 'column')}"
                raise InputError(cause, fix, line=row.line)
            if not source or not target:
                cause = f"the row {', '.join(filter(None, row.cells))[:60]!r} does not name two nodes"
                raise InputError(cause, "add them, or remove the row, or put # before it", line=row.line)
            if "\n" in source or "\n" in target:
                raise InputError("a name runs over several lines", "look for a quote that is not closed", line=row.line)
            pairs.append((source, target))
        return pairs

    def values(self, columns: list[int]) -> Iterator[list[str]]:
        """Each row's numbers in these columns, in plain form."""
        numbers = Numbers((cell(row, column) for row in self.rows for column in columns), semicolons=self._semicolons)
        return ([numbers.plain(cell(row, column), row.line) for column in columns] for row in self.rows)

    def _review_outermost(self, position: int) -> None:
        """A title, a footer or a heading in other words can pass for a row. No other row names its nodes."""
        if len(self.rows) < 3:
            return
        row = self.rows[position]
        others = [other for other in self.rows if other is not row]
        if {cell(row, end) for end in self._ends} & {cell(other, end) for other in others for end in self._ends}:
            return
        text = repr(", ".join(row.cells)[:60])
        if len(row.cells) < min(len(other.cells) for other in others):
            self.rows = others
            self.titles += row.cells * (position == 0)
            self.assumptions.append(f"Skipped line {row.line}, {text}: it is short, and names no node of the table.")
        else:
            self.assumptions.append(f"No other row names the nodes of line {row.line}, {text}. Put # before a title.")

    def _find_ends(self) -> tuple[int, int]:
        if not self.heading:
            self.assumptions.append("There is no heading: the first two columns are read as the nodes.")
            return 0, 1
        sources, targets = self.columns(["source"]), self.columns(["target"])
        if len(sources) > 1 or len(targets) > 1:
            twins = " and ".join(map(self.title, (sources if len(sources) > 1 else targets)[:2]))
            raise InputError(f"{twins} both name the same end", "rename or remove one", line=self.heading.line)
        if sources and targets:
            return sources[0], targets[0]
        free = [i for i, found in enumerate(self.roles) if found is None and self.heading.cells[i]]
        ends = [*(sources or free[:1]), *(targets or free[not sources :][:1])]
        if len(ends) < 2:
            fix = "call their columns `source` and `target`"
            raise InputError("this heading does not name two nodes", fix, line=self.heading.line)
        self.assumptions.append(
            f"{self.title(ends[0])} is read as the source, and {self.title(ends[1])} as the target."
        )
        return ends[0], ends[1]


def cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _is_heading(row: Row, below: list[Row]) -> bool:
    if names_both_ends(row.cells):
        return True
    if len(row.cells) < 2 or not below or any(names_both_ends(other.cells) for other in below[:SAMPLE]):
        return False
    if any(is_quantity(text) for text in row.cells[2:]):
        return False
    named = any(role(text) in QUANTITIES for text in row.cells[2 if len(row.cells) > 2 else 1 :])
    above_numbers = any(
        text.lower() not in MISSING and is_quantity(cell(below[0], column))
        for column, text in enumerate(row.cells[2:], start=2)
    )
    if named or not (above_numbers or [text.lower().replace("_", "").replace(" ", "") for text in row.cells] in _PAIRS):
        return named
    ends = set(row.cells[:2])
    return all(ends.isdisjoint(other.cells[:2]) for other in below)
