"""Forwarding loops and lost routes, under the paper's flag and under our labels."""

import math

from agents.node_prices.parameters import PAPER_NU
from emu.claims.measurements import InconclusiveError, Measurements, Runs, end_of, spread
from emu.claims.measurements.node_prices.four_nodes import overlap
from emu.claims.measurements.node_prices.readings import loops, mean_rate_error
from emu.claims.measurements.node_prices.recursion import loops_without_delay
from emu.judge.loops import loops_of
from emu.study.runs import RunResult

_EARLY = 18.0
"""12 s after the last fault."""


def blocking(runs: Runs) -> Measurements:
    seeds = runs["paper"]
    return {
        **spread("loops", (loops([run]) for run in seeds)),
        **spread("first", (min((loop.start for loop in loops_of(run.record)), default=math.inf) for run in seeds)),
        **spread("overlap", map(overlap, seeds)),
        "standing": sum(loops_at_end(run, run.epochs[2]["end"]) for run in seeds),
        "seeds": len(seeds),
        "prompt_loops": loops(runs["prompt"]),
        "labels_loops": loops(runs["labels"]),
        "instant_anticipative": "a loop" if loops_without_delay(PAPER_NU) else "no loop",
        "instant_gradient": "a loop" if loops_without_delay(0.0) else "no loop",
    }


def loops_at_end(run: RunResult, end: float) -> bool:
    return any(loop.start < end <= loop.end for loop in loops_of(run.record))


def partition(runs: Runs) -> Measurements:
    return {
        "pairs": len(runs["labels"][0].last["cut_off"]),
        "loops": loops([*runs["labels"], *runs["lossy"]]),
        **spread("stop", map(_stop, runs["labels"])),
        **spread("lossy_stop", map(_stop, runs["lossy"])),
    }


def _stop(run: RunResult) -> float:
    """From the cut until the last of the flows that it parts stops sending, which a source does only with no route."""
    record, epoch = run.record, run.last
    parted = [index for index, flow in enumerate(record.scenario.flows) if flow.name in epoch["cut_off"]]
    sending = record.offered[record.samples_within(0, epoch["end"]), parted].sum(axis=1) > 0
    if not sending.any():
        raise InconclusiveError("No flow that was sending is cut off.")
    return end_of(run, sending) - float(epoch["start"])


def churn(runs: Runs) -> Measurements:
    return {
        "loops": loops(runs["labels"]),
        **spread("error", (mean_rate_error(run, run.last) for run in runs["labels"])),
        **spread("early_error", (mean_rate_error(run, run.last | {"end": _EARLY}) for run in runs["labels"])),
    }
