"""Whether the loads reach the optimum, and how soon."""

import math

import numpy as np

from emu.claims.measurements import Measurements, Runs, all_runs, by_setting, converged, end_of, spread
from emu.study.runs import RunResult


def to_the_optimum(runs: Runs) -> Measurements:
    every = all_runs(runs)
    errors = (math.inf if run.last["error"] is None else run.last["error"] for run in every)
    return {**spread("error", errors), "unconverged": sum(not converged(run) for run in every), "runs": len(every)}


def with_lost_adverts(runs: Runs) -> Measurements:
    measured: dict[str, float] = {}
    for name, seeds in zip(("fifth_lost", "half_lost", "most_lost"), by_setting(runs["lossy"]), strict=True):
        measured |= spread(name, map(_time_to_settle, seeds))
    return measured


def _time_to_settle(run: RunResult) -> float:
    """Until the gap, the error and the loss all stay within tolerance.

    The judge's `settling_time` also waits for each flow and its route, of which this claim says nothing.
    """
    if not converged(run):
        return math.inf
    record, epoch, tolerance = run.record, run.last, run.result["tolerance"]
    links = [epoch["links"][link] for link in record.scenario.network.links]
    capacity, best = (np.array([link[key] for link in links]) for key in ("capacity", "optimal_load"))
    cost = (record.load / np.maximum(capacity - record.load, 1.0)).sum(axis=1)
    demand = sum(flow["optimal_rate"] for flow in epoch["flows"].values())
    off = np.abs(cost / epoch["optimum"] - 1) > tolerance["gap"]
    off |= (np.abs(record.load - best) / capacity).max(axis=1) > tolerance["error"]
    off |= 1 - record.delivered.sum(axis=1) / demand > tolerance["loss"]
    return end_of(run, off)
