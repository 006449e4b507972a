"""The commands. Each imports what it needs, so that `emu inject` does not wait for the solver to load."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emu.cli import FAILED, INTERRUPTED
from emu.cli.output import complain, plain_errors, print_json, remark, say, warn

if TYPE_CHECKING:
    from emu.scenario.prepare import Prepared

app = typer.Typer(
    help="Run distributed traffic engineering as real processes, and judge whether it converged.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, a built-in's name, or a topology file.")
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]
Algorithm = Annotated[str | None, typer.Option(metavar="NAME", help="Use this algorithm instead.")]
Runtime = Annotated[str | None, typer.Option(metavar="NAME", help="processes (the default), asyncio or virtual.")]
Seed = Annotated[str | None, typer.Option(metavar="N", help="The seed of all that is random.")]
Duration = Annotated[str | None, typer.Option(metavar="TIME", help="Emulated time, such as 30s.")]
Speed = Annotated[str | None, typer.Option(metavar="X|auto", help="Emulated seconds per real second.")]
Expect = Annotated[str | None, typer.Option(metavar="VERDICT", help="The verdict that exits with 0.")]
Changes = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key of the scenario.")
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"emu {version('te-emu')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def _prepare(scenario: str, algorithm: str | None, changes: list[str] | None, **options: str | None) -> "Prepared":
    from emu.scenario.overrides import from_options, from_text
    from emu.scenario.prepare import prepare

    prepared = prepare(scenario, [*map(from_text, changes or []), *from_options(**options)], algorithm)
    remark(prepared.remarks)
    if prepared.traits.queue_prices:
        from emu.judge.buffers import forecast

        if warning := forecast(prepared.scenario, prepared.traits.queue_prices):
            warn(warning)
    return prepared


@app.command()
def run(
    scenario: Scenario,
    algorithm: Algorithm = None,
    runtime: Runtime = None,
    seed: Seed = None,
    duration: Duration = None,
    speed: Speed = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Pack the nodes into N processes.")] = None,
    changes: Changes = None,
    expect: Expect = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder: new or empty.")] = None,
    trace: Annotated[
        list[str] | None, typer.Option(metavar="NODE,...", help="Write these nodes' messages to trace.jsonl.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run a scenario and judge it.

    Exit status: 0 the expected verdict, 1 another verdict, 2 bad input, 3 inconclusive or failed, 130 interrupted.
    """
    with plain_errors():
        options = {"runtime": runtime, "seed": seed, "duration": duration, "speed": speed, "expect": expect}
        prepared = _prepare(scenario, algorithm, changes, **options)
        from emu.cli.progress import announce, progress_bar
        from emu.cli.summary import present
        from emu.conduct import Launch
        from emu.runtime.control import RunError

        nodes = prepared.scenario.network.nodes
        traced = [name.strip() for text in trace or [] for name in ([text] if text in nodes else text.split(","))]
        launch = Launch(prepared, out, workers, traced)
        try:
            with launch.interruption.catching():
                announce(prepared, launch)
                with progress_bar(prepared.scenario.duration) as show:
                    outcome = launch.run(show)
        except RunError as error:
            complain(error)
            raise typer.Exit(FAILED) from None
        status = present(outcome, prepared.scenario.expect, as_json=as_json)
    raise typer.Exit(INTERRUPTED if launch.interruption.signal else status)


@app.command()
def check(
    scenario: Scenario,
    algorithm: Algorithm = None,
    runtime: Runtime = None,
    seed: Seed = None,
    duration: Duration = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Validate a scenario, and print it with every derived value."""
    from emu.scenario.store import as_data, as_text

    with plain_errors():
        prepared = _prepare(scenario, algorithm, changes, runtime=runtime, seed=seed, duration=duration)
    if as_json:
        print_json(as_data(prepared.scenario))
    else:
        print(as_text(prepared.scenario), end="")


@app.command("list")
def list_built_ins(as_json: Json = False) -> None:
    """List the built-in scenarios, networks and algorithms."""
    from emu.cli.catalogue import catalogue, print_catalogue

    if as_json:
        print_json(catalogue())
    else:
        print_catalogue()


@app.command()
def report(folder: Folder, as_json: Json = False) -> None:
    """Judge a run folder again, and rewrite its result and report."""
    from emu.cli.summary import present
    from emu.conduct import conclude
    from emu.record.reader import read_record

    with plain_errors():
        record = read_record(folder)
    raise typer.Exit(present(conclude(folder, record), record.scenario.expect, as_json=as_json))


@app.command()
def inject(
    folder: Folder,
    event: Annotated[str, typer.Argument(metavar="EVENT", help='As in a scenario, such as "link_down: [a, b]".')],
    as_json: Json = False,
) -> None:
    """Apply an event to a running emulation."""
    from emu.runtime.mailbox import inject as post
    from topologies.units import exact_time

    with plain_errors():
        at = post(folder, event)
    if as_json:
        print_json({"at": at})
    else:
        say(f"Applied at {exact_time(at)}.")
