"""Makes each claim's runs, measures them, and holds the measurements against its criteria."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from string import Formatter
from threading import Lock, Thread
from typing import Any, Literal, NamedTuple

from emu.claims.criteria import met
from emu.claims.ledger import Claim
from emu.claims.measurements import InconclusiveError, Measurements, Runs, all_runs
from emu.study.output.rows import Row, row_of
from emu.study.runner import Runner
from emu.study.runs import RunSpec

Outcome = Literal["holds", "holds-with-limits", "fails", "inconclusive"]


class Finding(NamedTuple):
    claim: Claim
    outcome: Outcome
    observed: str
    measured: Measurements
    unmet: list[str]
    rows: list[Row]


def findings(
    runner: Runner, experiments: Sequence[tuple[Claim, Mapping[str, Sequence[RunSpec]]]], *, alone: bool
) -> Iterator[Finding]:
    """Measuring goes on beside the next claim's runs, unless those must have the machine `alone`."""
    parts = runner.in_groups([part for _, specs in experiments for part in specs.values()])
    turn = Lock()
    pending: list[Future[Finding]] = []

    def measure(claim: Claim, own: Runs, future: Future[Finding]) -> None:
        with turn:
            try:
                future.set_result(find(claim, own))
            except Exception as error:
                future.set_exception(error)

    for claim, specs in experiments:
        own = {name: next(parts) for name in specs}
        pending.append(Future())
        # After an interrupt, Python would wait for an executor's thread, and a measure can take minutes.
        Thread(target=measure, args=(claim, own, pending[-1]), daemon=True).start()
        if alone:
            runner.idle_until(pending[-1].done)
        while pending and pending[0].done():
            yield pending.pop(0).result()
    for future in pending:
        runner.idle_until(future.done)
        yield future.result()


def find(claim: Claim, runs: Runs) -> Finding:
    spec, every = claim.spec, all_runs(runs)
    rows = list(map(row_of, every))
    try:
        for result in (run.result for run in every):
            # In real time, a lagging machine can spoil any measurement.
            if not result["complete"] or (result["runtime"] != "virtual" and result["verdict"] == "inconclusive"):
                raise InconclusiveError(result["reason"])
        measured = claim.measure(runs)
        failed, limited = ([text for text in part if not met(text, measured)] for part in (spec.holds, spec.limits))
        observed = _ListFormatter().format(spec.observed, **measured)
    except InconclusiveError as error:
        return Finding(claim, "inconclusive", str(error), {}, [], rows)
    except (LookupError, ValueError, TypeError, ArithmeticError) as error:
        # `--set` can take away the epoch, flow or link that a measure looks at.
        observed = f"These runs cannot be measured ({type(error).__name__}: {error})."
        return Finding(claim, "inconclusive", observed, {}, [], rows)
    outcome: Outcome = "fails" if failed else "holds-with-limits" if limited else "holds"
    return Finding(claim, outcome, observed, measured, failed + limited, rows)


class _ListFormatter(Formatter):
    """A list is written item by item."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list | tuple):
            return ", ".join(self.format_field(item, format_spec) for item in value)
        text = format(value, format_spec)
        return text.replace("inf", "∞") if isinstance(value, float) else text
