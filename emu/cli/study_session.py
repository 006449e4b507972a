"""Runs a study from the terminal: reads its options, shows its progress, prints its answer, and sets the status."""

import shlex
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, wraps
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.table import Table

from emu.cli import FAILED, INTERRUPTED
from emu.cli.options import Changes, Json
from emu.cli.output import complain, err, out, plain_errors, print_json, safe, say, tell
from topologies.errors import counted

if TYPE_CHECKING:
    from emu.study.output.summary import Summary
    from emu.study.runner import RunCounts, Runner
    from emu.study.session import Options

_LINE_EVERY = 10.0
_MOST_ROWS = 60
_WIDEST = 40

Seeds = Annotated[int | None, typer.Option(metavar="N", help="Repeat each run with the seeds 1 to N.")]
Runtime = Annotated[str | None, typer.Option(metavar="NAME", help="virtual (the default), asyncio or processes.")]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="How many runs at once: one per core, or in real time, one.")
]
TimeLimit = Annotated[
    str | None, typer.Option(metavar="TIME", help="End a run that takes longer than this by the clock, such as 10min.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Make the runs on this Dask cluster.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The study's folder. The same one resumes.")]


@dataclass(frozen=True)
class StudyOptions:
    """The options that every study command has."""

    seeds: Seeds = None
    settings: Changes = None
    runtime: Runtime = None
    jobs: Jobs = None
    time_limit: TimeLimit = None
    scheduler: Scheduler = None
    out: Out = None
    as_json: Json = False

    @cached_property
    def checked(self) -> "Options":
        from emu.scenario.parsing.overrides import from_options, from_text
        from emu.study.session import Options

        given = [*map(from_text, self.settings or []), *from_options(runtime=self.runtime)]
        return Options(given, self.seeds, self.jobs, self.time_limit, self.scheduler, self.out)


def study_command(command: Callable[..., None]) -> Callable[..., None]:
    """For a command whose first parameter is `StudyOptions`. Typer sees each of those after the command's own."""
    _, *own = signature(command).parameters.values()
    shared = signature(StudyOptions).parameters

    @wraps(command)
    def run(**given: Any) -> None:
        with plain_errors():
            options = StudyOptions(**{name: given.pop(name) for name in shared})
            command(options, **given)

    run.__signature__ = Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    return run


def run_study(kind: str, name: str, options: StudyOptions, work: "Callable[[Runner], Summary]") -> None:
    """Call it once the input has been checked: it makes the folder."""
    from emu.runtime.interruption import Interruption
    from emu.study import StudyError
    from emu.study.output.publishing import publish
    from emu.study.output.summary import PAGE
    from emu.study.runner import Runner

    interruption, began = Interruption(), time.monotonic()
    with options.checked.opened(kind, name) as (store, pool):
        tell(f"Study folder: {store.folder}")
        if store.outdated:
            tell("An earlier emu wrote it. Its runs are kept, but their verdicts may be outdated, so none is reused.")
        command = shlex.join(["emu", *sys.argv[1:]])
        resume = command + f" --out {shlex.quote(str(store.folder))}" * (options.out is None)
        try:
            with interruption.catching(), _progress_display(interruption.reason) as watch:
                runner = Runner(store, pool, watch, options.checked.seconds_for_a_run)
                summary = work(runner)
                data = publish(store.folder, summary, command)
        except (StudyError, KeyboardInterrupt) as error:
            complain(f"the study was cut short: {interruption.reason() or error}")
            tell(f"Its finished runs are kept. To go on: {resume}")
            raise typer.Exit(INTERRUPTED if interruption.signal else FAILED) from None
    earlier = f", and found {runner.counts.found:,} in the folder" if runner.counts.found else ""
    tell(f"Made {counted(runner.counts.made, 'run')} in {time.monotonic() - began:.0f} s{earlier}.")
    if replaced := runner.counts.replaced:
        tell(f"Made {replaced:,} of them again: what the folder had was damaged, cut short, or may be out of date.")
    if options.as_json:
        print_json(data)
    else:
        first = 0 if kind == "claims" else 2
        for sentence in summary.sentences[:first]:
            say(sentence, "bold")
        if kind == "claims":
            _print_claims(data)
        else:
            _print_table(summary)
        for sentence in summary.sentences[first:]:
            say(sentence)
        say(f"Summary: {store.folder / PAGE}")
    if summary.rows and len(summary.lost) == len(summary.rows):
        complain(f"no run could be made. {summary.lost[0]['run_reason']}")
        raise typer.Exit(FAILED)


@contextmanager
def _progress_display(interrupted: Callable[[], str | None]) -> "Iterator[Callable[[RunCounts], None]]":
    """A bar in a terminal, and a line now and then in a log."""
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from emu.study.session import watcher

    columns = (BarColumn(), TextColumn("{task.description}"), TimeElapsedColumn())
    options: dict[str, Any] = {"transient": True, "redirect_stdout": False, "redirect_stderr": False}
    with Progress(*columns, console=err, disable=not err.is_terminal, **options) as bar:
        task, last_text, last_at = bar.add_task(""), "", -_LINE_EVERY

        def show(done: int, expected: int, text: str) -> None:
            nonlocal last_text, last_at
            bar.update(task, completed=done, total=expected, description=text)
            if not err.is_terminal and text != last_text and time.monotonic() > last_at + _LINE_EVERY:
                last_text, last_at = text, time.monotonic()
                tell(text)

        yield watcher(show, interrupted)


def _print_table(summary: "Summary") -> None:
    """One that is too wide comes in parts, each with the columns that tell the lines apart."""
    headings, cells, text, keys, _ = summary.table
    shown = cells[:_MOST_ROWS]
    widths = [min(_WIDEST, max(map(len, column))) + 2 for column in zip(headings, *shown, strict=True)]
    parts: list[list[int]] = [[]]
    for column in range(keys, len(headings)):
        if parts[-1] and sum(widths[:keys]) + sum(widths[each] for each in (*parts[-1], column)) > out.width:
            parts.append([])
        parts[-1].append(column)
    for columns in ([*range(keys), *part] for part in parts):
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
        for heading in (headings[column] for column in columns):
            table.add_column(safe(heading), justify="left" if heading in text else "right", overflow="fold")
        for row in shown:
            table.add_row(*(safe(row[column]) for column in columns))
        out.print("", table)
    out.print()
    if len(cells) > _MOST_ROWS:
        say(f"The summary has {counted(len(cells) - _MOST_ROWS, 'more row')}.", "dim")


def _print_claims(data: dict[str, Any]) -> None:
    colours = {"holds": "green", "fails": "red"}
    for claim in data["claims"]:
        out.print(safe(f"{claim['id']}  ", "bold") + safe(claim["outcome"], colours.get(claim["outcome"], "yellow")))
        say(f"  Claim:    {claim['claim']} ({claim['where']})\n  Observed: {claim['observed']}")
        if claim["unmet"]:
            say(f"  Not met:  {'; '.join(claim['unmet'])}")
        if claim["reported"]:
            say(f"  Authors:  {claim['reported']}")
        say(f"  Runs:     {claim['basis']}\n  {claim['assumptions']}")
        for caveat in claim["caveats"]:
            say(f"  Caveat:   {caveat}")
        say(f"  Repeat:   {claim['command']}\n", "dim")
    for entry in data["skipped"]:
        say(f"{entry['id']}  skipped. {entry['why']}", "dim")
