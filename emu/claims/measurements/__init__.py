"""What each claim measures: a package for each algorithm, and what they share.

A measure is a function from a claim's runs to named values. It decides nothing: the criteria are in the ledger.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from emu.scenario.model import Scenario
from emu.solvers.arrays import Floats
from emu.study.runs import RunResult

Runs = Mapping[str, Sequence[RunResult]]
"""By the names in the claim's `runs`. Within each: in the order of `vary`, and then by seed."""

Measurements = Mapping[str, float | str | Sequence[float]]
"""Only numbers can stand in criteria. A time that never came is `math.inf`."""


class InconclusiveError(Exception):
    """The runs cannot tell, which makes the claim inconclusive."""


def all_runs(runs: Runs) -> list[RunResult]:
    return [run for part in runs.values() for run in part]


def last_gap(run: RunResult) -> float:
    if run.last["gap"] is None or run.last["verdict"] == "inconclusive":
        raise InconclusiveError(run.last["reason"])
    return float(run.last["gap"])


def link_capacities(scenario: Scenario) -> Floats:
    return np.array([link.capacity for link in scenario.network.links.values()])


def converged(run: RunResult, epoch: int = -1) -> bool:
    judged = run.epochs[epoch]
    if judged["verdict"] in (None, "inconclusive"):
        raise InconclusiveError(judged["reason"])
    return bool(judged["verdict"] == "converged")


def rate(run: RunResult, flow: str) -> Floats:
    """What a flow delivered in each sample."""
    return run.record.delivered[:, [flow.name for flow in run.record.scenario.flows].index(flow)].astype(float)


def load(run: RunResult, link: str) -> Floats:
    """What a link was offered in each sample."""
    return run.record.load[:, list(run.record.scenario.network.links).index(link)].astype(float)


def between(run: RunResult, series: Floats, start: float, end: float) -> Floats:
    if not len(part := np.asarray(series[run.record.samples_within(start, end)])):
        raise InconclusiveError(f"The run has no samples from {start:g} to {end:g} s.")
    return part


def time_until_always(times: Floats, good: np.ndarray) -> float:
    """The first of the times from which it stays good. Never, if the last is not."""
    first = int(np.flatnonzero(~good).max(initial=-1)) + 1
    return float(times[first]) if first < len(times) else math.inf


def end_of(run: RunResult, spell: np.ndarray) -> float:
    """When the last of the marked samples ends: 0 if there is none, and never if it is the run's last."""
    return time_until_always(np.arange(len(spell), dtype=float) * run.record.scenario.sample_every, ~spell)


def by_setting(runs: Sequence[RunResult]) -> list[list[RunResult]]:
    """The seeds of each combination of `vary`."""
    groups: dict[str, list[RunResult]] = {}
    for run in runs:
        groups.setdefault(repr(run.spec.set), []).append(run)
    return list(groups.values())


def spread(name: str, values: Iterable[float], prefix: str = "") -> dict[str, float]:
    """The greatest of the seeds' values under this name, and the least as `least_NAME`."""
    ordered = sorted(values)
    return {f"{prefix}{name}": ordered[-1], f"{prefix}least_{name}": ordered[0]}
