"""What a finished study has to say, and the files that say it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from emu.loading.files import mark_if_program
from emu.record import folder as names
from emu.report import wording
from emu.report.pages.html import environment
from emu.study import StudyError
from emu.study.output.rows import Row, as_csv, cut_off, earlier_epoch, figure_of, label_of
from emu.study.portable import portable
from topologies.errors import counted

CSV, PAGE, JSON = "runs.csv", "summary.html", "summary.json"


class Table(NamedTuple):
    headings: Sequence[str]
    cells: Sequence[Sequence[str]]
    text: Sequence[str] = ()
    """The headings of the columns that hold words, not figures."""

    @classmethod
    def of(cls, columns: Sequence[tuple[str, Sequence[str]]], text: Sequence[str]) -> "Table":
        """From each column's heading and cells."""
        return cls([heading for heading, _ in columns], list(zip(*(cells for _, cells in columns), strict=True)), text)


class Plot(NamedTuple):
    caption: str
    svg: str
    narrow: bool = False


@dataclass(frozen=True)
class Summary:
    title: str
    answer: Sequence[str]
    """The answer, in sentences."""
    table: Table
    rows: Sequence[Row]
    fields: Mapping[str, Any] = field(default_factory=dict)
    """What the JSON has beside `runs`."""
    plots: Sequence[Plot] = ()
    files: Mapping[str, bytes] = field(default_factory=dict)
    """More for the study's folder."""

    @property
    def lost(self) -> list[Row]:
        """The runs that could not start, or were cut short."""
        return [row for row in self.rows if row["verdict"] == "inconclusive" and row["control_rate"] is None]

    @property
    def sentences(self) -> list[str]:
        lost = self.lost
        crashes = [f"{counted(len(lost), 'run')} gave no result. {lost[0]['run_reason']}"] if lost else []
        return [*self.answer, *crashes]


COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "gap": ("gap", wording.share),
    "settling_time": ("settled", wording.time),
    "swing": ("swing", wording.share),
    "loss": ("loss", wording.share),
    "max_utilisation": ("utilisation", wording.share),
    "throughput": ("throughput", wording.rate),
    "fairness": ("fairness", lambda index: wording.UNKNOWN if index is None else f"{index:.3f}"),
    "control_rate": ("control", wording.rate),
}
"""Each figure's heading, and how it is written."""

_RUN_COLUMNS = ("gap", "settling_time", "loss", "max_utilisation")


def figure_columns(rows: Sequence[Row]) -> list[tuple[str, list[str]]]:
    """Those of a table with a line for each run."""
    return [(COLUMNS[name][0], [COLUMNS[name][1](figure_of(row, name)) for row in rows]) for name in _RUN_COLUMNS]


def publish(folder: Path, summary: Summary, command: str) -> dict[str, Any]:
    """Returns what `--json` prints, in which paths stay absolute: a program may open them from anywhere."""
    data = _as_data(summary, str(folder.absolute()))
    summary, command = _for_sharing(summary, folder.absolute()), portable(command)
    helpers = {"name_of": name_of, "earlier_epoch": earlier_epoch, "cut_off": cut_off, "label_of": label_of}
    page = environment("emu.study.output").get_template("summary.html")
    try:
        for name, content in summary.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            names.write_whole(folder / name, content)
            mark_if_program(folder / name, content)
        names.write_whole(folder / CSV, as_csv(summary.rows).encode())
        names.write_json(folder / JSON, _as_data(summary, "."))
        names.write_whole(folder / PAGE, page.render(summary=summary, command=command, **helpers))
    except OSError as error:
        raise StudyError(f"the summary could not be written: {error}") from None
    return data


def _as_data(summary: Summary, folder: str) -> dict[str, Any]:
    data = {"format": names.FORMAT, **summary.fields, "summary": summary.sentences}
    return data | {"folder": folder, "runs": summary.rows}


def _for_sharing(summary: Summary, folder: Path) -> Summary:
    """The study's own files are named from its folder, and the user's from where the command was given."""

    def inside(data: Mapping[str, Any], key: str) -> Any:
        return portable({**data, key: Path(data[key]).relative_to(folder).as_posix()} if data.get(key) else dict(data))

    return replace(
        summary,
        title=portable(summary.title),
        answer=portable(summary.answer),
        table=Table(*portable(summary.table)),
        rows=[inside(row, "folder") for row in summary.rows],
        fields=inside(summary.fields, "counterexample"),
    )


def name_of(row: Row) -> str:
    words = [str(row[key]) for key in ("claim", "failed_link", "failed_group", "stage") if row.get(key)]
    return ", ".join([*words, *(f"{key}={value}" for key, value in row["set"].items())])
