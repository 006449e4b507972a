"""What an epoch is measured against: one problem or, while requests come and go, those of several instants.

The window is cut into stretches in which no request comes, goes or gives up, and each has its own optimum.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emu.judge.answers import Answers
from emu.judge.window import Window
from emu.node.config import start_times
from emu.problems.admission.optimum.duals import dual_value, least_ld1
from emu.problems.admission.optimum.model import Admission
from emu.problems.admission.optimum.solver import Bracket, solve_admission
from emu.scenario.events.commands import commands_for
from emu.solvers import MEGA
from emu.solvers.arrays import Floats

MOST_INSTANTS = 40
# How many standard errors a sampled mean is trusted to.
_STANDARD_ERRORS = 2


class Instants(NamedTuple):
    times: Floats
    weights: Floats
    """The weighted sum of a figure at those times is its mean over the window."""
    sampled: bool
    """Whether that sum is only an estimate."""


class Stretches:
    def __init__(self, window: Window) -> None:
        self._window = window
        epoch, scenario = window.epoch, window.record.scenario
        lifetimes = [scenario.lifetimes[flow] for flow in epoch.live]
        self._starts = np.array([life.start.seconds(scenario.full_time) if life.start else -1.0 for life in lifetimes])
        self._stops = np.array([life.stop.seconds(scenario.full_time) if life.stop else np.inf for life in lifetimes])
        self._absences = _absences(window)
        moments = np.unique([*self._starts, *self._stops, *(at for at, _ in window.record.time_outs)])
        self.moments = moments[(moments > epoch.start) & (moments < window.end)]

    def present(self, time: float) -> list[int]:
        """The live requests that are there just before that time, or would be had they not given up."""
        there = (self._starts < time) & (time <= self._stops)
        return [self._window.epoch.live[position] for position in np.flatnonzero(there)]

    def stays(self) -> list[tuple[float, float]]:
        """From when and until when each live request is there in the epoch."""
        epoch, end = self._window.epoch, self._window.end
        return list(zip(self._starts.clip(epoch.start).tolist(), self._stops.clip(None, end).tolist(), strict=True))

    def has_given_up(self, flow: int, time: float) -> bool:
        return any(since <= time < until for since, until in self._absences.get(flow, ()))

    def instants(self) -> Instants:
        """One in each stretch. If those are too many, they are spaced by how much is asked, so no large one hides."""
        window = self._window
        if not (window.epoch.in_stream and window.size):
            return Instants(np.array([window.end]), np.ones(1), False)
        opens, closes = (
            sample * window.record.scenario.sample_every for sample in (window.span.start, window.span.stop)
        )
        edges = np.array([opens, *self.moments[(self.moments > opens) & (self.moments < closes)], closes])
        times, shares = (edges[:-1] + edges[1:]) / 2, np.diff(edges) / (closes - opens)
        if len(times) <= MOST_INSTANTS:
            return Instants(times, shares, False)
        worths = np.array([flow.priority * max(flow.levels, default=0.0) for flow in window.epoch.flows])
        asked = np.array([worths[self.present(time)].sum() for time in times])
        if not (total := shares @ asked):
            return Instants(times[:1], np.ones(1), False)
        chosen = np.searchsorted(np.cumsum(shares * asked), total * (np.arange(MOST_INSTANTS) + 0.5) / MOST_INSTANTS)
        return Instants(times[chosen], total / MOST_INSTANTS / asked[chosen], True)


def _absences(window: Window) -> dict[int, list[tuple[float, float]]]:
    """A request that gives up stays away until its ingress restarts."""
    record, absences = window.record, defaultdict(list)
    commands = commands_for(record.scenario) if record.time_outs else {}
    starts = {node: start_times(own).values() for node, own in commands.items()}
    for at, flow in record.time_outs:
        restarts = (start for start in starts[record.scenario.flows[flow].source] if start > at)
        absences[flow].append((at, min(restarts, default=np.inf)))
    return absences


class Instant(NamedTuple):
    problem: Admission
    bracket: Bracket
    best: float
    """Without the requests that had given up by then."""


class Reference:
    """A request that timed out still counts in the bound, though in no best plan.

    Otherwise an algorithm could improve its score by letting requests time out.
    """

    def __init__(self, window: Window, problem: Admission, answers: Answers) -> None:
        self._window, self._problem, self._answers = window, problem, answers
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
        return float(terms.sum()), _STANDARD_ERRORS * float(np.sqrt(variance))

    def _instant(self, time: float) -> Instant:
        flows, quick = self.stretches.present(time), self._window.epoch.in_stream
        problem = self._among(flows)
        bracket = remaining = (
            solve_admission(problem, quick=True) if quick else self._answers.of(solve_admission, problem)
        )
        if gone := {flow for flow in flows if self.stretches.has_given_up(flow, time)}:
            self.given_up |= gone
            remaining = solve_admission(self._among([flow for flow in flows if flow not in gone]), quick=quick)
        return Instant(problem, bracket, remaining.best)

    def _among(self, flows: list[int]) -> Admission:
        return replace(self._problem, requests=tuple(self._window.epoch.flows[flow] for flow in flows))
