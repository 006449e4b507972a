"""Solves an epoch's problem, of whichever kind, and tries the window against the answer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emu.judge.admission.booking import ROUNDING, Booking
from emu.judge.admission.lsps import History
from emu.judge.admission.verdict import AdmissionTrial
from emu.judge.revenue.verdict import RevenueTrial
from emu.judge.verdict import Trial
from emu.judge.window import Window
from emu.optimum.admission.problem import Admission
from emu.optimum.arrays import Floats
from emu.optimum.problem import Problem
from emu.optimum.revenue.problem import LossNetwork
from emu.optimum.solver import Infeasible, solve
from emu.scenario.model import Verdict


@dataclass(frozen=True)
class Hearing:
    figures: dict[str, Any] = field(default_factory=dict)
    verdict: Callable[[], tuple[Verdict, str]] | None = None
    """None if the window is empty, or the problem infeasible."""
    rates: Floats | None = None
    loads: Floats | None = None
    """At the optimum: per live flow, and per link."""
    gap_over: Callable[[slice], float] | None = None
    """The gap in any stretch of the epoch's samples."""
    gaps: Callable[[slice], Floats] | None = None
    """The gap in each sample of such a stretch."""


def hear_flows(window: Window, problem: Problem) -> Hearing:
    optimum = solve(problem)
    if isinstance(optimum, Infeasible):
        return Hearing({"fits": optimum.fits})
    figures: dict[str, Any] = {"optimum": optimum.value}
    if not window.size:
        return Hearing(figures, None, optimum.rates, optimum.loads)
    trial = Trial(window, optimum)
    figures |= {"objective": optimum.objective(window.rates, window.mean_utilisation), "gap": trial.gap}
    figures |= {"error": trial.error, "settling_time": trial.settling_time()}
    return Hearing(figures, trial.verdict, optimum.rates, optimum.loads, trial.gap_over, trial.gaps)


def hear_calls(window: Window, problem: LossNetwork) -> Hearing:
    if swamped := _swamped(window):
        return swamped
    trial = RevenueTrial(window, problem)
    return Hearing(trial.figures(), trial.verdict, trial.rates, trial.loads, trial.gap_over, trial.gaps)


def _swamped(window: Window) -> Hearing | None:
    """Where traffic may be refused, only cross traffic can fail to fit."""
    peak = (window.epoch.cross_traffic / window.epoch.capacity).max()
    return Hearing({"fits": 1 / peak}) if peak > 1 + ROUNDING else None


def hear_lsps(
    window: Window, problem: Admission, history: History, booking: Booking, notes: dict[str, dict[str, float]]
) -> Hearing:
    epoch = window.epoch
    if swamped := _swamped(window):
        return swamped
    trial = AdmissionTrial(window, problem, history, booking)
    figures, plan = trial.figures(notes), trial.yardstick.plan
    if plan is None:
        return Hearing(figures, trial.verdict)
    if trial.own_is_best:
        rates, loads = np.array([booking.lsps[flow].rate for flow in epoch.live]), booking.loads
    else:
        rates, loads = plan.rates, plan.loads
    return Hearing(figures, trial.verdict, rates, loads + epoch.cross_traffic, trial.gap_over, trial.gaps)
