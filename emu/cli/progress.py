"""What the user sees while a run goes on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from emu.cli.output import err, tell, warn
from emu.conduct import Launch
from emu.scenario.prepare import Prepared
from topologies.errors import counted
from topologies.units import show_time


def announce(prepared: Prepared, launch: Launch) -> None:
    scenario, placement = prepared.scenario, launch.placement
    if launch.venue:
        where = f"on {counted(launch.venue.terms.hosts, 'host')}"
    elif placement is None:
        where = "in virtual time"
    elif not placement.own_processes:
        where = "in one event loop"
    else:
        where = f"in {counted(len(placement.groups), 'process')}"
    length = "until Ctrl-C" if prepared.forever else f"for {show_time(scenario.duration)}"
    tell(f"Running {scenario.algorithm} {length} {where}: {scenario.size}.")
    if warning := launch.warning_of_length():
        warn(warning)
    tell(f"Run folder: {launch.folder}")
    if launch.venue:
        tell(f"Waiting for hosts at {launch.venue.address}.")


@contextmanager
def progress_bar(duration: float | None) -> Iterator[Callable[[float], None]]:
    """It is drawn only when the run reports, so it keeps still while a debugger has the terminal."""
    towards_the_end = (BarColumn(), TextColumn("{task.completed:.1f} of {task.total:g} s"), TimeRemainingColumn())
    columns = (
        towards_the_end if duration else (TextColumn("{task.completed:.1f} s. Ctrl-C ends the run, and judges it."),)
    )
    options = {"auto_refresh": False, "redirect_stdout": False, "redirect_stderr": False}
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal, **options) as bar:  # type: ignore[arg-type]
        task = bar.add_task("", total=duration)

        def show(now: float) -> None:
            if round(now, 1) != bar.tasks[task].completed:
                bar.update(task, completed=round(now, 1), refresh=True)

        yield show
