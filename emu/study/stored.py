"""A finished study, as its folder holds it."""

import json
from collections.abc import Iterator
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote

from emu import api
from emu.api import Run, data_frame
from emu.record.folder import FORMAT
from emu.reopening import stored_result
from emu.report.export import position
from emu.study.cache.folder import MARK
from emu.study.output.rows import Row, epoch_rows, flat, row_of, setting_of
from emu.study.output.summary import JSON, PAGE
from emu.study.runs import RunResult, RunSpec
from topologies.errors import InputError

_MOST_LINES_SHOWN = 60


class Study:
    """Many runs and their answer. Get one from `emu.sweep`, `emu.compare`, `emu.margin`, `emu.hunt` or `emu.load`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        try:
            stored = json.loads((folder / JSON).read_text(encoding="utf-8-sig"))
            if (written := stored.get("format", 1)) > FORMAT:
                raise InputError(f"this study has format {written}", "open it with a newer emu", file=str(folder))
            self.rows: list[Row] = list(map(self._row, stored["runs"]))
            """One for each run, with its `folder` in full."""
            self.summary: list[str] = list(stored["summary"])
            """The answer, in sentences."""
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            fix = "repeat it with this folder as `out`: its finished runs are kept"
            raise InputError(f"this study has not finished, or its {JSON} is damaged", fix, file=str(folder)) from None
        self.result: dict[str, Any] = stored | {"folder": str(self.folder), "runs": self.rows}
        """What `summary.json` holds."""
        if stored.get("counterexample"):
            self.result["counterexample"] = str(self.folder / PurePosixPath(stored["counterexample"]).name)

    def _row(self, stored: Row) -> Row:
        """Format 1 has absolute paths, and the last epoch's verdict under `verdict`."""
        folder = stored["folder"] and self.folder / "runs" / PurePosixPath(stored["folder"]).name
        row = stored | {"folder": folder and str(folder)}
        if "run_verdict" in row:
            row["last_verdict"], row["verdict"] = row["verdict"], row.pop("run_verdict")
        if "traffic_lost" not in row and folder and (result := stored_result(folder)):
            row = row_of(RunResult(RunSpec(""), folder, {"variant": None} | result)) | row
        return row

    @property
    def report(self) -> Path:
        return self.folder / PAGE

    def run(self, row: int) -> Run:
        """The run of the row at this position."""
        if not (folder := self.rows[row]["folder"]):
            raise InputError("this run could not start", self.rows[row].get("run_reason", ""))
        return api.load(folder)

    def to_dataframe(self, table: str = "runs") -> Any:
        """A pandas DataFrame, with a row for each of the `runs`, their `epochs`, or the lines of `statistics`."""
        tables = {"runs": lambda: flat(self.rows), "epochs": lambda: flat(epoch_rows(self.rows))}
        tables["statistics"] = lambda: list(self._statistics())
        position("table", table, list(tables))
        return data_frame(tables[table]())

    def _statistics(self) -> Iterator[Row]:
        for line in self.result.get("statistics", ()):
            figures = line["figures"].items()
            yield line["line"] | {n + end: f[k] for n, f in figures for k, end in (("mean", ""), ("interval", "_ci"))}

    @cached_property
    def figure_names(self) -> list[str]:
        """Each is in the folder as `NAME.svg` and `NAME.pdf`."""
        return list(self.result.get("figures") or sorted(path.stem for path in self.folder.glob("*.svg")))

    def svg(self, figure: str) -> str:
        position("figure", figure, self.figure_names)
        return (self.folder / f"{figure}.svg").read_text(encoding="utf-8")

    def __repr__(self) -> str:
        return f"<Study {self.folder.name}: {len(self.rows):,} runs>"

    def _repr_html_(self) -> str:
        of_runs = ([setting_of(row), row["algorithm"] or "", str(row["seed"]), row["verdict"]] for row in self.rows)
        headings, *lines = self.result.get("table") or [["run", "algorithm", "seed", "verdict"], *of_runs]
        table = "".join(
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
            for tag, cells in [("th", headings), *(("td", cells) for cells in lines[:_MOST_LINES_SHOWN])]
        )
        # As an image, a figure from someone else's folder can run no script.
        figures = (f'<img src="data:image/svg+xml,{quote(self.svg(name))}">' for name in self.figure_names[:1])
        first, rest = (
            "".join(f"<p>{escape(text)}</p>" for text in part) for part in (self.summary[:2], self.summary[2:])
        )
        # Or else a notebook would take the text between two dollar signs for a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{first}<table>{table}</table>{"".join(figures)}{rest}</div>'


def load(folder: str | PathLike[str]) -> Any:
    """Open a run's folder as a `Run`, or a study's as a `Study`, and change nothing in it."""
    return Study(Path(folder)) if (Path(folder) / MARK).is_file() else api.load(folder)
