"""What several measures read from a run. An epoch is an entry of the run's result."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from emu.claims.measurements import InconclusiveError, between, link_capacities
from emu.solvers.arrays import Floats
from emu.study.runs import RunResult

Epoch = dict[str, Any]

_EQUILIBRIUM_TIME = 1.5
"""Seconds at the end of an epoch that stand for its equilibrium."""


def end_of_epoch(run: RunResult, series: Floats, epoch: Epoch, seconds: float = _EQUILIBRIUM_TIME) -> Floats:
    return between(run, series, max(epoch["start"], epoch["end"] - seconds), epoch["end"])


def queue_prices(run: RunResult) -> Floats:
    """Each link's queueing delay in each sample."""
    capacity = link_capacities(run.record.scenario)
    prices: Floats = run.record.backlog / capacity
    return prices


def source_prices(run: RunResult) -> Floats:
    """The price q of each flow in each sample. Only the routers know it, and they report it once in ten samples."""
    record = run.record
    columns = defaultdict(list)
    for column, flow in enumerate(record.scenario.flows):
        columns[f"{flow.source} to {flow.destination}"].append(column)
    prices = np.full(record.offered.shape, np.nan)
    for note in record.notes:
        if note.series == "price":
            for key, mean in zip(note.keys, note.means, strict=True):
                prices[note.first : note.last, columns[key]] = mean
    return prices


def rate_errors(run: RunResult, epoch: Epoch, seconds: float = _EQUILIBRIUM_TIME) -> Floats:
    """Each flow's rate over its optimum, less 1, with a row for each of the epoch's last samples.

    Rates as sent come first, then as delivered: a queue smooths what arrives, and a full one thins it.
    """
    record = run.record
    column = {flow.name: index for index, flow in enumerate(record.scenario.flows)}
    best = {column[name]: flow["optimal_rate"] for name, flow in epoch["flows"].items() if name not in epoch["cut_off"]}
    if None in best.values():
        raise InconclusiveError(epoch["reason"])
    optimal = np.array(list(best.values()))
    rates = (series[:, list(best)] / optimal - 1 for series in (record.offered, record.delivered))
    return np.hstack([end_of_epoch(run, series, epoch, seconds) for series in rates])


def mean_rate_error(run: RunResult, epoch: Epoch) -> float:
    """Of the flow whose mean rate ends furthest from its optimum."""
    return float(np.abs(rate_errors(run, epoch).mean(axis=0)).max())


def peak_rate_error(run: RunResult) -> float:
    """Of the worst flow and sample in the run's last 3 s. A mean would hide an oscillation."""
    return float(np.abs(rate_errors(run, run.last, 3.0)).max())


def loops(runs: Sequence[RunResult]) -> int:
    return sum(epoch["loops"] for run in runs for epoch in run.epochs)
