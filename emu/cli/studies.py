"""The study commands: `sweep`, `compare`, `margin`, `hunt` and `claims`."""

import shlex
from typing import TYPE_CHECKING, Annotated, Protocol

import typer

from emu.cli.options import Algorithm, Duration, Scenario
from emu.cli.run import tell_of
from emu.cli.study_session import StudyOptions, run_study, study_command

if TYPE_CHECKING:
    from emu.scenario.prepare import Prepared
    from emu.study.output.summary import Summary
    from emu.study.runner import Runner
    from emu.study.runs import RunSpec

    class Question(Protocol):
        first: Prepared

        def run(self, runner: Runner) -> Summary: ...


Vary = Annotated[list[str] | None, typer.Option(metavar="KEY=V1,V2,...", help="Try these values of a dotted key.")]


def _base(scenario: str, algorithm: str | None, duration: str | None, options: StudyOptions) -> "RunSpec":
    from emu.scenario.parsing.overrides import from_options
    from emu.study.entrants import Entrant
    from emu.study.runs import RunSpec

    base = RunSpec(scenario, [*options.checked.changes, *from_options(duration=duration)])
    return Entrant.of(algorithm, f"--algorithm {algorithm}").applied_to(base) if algorithm else base


def _answer(kind: str, question: "Question", options: StudyOptions) -> None:
    tell_of(question.first)
    run_study(kind, question.first.name, options, question.run)


@study_command
def sweep(
    options: StudyOptions,
    scenario: Scenario,
    vary: Vary = None,
    each_link: Annotated[
        bool, typer.Option("--each-link", help="Replace the events by each link's failure at half time, and rank them.")
    ] = False,
    each_group: Annotated[
        bool, typer.Option("--each-group", help="Likewise for each of the scenario's risk groups.")
    ] = False,
    algorithm: Algorithm = None,
    duration: Duration = None,
) -> None:
    """Run a scenario with every combination of values, seeds and failures."""
    from emu.study.grid import axis_from
    from emu.study.kinds.sweep import Sweep

    base, axes = _base(scenario, algorithm, duration, options), list(map(axis_from, vary or []))
    _answer("sweep", Sweep(base, axes, options.seeds, each_link=each_link, each_group=each_group), options)


@study_command
def compare(
    options: StudyOptions,
    scenario: Scenario,
    algorithms: Annotated[
        list[str], typer.Option(metavar="A,B,...", help="Names, NAME:paper or file.py:Name, each with any @KEY=VALUE.")
    ],
    vary: Vary = None,
    duration: Duration = None,
) -> None:
    """Run several algorithms on equal terms, and plot how they converge."""
    from emu.study.entrants import entrants_of
    from emu.study.grid import axis_from
    from emu.study.kinds.compare import Comparison

    names = [name.strip() for text in algorithms for name in text.split(",") if name.strip()]
    base, axes = _base(scenario, None, duration, options), list(map(axis_from, vary or []))
    _answer("compare", Comparison(base, entrants_of(names, "--algorithms"), options.seeds, axes), options)


@study_command
def margin(
    options: StudyOptions,
    scenario: Scenario,
    vary: Annotated[list[str], typer.Option(metavar="KEY=LOW..HIGH", help="The dotted key, and its range.")],
    over: Annotated[
        list[str] | None, typer.Option(metavar="KEY=V1,V2,...", help="Find it at each value of this key, as a curve.")
    ] = None,
    algorithm: Algorithm = None,
    duration: Duration = None,
) -> None:
    """Find the value of a key at which convergence ends."""
    from emu.study.grid import axis_from
    from emu.study.kinds.margin import range_from
    from emu.study.kinds.margin_curve import margin_for

    base, axes = _base(scenario, algorithm, duration, options), [axis_from(text, "--over") for text in over or []]
    _answer("margin", margin_for(base, list(map(range_from, vary)), axes, options.seeds), options)


@study_command
def hunt(
    options: StudyOptions,
    scenario: Scenario,
    runs: Annotated[int, typer.Option(metavar="N", help="How many fault schedules to try.")] = 100,
    algorithm: Algorithm = None,
    duration: Duration = None,
) -> None:
    """Search for faults from which the algorithm does not recover, and shrink them to the fewest."""
    from emu.study.kinds.hunt import Hunt

    _answer("hunt", Hunt(_base(scenario, algorithm, duration, options), runs, options.seeds), options)


@study_command
def claims(
    options: StudyOptions,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ALGORITHM]...", help="Only these algorithms, or single claims such as opiate/P4."),
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Also the claims that take long.")] = False,
) -> None:
    """Test the claims of the five papers. In real time, only the headline ones."""
    from emu.claims.ledger import choose
    from emu.claims.outcomes import findings
    from emu.claims.summary import summarise

    chosen, skipped = choose(names or [], full=full, real_time=options.checked.real_time)
    experiments = [(claim, claim.run_specs(options.checked.changes, options.seeds)) for claim in chosen]
    for _, specs in experiments if options.settings or options.runtime else ():
        for part in specs.values():
            part[0].prepared()
    words = [word for text in options.settings or [] for word in ("--set", text)]
    for option, value in (("--seeds", options.seeds), ("--runtime", options.runtime)):
        if value:
            words += [option, str(value)]

    def work(runner: "Runner") -> "Summary":
        return summarise(
            list(findings(runner, experiments, alone=options.checked.real_time)), skipped, shlex.join(words)
        )

    run_study("claims", "", options, work)
