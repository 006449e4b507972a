"""What sources pay, and whether each pairing of source, price and split laws reaches its optimum."""

from collections.abc import Sequence

import numpy as np

from emu.claims.measurements import (
    InconclusiveError,
    Measurements,
    Runs,
    between,
    last_gap,
    spread,
    time_until_always,
)
from emu.claims.measurements.node_prices.readings import (
    mean_rate_error,
    peak_rate_error,
    queue_prices,
    source_prices,
)
from emu.study.runs import RunResult

# The routers report their prices as means over this long.
_REPORT = 0.5


def payments(runs: Runs) -> Measurements:
    settled, moving = [], []
    for run in runs["four_nodes"]:
        epochs = [_mismatches(run, epoch["start"] + 1, epoch["end"]) for epoch in run.epochs]
        settled.append(max(max(mismatches[-3:]) for mismatches in epochs))
        moving.append(max(map(max, epochs)))
    return spread("settled_mismatch", settled) | spread("moving_mismatch", moving)


def _mismatches(run: RunResult, start: float, end: float) -> list[float]:
    """Between Σ x·q and Σ y·p, as a share of the larger, in each half second."""
    record = run.record
    series = (record.offered.astype(float), source_prices(run), record.load.astype(float), queue_prices(run))
    mismatches = []
    for at in np.arange(start, end - _REPORT / 2, _REPORT).tolist():
        x, q, y, p = (between(run, each, at, at + _REPORT).mean(axis=0) for each in series)
        paid, charged = float(x @ q), float(y @ p)
        if not np.isfinite(paid):
            raise InconclusiveError(f"A source reports no price at {at:g} s.")
        mismatches.append(abs(paid - charged) / max(paid, charged))
    return mismatches


def primal(runs: Runs) -> Measurements:
    return {**spread("error", map(peak_rate_error, runs["usual"])), "hasty_error": _worst(runs["hasty"])}


def fixed_demands(runs: Runs) -> Measurements:
    seeds = runs["fixed"]
    settled = (time_until_always(times, np.abs(gaps) < 0.01) for times, gaps in (run.gap_series for run in seeds))
    return {
        **spread("gap", (abs(last_gap(run)) for run in seeds)),
        **spread("settled", settled),
        "loss": max(run.last["loss"] for run in seeds),
    }


def dual_equilibria(runs: Runs) -> Measurements:
    for run in runs["deep"]:
        if run.ending[0] in ("oscillating", "unsettled"):
            raise InconclusiveError(f"The run reached no equilibrium. {run.ending[1]}")
    return {
        **spread("error", (mean_rate_error(run, run.last) for run in runs["deep"])),
        "longest_queue_ms": 1e3 * max(float(queue_prices(run)[-1].max()) for run in runs["deep"]),
        "shallow_error": max(mean_rate_error(run, run.last) for run in runs["shallow"]),
        "shallow_loss": max(run.last["loss"] for run in runs["shallow"]),
    }


def gradient_elsewhere(runs: Runs) -> Measurements:
    return {**spread("swing", (run.last["chatter"] for run in runs["grid"])), "error": _worst(runs["grid"])}


def bare_dual(runs: Runs) -> Measurements:
    return {
        **spread("error", map(peak_rate_error, runs["long"])),
        "swing": max(run.last["chatter"] for run in runs["long"]),
        "short_error": _worst(runs["short"]),
    }


def _worst(seeds: Sequence[RunResult]) -> float:
    return max(map(peak_rate_error, seeds))
