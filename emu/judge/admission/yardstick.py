"""What an epoch is measured against: one problem, or, while requests come and go, those of its instants."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emu.judge.admission.stretches import Stretches
from emu.judge.window import Window
from emu.optimum.admission.duals import dual_value, least_ld1
from emu.optimum.admission.problem import Admission
from emu.optimum.admission.solver import Bracket, solve_admission
from emu.optimum.arrays import Floats
from emu.optimum.problem import MEGA

# How many standard errors a sampled mean is trusted to.
_DOUBT = 2


class Instant(NamedTuple):
    problem: Admission
    bracket: Bracket
    best: float
    """Without the requests that had given up by then."""


class Yardstick:
    """A request that has given up still counts in the bound, or refusing would pay. It counts in no best plan."""

    def __init__(self, window: Window, problem: Admission) -> None:
        self._window, self._problem = window, problem
        self.stretches = Stretches(window)
        self.given_up: set[int] = set()
        times, self._weights, self._sampled = self.stretches.instants()
        solved = {time: self._instant(time) for time in set(times.tolist())}
        self._instants = [solved[time] for time in times.tolist()]
        self.value = float(problem.priorities @ window.rates) / MEGA if window.size else 0.0
        self.best, self.best_margin = self._mean([instant.best for instant in self._instants])
        self.bound, self.bound_margin = self._mean([instant.bracket.bound for instant in self._instants])
        self.is_empty = not any(instant.problem.requests for instant in self._instants)

    @property
    def plan(self) -> Bracket | None:
        return None if self._window.epoch.in_stream else self._instants[0].bracket

    def duals(self, notes: dict[str, dict[str, float]]) -> tuple[float | None, float]:
        """The dual function at the multipliers that the agents noted, if they did, and the least that it can be."""

        def noted(series: str, keys: list[str]) -> Floats:
            values = np.array([notes[series].get(key, 0.0) for key in keys], float)
            return np.where(np.isfinite(values) & (values > 0), values, 0.0)

        values, minima = [], []
        for problem, bracket, _ in self._instants:
            with_delay = "delay_multiplier" in notes
            minima.append(least_ld1(problem) if with_delay else bracket.relaxed)
            if "multiplier" in notes:
                on_delay = noted("delay_multiplier", [flow.name for flow in problem.requests]) if with_delay else None
                values.append(dual_value(problem, noted("multiplier", list(problem.network.links)), on_delay))
        return self._mean(values)[0] if values else None, self._mean(minima)[0]

    def _mean(self, figures: list[float]) -> tuple[float, float]:
        """And how far off it may be. Neighbouring instants are alike, so their differences give the error."""
        terms = self._weights * figures
        variance = len(terms) * np.mean(np.diff(terms) ** 2) / 2 if self._sampled else 0.0
        return float(terms.sum()), _DOUBT * float(np.sqrt(variance))

    def _instant(self, time: float) -> Instant:
        flows, quick = self.stretches.present(time), self._window.epoch.in_stream
        problem = self._among(flows)
        bracket = remaining = solve_admission(problem, quick=quick)
        if gone := {flow for flow in flows if self.stretches.has_given_up(flow, time)}:
            self.given_up |= gone
            remaining = solve_admission(self._among([flow for flow in flows if flow not in gone]), quick=quick)
        return Instant(problem, bracket, remaining.best)

    def _among(self, flows: list[int]) -> Admission:
        return replace(self._problem, requests=tuple(self._window.epoch.flows[flow] for flow in flows))
