"""`emu export`: a run's series and figures as files."""

from pathlib import Path
from typing import Annotated

import typer

from emu.cli import FAILED
from emu.cli.options import Folder, Json, listed
from emu.cli.output import complain, plain_errors, print_json, say
from topologies.errors import InputError

Chosen = Annotated[list[str] | None, typer.Option(metavar="NAME,...", help="Write only these series to the CSV.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="A new or empty folder. The default is export/ in DIR.")]


def export(folder: Folder, series: Chosen = None, out: Out = None, as_json: Json = False) -> None:
    """Write a run's series as tidy CSV, and its figures as SVG."""
    from emu.api import load
    from emu.record.folder import EXPORT, file_name
    from emu.report.export import position
    from topologies.model import numbered

    target = out or folder / EXPORT
    with plain_errors():
        run = load(folder)
        chosen = listed(series, run.series_names) or run.series_names
        for name in chosen:
            position("series", name, run.series_names)
        stems = numbered([file_name(name).casefold() for name in run.figure_names])
        files = [target / "series.csv", *(target / f"{stem}.svg" for stem in stems)]
        try:
            if out and out.exists() and not (out.is_dir() and not any(out.iterdir())):
                raise InputError("this is not an empty folder", "name a new one: nothing is overwritten", file=str(out))
            target.mkdir(parents=True, exist_ok=True)
            run.to_csv(files[0], chosen)
            for figure, file in zip(run.figure_names, files[1:], strict=True):
                file.write_text(run.svg(figure), encoding="utf-8")
        except OSError as error:
            complain(f"cannot write to {target}: {error.strerror}\n  fix: name another folder with --out")
            raise typer.Exit(FAILED) from None
    if as_json:
        print_json({"files": list(map(str, files))})
    else:
        say("\n".join(map(str, files)))
