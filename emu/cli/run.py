"""The steps of a command that runs a scenario, and what the user sees meanwhile."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from emu.cli import FAILED, INTERRUPTED
from emu.cli.output import complain, err, remark, tell, warn
from topologies.errors import counted
from topologies.units import show_time

if TYPE_CHECKING:
    from emu.launch import Launch
    from emu.scenario.prepare import Prepared


def prepare(
    scenario: str,
    algorithm: str | None,
    changes: list[str] | None,
    options: Mapping[str, object],
    *,
    live: bool = False,
) -> "Prepared":
    from emu.scenario import prepare
    from emu.scenario.events.stranding import warning_of_stranding
    from emu.scenario.parsing.overrides import from_options, from_text
    from emu.scenario.progress import with_elapsed_time

    overrides = [*map(from_text, changes or []), *from_options(**options)]
    with with_elapsed_time("preparing the scenario"):
        prepared = prepare.prepare(scenario, overrides, algorithm, live=live)
    remark(prepared.remarks)
    if warning := warning_of_stranding(prepared.scenario):
        warn(warning)
    if prepared.traits.queue_prices:
        from emu.judge.evaluator import evaluator_of

        if warning := evaluator_of(prepared.scenario).warning(prepared.scenario, prepared.traits):
            warn(warning)
    return prepared


def run_and_present(prepared: "Prepared", launch: "Launch", *, as_json: bool, live: bool = False) -> int:
    """Returns the exit status."""
    from emu.live.sidecar import Sidecar
    from emu.runtime.control import Progress, RunError

    with closing(Sidecar(tell, warn)) as view:
        try:
            with launch.interruption.catching():
                announce(prepared, launch)
                if live:
                    view.start(launch.folder, len(prepared.scenario.events))
                with progress_bar(None if prepared.forever else prepared.scenario.duration) as show:
                    outcome = launch.run(Progress(show, tell, warn))
        except RunError as error:
            complain(error)
            return FAILED
        from emu.cli.summary import present

        status = present(outcome, prepared.scenario.expect, as_json=as_json)
        view.hand_over(outcome, prepared.scenario.expect)
    return INTERRUPTED if launch.interruption.signal else status


def announce(prepared: "Prepared", launch: "Launch") -> None:
    scenario, placement = prepared.scenario, launch.placement
    if launch.server:
        where = f"on {counted(launch.server.rules.hosts, 'host')}"
    elif placement is None:
        where = "in virtual time"
    elif not placement.own_processes:
        where = "in one event loop"
    else:
        where = f"in {counted(len(placement.groups), 'process')}"
    length = "until Ctrl-C" if prepared.forever else f"for {show_time(scenario.duration)}"
    tell(f"Running {prepared.label} {length} {where}: {scenario.size}.")
    if warning := launch.warning_of_length():
        warn(warning)
    tell(f"Run folder: {launch.folder}")
    if launch.server:
        tell(f"Waiting for hosts at {launch.server.address}.")


@contextmanager
def progress_bar(duration: float | None) -> Iterator[Callable[[float], None]]:
    """It is drawn only when the run reports, so it keeps still while a debugger has the terminal."""
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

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
