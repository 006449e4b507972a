"""The verdict table, and the exit status that goes with it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rich import box
from rich.table import Table

from emu.cli import FAILED
from emu.cli.output import complain, err, out, print_json, safe, say
from emu.record.folder import REPORT
from emu.report import wording
from emu.report.presentation import Metric, presentation_of
from emu.scenario.variants import label
from topologies.errors import counted
from topologies.units import show_time

if TYPE_CHECKING:
    from emu.launch import Outcome

_COLOURS = {"converged": "green", "oscillating": "red", "suboptimal": "red"}
_MOST_ROWS = 6


def present(outcome: "Outcome", expected: str, *, as_json: bool) -> int:
    """Print the result, and return the exit status."""
    result = outcome.result
    if result["traceback"]:
        say(result["traceback"].rstrip(), console=err)
    if not result["complete"]:
        complain(result["reason"])
    if outcome.unwritten:
        complain(
            f"the report could not be written: {outcome.unwritten}\n"
            f"  fix: mend that, then run `emu report {outcome.folder}`"
        )
    if as_json:
        print_json(result)
    else:
        _print_summary(result, expected)
        if not outcome.unwritten:
            say(f"Report: {outcome.folder / REPORT}")
    if outcome.unwritten or not result["complete"]:
        return FAILED
    if result["verdict"] == expected:
        return 0
    return FAILED if result["verdict"] == "inconclusive" else 1


def _print_summary(result: dict[str, Any], expected: str) -> None:
    # An epoch with no links is one of very many that are too short to judge.
    epochs = {number: epoch for number, epoch in enumerate(result["epochs"], 1) if epoch["links"] or epoch["loops"]}
    presentation = presentation_of(result["problem"])
    if result["variant"]:
        say(f"Algorithm: {label(result['algorithm'], result['variant'])}")
    if epochs:
        out.print(_table(epochs, presentation.metrics, result["tolerance"]))
    if brief := len(result["epochs"]) - len(epochs):
        say(f"Too short to judge, and listed only in result.json and the report: {counted(brief, 'epoch')}.")
        if not any(epoch["reason"] == result["reason"] for epoch in epochs.values()):
            say(result["reason"])
    for number, epoch in epochs.items():
        if events := epoch["events"]:
            say(f"Epoch {number} starts with {_some(events, 4, '; ')}")
        say(f"Epoch {number}: {epoch['reason']}")
        if remark := presentation.epoch_remark(epoch, _MOST_ROWS):
            say(f"Epoch {number}: {remark}")
        if loop := epoch["first_loop"]:
            first = f"the first at {show_time(loop['at'])} through {', '.join(loop['nodes'])}"
            say(f"Epoch {number} formed {counted(epoch['loops'], 'forwarding loop')}, {first}.", "yellow")
        if slight := epoch.get("slight_loops"):
            say(f"Epoch {number} held {counted(slight, 'forwarding loop')} too slight to matter in its second half.")
        if flows := epoch["cut_off"]:
            say(f"Epoch {number} has {counted(len(flows), 'flow')} cut off: {_some(flows, 8, ', ')}", "yellow")
    for title, text in presentation.run_rows(result)[:_MOST_ROWS]:
        say(f"{title}, over the run: {text}")
    if "all_flows" in (result.get("knows") or ()):
        say(f"The agents knew {wording.knowledge(result['knows'])}.", "yellow")
    fidelity = result["fidelity"]
    if result["runtime"] != "virtual" and fidelity["speed"] is not None:
        processes = counted(fidelity["processes"], "process")
        hosts = f" on {counted(len(fidelity['hosts']), 'host')}" if "hosts" in fidelity else ""
        lateness = show_time(fidelity["lateness_p99"])
        say(f"Ran in {processes}{hosts} at speed {fidelity['speed']:g}; p99 lateness {lateness}.", "dim")
    for text in wording.hosts(fidelity):
        say(f"{text[0].upper()}{text[1:]}.", "dim")
    verdict = result["verdict"]
    remarks = ["incomplete"] * (not result["complete"]) + [f"expected: {expected}"] * (expected != "converged")
    say(
        f"\nVerdict: {verdict}" + (f" ({', '.join(remarks)})" if remarks else ""),
        f"bold {_COLOURS.get(verdict, 'yellow')}",
    )


def _some(texts: list[str], most: int, separator: str) -> str:
    return separator.join(texts[:most] + [f"and {len(texts) - most:,} more"] * (len(texts) > most))


def _table(epochs: dict[int, dict[str, Any]], metrics: Sequence[Metric], tolerance: dict[str, float]) -> Table:
    # With no padding of its own, it fits 80 columns.
    table = Table(box=box.SIMPLE, show_footer=True, show_edge=False, padding=0, min_width=79, footer_style="dim")
    table.add_column("", justify="right")
    table.add_column("time (s)", no_wrap=True)
    table.add_column("verdict", "tolerance", no_wrap=True)
    for metric in metrics:
        limit = f"{100 * tolerance[metric.tolerance]:g}%" if metric.tolerance else ""
        table.add_column(metric.title, limit, justify="right")
    table.add_column("settled", justify="right")
    table.add_column("lost", justify="right")
    for number, epoch in epochs.items():
        table.add_row(
            str(number),
            f"{epoch['start']:.4g}–{epoch['end']:.4g}",
            safe(epoch["verdict"] or "none", _COLOURS.get(epoch["verdict"], "yellow")),
            *(metric.shown(epoch, "{:z.1%}".format) for metric in metrics),
            "–" if epoch["settling_time"] is None else f"{epoch['settling_time']:.1f} s",
            _bits(epoch["traffic_lost"]),
        )
    return table


def _bits(count: float) -> str:
    size, prefix = wording.prefix_for(count)
    return f"{count / size:.0f} {prefix}b" if count >= 10 * size or size == 1 else f"{count / size:.1f} {prefix}b"
