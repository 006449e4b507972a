"""What an epoch is measured against: one problem, or, while requests come and go, those of sampled instants."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emu.judge.window import LEAST_SAMPLES, Window
from emu.optimum.admission.duals import dual_value, least_ld1
from emu.optimum.admission.problem import Admission
from emu.optimum.admission.solver import Bracket, solve_admission
from emu.optimum.problem import MEGA, Floats


class Instant(NamedTuple):
    problem: Admission
    bracket: Bracket
    best: float
    """Without the requests that had given up by then."""
    value: float


class Yardstick:
    """A request that has given up still counts in the bound, or refusing would pay. It counts in no best plan."""

    def __init__(self, window: Window, problem: Admission) -> None:
        self._window, self._problem = window, problem
        epoch, record = window.epoch, window.record
        scenario = record.scenario
        self._gave_up = {flow: at for at, flow in sorted(record.time_outs, reverse=True)}
        if epoch.in_stream and window.size:
            samples = window.span.start + (np.arange(LEAST_SAMPLES) + 0.5) * window.size / LEAST_SAMPLES
            self._instants = [
                self._instant((sample + 0.5) * scenario.sample_every, window.delivered(slice(sample, sample + 1))[0])
                for sample in np.unique(samples.astype(int)).tolist()
            ]
        else:
            self._instants = [self._instant(window.end, window.rates if window.size else np.zeros(len(epoch.live)))]
        self.value = float(np.mean([instant.value for instant in self._instants]))
        self.best = float(np.mean([instant.best for instant in self._instants]))
        self.bound = float(np.mean([instant.bracket.bound for instant in self._instants]))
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
        for problem, bracket, _, _ in self._instants:
            with_delay = "delay_multiplier" in notes
            minima.append(least_ld1(problem) if with_delay else bracket.relaxed)
            if "multiplier" in notes:
                on_delay = noted("delay_multiplier", [flow.name for flow in problem.requests]) if with_delay else None
                values.append(dual_value(problem, noted("multiplier", list(problem.network.links)), on_delay))
        return float(np.mean(values)) if values else None, float(np.mean(minima))

    def _instant(self, time: float, rates: Floats) -> Instant:
        epoch, scenario = self._window.epoch, self._window.record.scenario
        present = [scenario.lifetimes[flow].covers(time, scenario.duration) for flow in epoch.live]
        flows = np.array(epoch.live, np.int64)[present].tolist()
        problem = self._among(flows)
        bracket = remaining = solve_admission(problem, quick=epoch.in_stream)
        if len(waiting := [flow for flow in flows if self._gave_up.get(flow, np.inf) > time]) < len(flows):
            remaining = solve_admission(self._among(waiting), quick=epoch.in_stream)
        return Instant(problem, bracket, remaining.best, float(problem.priorities @ rates[present]) / MEGA)

    def _among(self, flows: list[int]) -> Admission:
        return replace(self._problem, requests=tuple(self._window.epoch.flows[flow] for flow in flows))
