"""Writes a study's summary into its folder."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any
from urllib.parse import quote

from emu.loading.files import mark_if_program
from emu.record import folder as names
from emu.report.figures.style import saved
from emu.report.pages.html import environment
from emu.study import StudyError
from emu.study.output.latex import as_latex
from emu.study.output.plots import COLUMN_WIDTH
from emu.study.output.rows import as_csv, cut_off, earlier_epoch, epoch_rows, label_of, setting_of
from emu.study.output.summary import CSV, EPOCHS, JSON, LATEX, PAGE, Summary, Table
from emu.study.portable import is_shortened, portable

_FORMATS = ("svg", "pdf")
_LETTERS_ACROSS = 134


def publish(folder: Path, summary: Summary, command: str) -> dict[str, Any]:
    """Returns what `--json` prints, in which paths stay absolute: a program may open them from anywhere."""
    folder = folder.absolute()
    data, shared = _as_data(summary, str(folder)), _for_sharing(summary, folder)
    files = dict(summary.files)
    for plot, kind in product(summary.plots, _FORMATS):
        files[f"{plot.name}.{kind}"] = saved(plot.figure, kind)
        # Laying it out takes as long as drawing it, and serves for every format.
        plot.figure.set_layout_engine(None)
    files[CSV] = as_csv(shared.rows).encode()
    if summary.has_latex:
        epochs = [_inside(row, "folder", folder) for row in epoch_rows(summary.rows)]
        files |= {
            EPOCHS: as_csv(epochs).encode(),
            LATEX: as_latex(shared.table, [shared.title, *shared.notes]).encode(),
        }
    files[PAGE] = _page(shared, files, folder, command).encode()
    try:
        _remove_old_figures(folder)
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            names.write_whole(folder / name, content)
            mark_if_program(folder / name, content)
        names.write_json(folder / JSON, _as_data(shared, "."))
    except OSError as error:
        raise StudyError(f"the summary could not be written: {error}") from None
    return data


def _page(summary: Summary, files: Mapping[str, bytes], folder: Path, command: str) -> str:
    def report_of(run: str | None) -> str | None:
        return quote(f"{run}/{names.REPORT}") if run and (folder / run / names.REPORT).is_file() else None

    svgs = (files[f"{plot.name}.svg"].decode() for plot in summary.plots)
    figures = [
        (plot, svg[svg.index("<svg") :], plot.figure.get_figwidth() <= COLUMN_WIDTH)
        for plot, svg in zip(summary.plots, svgs, strict=True)
    ]
    helpers = {"setting_of": setting_of, "earlier_epoch": earlier_epoch, "cut_off": cut_off, "label_of": label_of}
    return (
        environment("emu.study.output")
        .get_template("summary.html")
        .render(
            summary=summary,
            figures=figures,
            letters_across=_LETTERS_ACROSS,
            tables=[name for name in files if name.endswith((".csv", ".tex"))],
            seed_of={row["folder"]: row["seed"] for row in summary.rows},
            command=portable(command),
            is_shortened=is_shortened(command),
            report_of=report_of,
            **helpers,
        )
    )


def _remove_old_figures(folder: Path) -> None:
    """A study that is resumed with other keys must not keep a map of the old ones."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        for name in json.loads((folder / JSON).read_bytes())["figures"]:
            for kind in _FORMATS:
                (folder / f"{names.file_name(name)}.{kind}").unlink(missing_ok=True)


def _as_data(summary: Summary, folder: str) -> dict[str, Any]:
    data = {"format": names.FORMAT, **summary.fields, "summary": summary.sentences}
    data |= {"table": [summary.table.headings, *summary.table.cells], "figures": [p.name for p in summary.plots]}
    return data | {"folder": folder, "runs": summary.rows}


def _inside(data: Mapping[str, Any], key: str, folder: Path) -> Any:
    return portable({**data, key: Path(data[key]).relative_to(folder).as_posix()} if data.get(key) else dict(data))


def _for_sharing(summary: Summary, folder: Path) -> Summary:
    """The study's own files are named from its folder, and the user's from where the command was given."""
    runs = [[run and Path(run).relative_to(folder).as_posix() for run in own] for own in summary.table.runs]
    return replace(
        summary,
        title=portable(summary.title),
        answer=portable(summary.answer),
        notes=portable(summary.notes),
        table=Table(*portable(summary.table._replace(runs=runs))),
        rows=[_inside(row, "folder", folder) for row in summary.rows],
        fields=_inside(summary.fields, "counterexample", folder),
    )
