"""Holds each flow to its optimal rate, and the network to its optimal objective."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from emu.judge.checks.levels import Level, joint_movement
from emu.judge.checks.rule import Exam
from emu.judge.epochs import Epoch
from emu.judge.evaluator import Evaluation, Evaluator, LiveOptimum
from emu.judge.packets.acks import without_acks
from emu.judge.rates.levels import Means, flow_levels, flow_units, network_levels, significance
from emu.judge.rates.readings import readings_of
from emu.judge.rates.routes import Routes
from emu.judge.rates.swings import RateSwings
from emu.judge.statistics import signals
from emu.judge.window import WINDOW, Window, share_lost
from emu.judge.wording import Finding, percent
from emu.record.model import Record
from emu.solvers import Infeasible, NetworkState, SolverError
from emu.solvers.arrays import Floats, Mask
from emu.solvers.convex.feasibility import least_peak_utilisation
from emu.solvers.convex.model import RateProblem, build_rate_problem
from emu.solvers.convex.optimum import Optimum
from emu.solvers.convex.start import infeasibility
from topologies.units import show_time

# Half of an epoch must hold so many packets of each flow, and so many teeth of each Reno sawtooth.
_LEAST_PACKETS, _LEAST_TEETH = 100, 2


class RateEvaluation(Evaluation):
    unique: str | None = "rates"
    """What the optimum's `error` is measured in, if anything is unique there."""
    is_nearest = False
    """Whether many rates may be optimal, so that the flows are held to the optimum that is nearest to theirs."""

    def __init__(self, window: Window, optimum: Optimum) -> None:
        self._window, self._optimum = window, optimum
        self._readings = readings_of(window)
        self._scenario = window.record.scenario
        self._tolerance = self._scenario.tolerance
        self.rates, self.loads = optimum.rates, optimum.loads

    def figures(self) -> dict[str, Any]:
        figures = {"optimum": self._optimum.value} | (self._figures if self._window.size else {})
        return figures | ({"worst_flow": None} if self.is_nearest else {})

    def own_levels(self, means: Means, routes: Routes) -> list[Level]:
        """What a problem holds besides."""
        return []

    @cached_property
    def _figures(self) -> dict[str, Any]:
        window, optimum = self._window, self._optimum
        state = [np.maximum(series.mean(axis=0), 0) for series in self._state(window.span)]
        figures: dict[str, Any] = {"objective": optimum.objective(*state)}
        figures |= {"gap": optimum.gap(*state), "error": optimum.error(*state) if self.unique else None}
        if self._readings.noise and window.size > 2:
            bands = zip(("swing", "chatter"), self._readings.load_bands(window), strict=True)
            figures |= {name: band[-window.size :].detrended().spread().max() for name, band in bands}
        if window.epoch.live:
            errors = (optimum.rates - state[0]) / flow_units(optimum)
            errors = np.abs(errors) if optimum.holds_surplus else errors.clip(0)
            name = window.epoch.flows[window.epoch.live[errors.argmax()]].name
            figures["worst_flow"] = {"name": name, "error": errors.max()}
        return figures

    def gaps_over(self, spans: Sequence[slice]) -> list[float]:
        starts, stop = np.array([span.start for span in spans]), spans[-1].stop
        sums = (np.add.reduceat(series, starts - starts[0]) for series in self._state(slice(spans[0].start, stop)))
        sizes = np.diff(starts, append=stop)[:, None]
        return list(map(float, self._optimum.gaps(*(np.maximum(total / sizes, 0) for total in sums))))

    def gaps(self, samples: slice) -> Floats:
        return self._optimum.gaps(*(np.maximum(series, 0) for series in self._state(samples)))

    def carried(self, samples: slice) -> Floats:
        best = self._optimum.rates.sum()
        return self._window.delivered(samples).sum(axis=1) / best if best else np.ones(samples.stop - samples.start)

    def settling_time(self) -> float:
        window = self._window
        return max(self._exam.settling_time(), window.time_after(self._fits_after())) if window.epoch.live else 0.0

    def verdict(self) -> Finding:
        if not self._window.epoch.live:
            return "converged", "No flow is there, so there is nothing to optimise."
        verdict, reason = self._exam.verdict()
        if doubt := self._doubt():
            return "inconclusive", f"{doubt} It would otherwise be {verdict}. {reason}"
        if verdict == "suboptimal" and (busy_for := self._busy_for()):
            return "unsettled", f"{reason} But the algorithm may take {show_time(busy_for)} to finish."
        if verdict == "converged" and (doubt := self._swings.doubt()):
            return "inconclusive", f"Too noisy to tell: {doubt}. Paced sources and smaller packets have less noise."
        return verdict, reason

    def _busy_for(self) -> float | None:
        """If the algorithm works to a schedule that the epoch is too short for."""
        window, busy_for = self._window, self._window.record.traits.busy_for
        needed = busy_for and round(busy_for + window.epoch.slowest_news, 2)
        return needed if needed and window.end - window.epoch.start < needed else None

    def _fits_after(self) -> int:
        """The number of samples up to the last second with more loss or overload than the second half ever has."""
        window, tolerance, settled = self._window, self._tolerance, 0
        offered, delivered, utilisation = (
            signals.sliding_means(series, window.second)
            for series in (self._readings.accounted(window.whole), *self._state(window.whole))
        )
        loss = share_lost(offered, delivered) * significance(self._optimum, offered[-window.size :].mean(axis=0))
        for series, limit in ((loss, tolerance.loss), (utilisation - self._optimum.problem.limit, tolerance.overload)):
            # These two are held as means over a quarter, so single seconds may go on straying beyond the limit.
            worst = series.max(axis=1)
            beyond = worst > max(limit, 1.5 * worst[window.second - window.half_size :].max())
            settled = max(settled, int(np.flatnonzero(beyond[: -window.half_size]).max(initial=-1)) + 1)
        return settled

    def _state(self, samples: slice) -> tuple[Floats, Floats]:
        return self._readings.delivered(samples), self._readings.utilisation(samples)

    @cached_property
    def _swings(self) -> RateSwings:
        return RateSwings(self._window, self._optimum, self._readings)

    @cached_property
    def _exam(self) -> Exam:
        window, optimum, figures = self._window, self._optimum, self._figures
        readings, half = self._readings, window.last_half
        # With the luck of packets taken out, a flow that loses all of them can have a mean below zero.
        series = readings.delivered(half), readings.accounted(half), readings.utilisation(half)
        means = Means(*(np.maximum(window.means(each), 0) for each in series))
        against = "{} in the nearest optimum" if self.is_nearest else "an optimal {}"
        levels = [*network_levels(window, optimum, means, self.unique), *flow_levels(window, optimum, means, against)]
        levels += self.own_levels(means, readings.routes)
        # Noise shrinks over longer means, and a slow swing that it has hidden then shows.
        slower = [RateSwings(each, optimum, readings) for each in window.with_longer_means()] if readings.noise else []
        worst, swing = figures["worst_flow"], figures.get("swing", window.swings.max())
        of_noise = ", with noise" * bool(readings.noise and swing > self._tolerance.swing)
        where = "from" if optimum.holds_surplus else "below"
        where += " the nearest optimum" if self.is_nearest else " its optimal rate"
        return Exam(
            window,
            levels,
            self._swings.steadiness(),
            list(self._swings.throughout()),
            lambda: self._movement(means),
            f"the gap is {percent(figures['gap'])}, no flow's mean is over {percent(worst['error'])} {where}, "
            f"and the swing is {percent(swing)}{of_noise}",
            slow_swings=[swing for each in slower for swing in each.steadiness()],
            slow_throughout=[swing for each in slower for swing in each.throughout()],
            is_sampled=bool(readings.noise),
        )

    def _doubt(self) -> str | None:
        """Why packets allow no verdict on the epoch."""
        window, noise = self._window, self._readings.noise
        if not noise:
            return None
        if name := without_acks(window.epoch, self._scenario):
            return f"The ACKs of '{name}' have no way back, which no algorithm can mend."
        half = window.half_size * self._scenario.sample_every
        counts = noise.packets_at(flow_units(self._optimum), half)
        if counts[flow := int(counts.argmin())] < _LEAST_PACKETS:
            needed = show_time(math.ceil(2 * half * _LEAST_PACKETS / counts[flow]))
            few = f"at its optimal rate, {window.flow_name(flow)} has {int(counts[flow])} in half of the epoch"
            return f"Too few packets to tell: {few}, and needs {_LEAST_PACKETS}. That takes an epoch of {needed}."
        if (tooth := noise.sawtooth[flow := int(noise.sawtooth.argmax())]) * _LEAST_TEETH > half:
            needed = show_time(math.ceil(2 * _LEAST_TEETH * tooth))
            slow = f"the sawtooth of {window.flow_name(flow)} lasts about {show_time(round(tooth, 1))}"
            return f"Too short to tell: {slow}, and half of the epoch needs {_LEAST_TEETH}. That takes one of {needed}."
        return None

    def _movement(self, means: Means) -> float:
        """Of the flows together: once by their sizes, and once all alike, for the sake of the small ones."""
        movements = [0.0]
        for table in (means.delivered, means.offered):
            if (rates := table[WINDOW]).any():
                alike = np.where(rates > 0, len(rates) * np.maximum(rates, self._optimum.least_unit), np.inf)
                movements += joint_movement(table, rates.sum()), joint_movement(table, alike)
        return max(movements)


