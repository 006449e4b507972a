"""What a finished study has to say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from emu.study.output.rows import Row, has_result
from topologies.errors import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CSV, EPOCHS, LATEX, PAGE, JSON = "runs.csv", "epochs.csv", "table.tex", "summary.html", "summary.json"
# A longer cell can be folded.
_WIDEST = 40


class Table(NamedTuple):
    headings: Sequence[str]
    cells: Sequence[Sequence[str]]
    text: Sequence[str] = ()
    """The headings of the columns that hold words, not figures."""
    keys: int = 1
    """So many columns, from the first, tell the lines apart."""
    runs: Sequence[Sequence[str | None]] = ()
    """For each line, the folders of its runs."""

    @classmethod
    def of(cls, columns: Sequence[tuple[str, Sequence[str]]], text: Sequence[str]) -> "Table":
        """From each column's heading and cells."""
        return cls([heading for heading, _ in columns], list(zip(*(cells for _, cells in columns), strict=True)), text)

    def in_parts(self, letters: int) -> list["Table"]:
        """Each is at most about so wide, and starts with the columns that tell the lines apart."""
        columns = list(zip(self.headings, *self.cells, strict=True))
        widths = [min(_WIDEST, max(map(len, column))) + 2 for column in columns]

        def filled(width: int) -> list[list[int]]:
            parts: list[list[int]] = [[]]
            for column in range(self.keys, len(columns)):
                if parts[-1] and sum(widths[each] for each in (*range(self.keys), *parts[-1], column)) > width:
                    parts.append([])
                parts[-1].append(column)
            return parts

        # The narrowest width that needs no more parts makes them about equal.
        parts = min(map(filled, range(letters + 1)), key=len)
        chosen = ([columns[each] for each in (*range(self.keys), *part)] for part in parts)
        return [Table.of([(column[0], column[1:]) for column in own], self.text) for own in chosen]


class Plot(NamedTuple):
    name: str
    """Of its files."""
    caption: str
    figure: "Figure"


@dataclass(frozen=True)
class Summary:
    title: str
    answer: Sequence[str]
    """In sentences, of which the first one or two answer the question."""
    table: Table
    rows: Sequence[Row]
    fields: Mapping[str, Any] = field(default_factory=dict)
    """What the JSON has beside `runs`."""
    plots: Sequence[Plot] = ()
    files: Mapping[str, bytes] = field(default_factory=dict)
    """More for the study's folder."""
    notes: Sequence[str] = ()
    """How to read the table."""
    has_latex: bool = False

    @property
    def lost(self) -> list[Row]:
        """The runs that could not start, or were cut short."""
        return [row for row in self.rows if row["verdict"] == "inconclusive" and not has_result(row)]

    @property
    def sentences(self) -> list[str]:
        lost = self.lost
        crashes = [f"{counted(len(lost), 'run')} gave no result. {lost[0]['run_reason']}"] if lost else []
        return [*self.answer, *crashes, *self.notes]
