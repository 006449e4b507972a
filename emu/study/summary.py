"""What a finished study has to say, and the files that say it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from emu.record import folder as names
from emu.report import wording
from emu.report.page import environment
from emu.study.rows import Row, as_csv
from emu.study.runner import StudyError
from topologies.errors import counted

CSV, PAGE, JSON = "runs.csv", "summary.html", "summary.json"


class Table(NamedTuple):
    headings: Sequence[str]
    cells: Sequence[Sequence[str]]
    text: Sequence[str] = ()
    """The headings of the columns that hold words, not figures."""


class Plot(NamedTuple):
    caption: str
    svg: str
    narrow: bool = False


@dataclass(frozen=True)
class Summary:
    title: str
    says: Sequence[str]
    """The answer, in sentences."""
    table: Table
    rows: Sequence[Row]
    fields: Mapping[str, Any] = field(default_factory=dict)
    """What the JSON has beside `runs`."""
    plots: Sequence[Plot] = ()
    files: Mapping[str, bytes] = field(default_factory=dict)
    """More for the study's folder."""

    @property
    def sentences(self) -> list[str]:
        lost = [row for row in self.rows if row["verdict"] == "inconclusive" and row["control_rate"] is None]
        crashes = [f"{counted(len(lost), 'run')} gave no result. {lost[0]['reason']}"] if lost else []
        return [*self.says, *crashes]


COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "gap": ("gap", wording.share),
    "settling_time": ("settled", wording.time),
    "loss": ("loss", wording.share),
    "max_utilisation": ("utilisation", wording.share),
    "throughput": ("throughput", wording.rate),
    "fairness": ("fairness", lambda index: wording.UNKNOWN if index is None else f"{index:.3f}"),
    "control_rate": ("control", wording.rate),
}
"""Each figure's heading, and how it is written."""

RUN_COLUMNS = ("gap", "settling_time", "loss", "max_utilisation")
"""Those of a table with a line for each run."""


def publish(folder: Path, summary: Summary, command: str) -> dict[str, Any]:
    """Returns what `--json` prints."""
    data = {**summary.fields, "summary": summary.sentences, "folder": str(folder.absolute()), "runs": summary.rows}
    page = environment("emu.study").get_template("summary.html")
    try:
        for name, content in summary.files.items():
            names.write_whole(folder / name, content)
        names.write_whole(folder / CSV, as_csv(summary.rows).encode())
        names.write_json(folder / JSON, data)
        names.write_whole(folder / PAGE, page.render(summary=summary, command=command, name_of=name_of))
    except OSError as error:
        raise StudyError(f"the summary could not be written: {error}") from None
    return data


def tally(verdicts: Iterable[str]) -> str:
    counts = Counter(verdicts).most_common()
    return counts[0][0] if counts[0][1] == len(counts) == 1 else ", ".join(f"{n:,} {name}" for name, n in counts)


def name_of(row: Row) -> str:
    words = [str(row[key]) for key in ("claim", "failed_link", "stage") if row.get(key)]
    return ", ".join([*words, *(f"{key}={value}" for key, value in row["set"].items())])
