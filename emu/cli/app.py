"""The commands. Each imports what it needs, so that `emu inject` does not wait for the solver to load."""

from typing import Annotated

import typer

from emu.cli import hosts, options, studies
from emu.cli.catalogue import catalogue, print_catalogue, schema
from emu.cli.export import export
from emu.cli.inspection import inspect
from emu.cli.new import new
from emu.cli.output import plain_errors, print_json, say
from emu.cli.run import prepare, run_and_present

app = typer.Typer(
    help="Run distributed traffic engineering as real processes, and judge whether it converged.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from emu.installation import release

        say(f"emu {release().version}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    scenario: options.Scenario,
    algorithm: options.Algorithm = None,
    runtime: options.Runtime = None,
    seed: options.Seed = None,
    duration: options.Duration = None,
    speed: options.Speed = None,
    workers: options.Workers = None,
    changes: options.Changes = None,
    expect: options.Expect = None,
    out: options.Out = None,
    trace: options.Trace = None,
    live: options.Live = False,
    as_json: options.Json = False,
) -> None:
    """Run a scenario and judge it.

    Exit status: 0 the expected verdict, 1 another verdict, 2 bad input, 3 inconclusive or failed, 130 interrupted.
    """
    with plain_errors():
        given = {"runtime": runtime, "seed": seed, "duration": duration, "speed": speed, "expect": expect}
        prepared = prepare(scenario, algorithm, changes, given, live=live)
        from emu.launch import Launch

        traced = options.listed(trace, prepared.scenario.network.nodes)
        launch = Launch(prepared, out, workers, traced, watched=live, guarded=True)
        status = run_and_present(prepared, launch, as_json=as_json, live=live)
    raise typer.Exit(status)


@app.command()
def check(
    scenario: options.Scenario,
    algorithm: options.Algorithm = None,
    runtime: options.Runtime = None,
    seed: options.Seed = None,
    duration: options.Duration = None,
    changes: options.Changes = None,
    as_json: options.Json = False,
) -> None:
    """Validate a scenario, and print it with every derived value."""
    from emu.scenario.progress import with_elapsed_time
    from emu.scenario.store import as_data, as_text

    with plain_errors():
        given = {"runtime": runtime, "seed": seed, "duration": duration}
        prepared = prepare(scenario, algorithm, changes, given, live=True)
    if as_json:
        print_json(as_data(prepared.scenario))
        return
    with with_elapsed_time("writing the scenario out"):
        text = as_text(prepared.scenario)
    print(text, end="")


@app.command("list")
def list_built_ins(as_json: options.Json = False) -> None:
    """List the built-in scenarios, networks and algorithms."""
    if as_json:
        print_json(catalogue())
    else:
        print_catalogue()


@app.command()
def report(folder: options.Folder, as_json: options.Json = False) -> None:
    """Judge a run folder again, and rewrite its result and report."""
    from emu.cli.summary import present
    from emu.launch import conclude
    from emu.reopening import reopen, stored_result

    with plain_errors():
        record = reopen(folder, stored_result(folder))
        outcome = conclude(folder, record)
    raise typer.Exit(present(outcome, record.scenario.expect, as_json=as_json))


@app.command()
def inject(
    folder: options.Folder,
    event: Annotated[str, typer.Argument(metavar="EVENT", help='As in a scenario, such as "link_down: [a, b]".')],
    as_json: options.Json = False,
) -> None:
    """Apply an event to a running emulation."""
    from emu.runtime import injection
    from topologies.units import exact_time

    with plain_errors():
        at = injection.inject(folder, event)
    if as_json:
        print_json({"at": at})
    else:
        say(f"Applied at {exact_time(at)}.")


for command in (
    *(export, studies.sweep, studies.compare, studies.margin, studies.hunt, studies.claims),
    *(inspect, new, schema, hosts.compose, hosts.keys, hosts.coordinator, hosts.host),
):
    app.command()(command)