class NearestEvaluation(RateEvaluation):
    unique, is_nearest = None, True


def measured_rates(window: Window) -> Floats | None:
    """Those from which the nearest optimum is found."""
    return np.maximum(readings_of(window).delivered(window.span).mean(axis=0), 0) if window.size else None


class RoutedEvaluator(Evaluator):
    """For any problem whose model is a `RateProblem`."""

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        self._fits_every_flow: dict[NetworkState, bool] = {}

    @staticmethod
    def build(state: NetworkState, active: Mask) -> tuple[RateProblem, list[int]]:
        return build_rate_problem(state, active)

    def infeasibility(self, epoch: Epoch) -> Infeasible | None:
        # If there is room for every flow, there is room for any of them. That spares a program in each epoch.
        if epoch.state not in self._fits_every_flow:
            self._fits_every_flow = {epoch.state: False}
            with suppress(SolverError):
                self._fits_every_flow[epoch.state] = not infeasibility(epoch.full_model)
        return None if self._fits_every_flow[epoch.state] else infeasibility(epoch.model)

    def least_peak(self, epoch: Epoch) -> float | None:
        is_fixed = epoch.live and epoch.model.fixed.all()
        return self.answers.of(least_peak_utilisation, epoch.model) if is_fixed else None

    def must_fit(self, share: str) -> str:
        what = "demand" if self.record.scenario.traffic.is_inelastic else "guaranteed rates"
        return f"only {share} of the {what} and cross traffic fits"


class RateEvaluator(RoutedEvaluator):
    """For one whose optimum follows from the model alone."""

    evaluation = RateEvaluation

    @staticmethod
    @abstractmethod
    def solve(problem: RateProblem) -> Optimum | Infeasible: ...

    def evaluate(self, window: Window) -> RateEvaluation | Infeasible:
        optimum = self.answers.of(self.solve, window.epoch.model)
        return optimum if isinstance(optimum, Infeasible) else self.evaluation(window, optimum)

    @classmethod
    def live_optimum(cls, epoch: Epoch) -> LiveOptimum | None:
        if isinstance(optimum := cls.solve(epoch.model), Infeasible):
            return None

        def gaps(record: Record, rows: slice) -> Floats:
            rates = record.delivered[rows, epoch.live].astype(float)
            return optimum.gaps(rates, record.load[rows] * (epoch.up / epoch.capacity))

        return LiveOptimum(optimum.rates, optimum.loads, gaps)
