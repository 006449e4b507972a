"""From one window of calls to a verdict. Real calls are too noisy to give a gap of 1%, so they only vouch for it."""

from functools import cached_property
from typing import Any

import numpy as np

from emu.judge import signals
from emu.judge.measures import percent
from emu.judge.signals import Band
from emu.judge.window import Window, judged_from
from emu.optimum.arrays import Floats
from emu.optimum.certificate import SolverError
from emu.optimum.revenue.fixed_point import FixedPoint
from emu.optimum.revenue.problem import LossNetwork, without_twins
from emu.optimum.revenue.solver import best_splits, carried_by, fluid_bound
from emu.scenario.model import Verdict
from topologies.calls import mean_holding_time
from topologies.units import show_time

# The splits are evaluated in at most so many of a stretch's samples.
_MOST_POINTS = 200
# The count may be off by this share of the optimum, since links are not independent, and by Student's t at 1%.
_MODEL_ERROR, _BATCHES, _T = 0.015, 10, 3.25
# Circuits take this many holding times to fill or to empty.
_WARM_UP = 5
# Revenue that changes by less than this share of the optimum in one window stands still.
_STILL = 0.002
_SPLITS_STILL = 0.02
_TOO_ROUGH = 0.25
# A link that blocks less than this plays no part.
_BLOCKS = 1e-3


def blocking(window: Window, flow: int) -> float | None:
    """The share of a flow's calls that were refused or blocked."""
    made, connected = (series[window.span, flow].sum() for series in (window.record.attempted, window.record.connected))
    return max(0.0, 1 - float(connected / made)) if made else None


class RevenueTrial:
    def __init__(self, window: Window, problem: LossNetwork) -> None:
        self._window, self._problem = window, problem
        self._tolerance = window.record.scenario.tolerance
        self._model = FixedPoint(problem)
        self._known: dict[int, float] = {}
        final = [self._offered(window.span.stop - 1)] if window.size else []
        self._peak = best_splits(problem, self._model, final)
        self._bound = fluid_bound(problem, self._model)
        self._optimum = self._peak.state.revenue
        if window.size:
            self._earlier, self._revenues = self._along(window.quarter_before), self._along(window.span)
            self._optimum = max(self._optimum, self._revenues.max())
        if self._optimum > self._bound * (1 + 1e-5):
            raise SolverError("its optimum is above the fluid bound")
        self.rates, carried = carried_by(problem, self._model, self._peak.state)
        self.loads = carried + window.epoch.cross_traffic

    def figures(self) -> dict[str, Any]:
        figures: dict[str, Any] = {"optimum": self._optimum, "fluid_bound": self._bound}
        if not self._window.size:
            return figures
        return figures | {
            "objective": self._revenues.mean(),
            "gap": self._gaps(self._revenues).mean(),
            "swing": self._swing,
            "period": None,
            "counted_revenue": self._counted.mean(),
            "settling_time": self._settling_time(),
        }

    def gap_over(self, samples: slice) -> float:
        """Of the splits in its middle, since each costs a fixed point."""
        middle = (samples.start + samples.stop) // 2
        return float(self._gaps(self._along(slice(middle, middle + 1)))[0])

    def gaps(self, samples: slice) -> Floats:
        """Each costs a fixed point, so most are filled in between those that the verdict needs anyway."""
        known = [sample for sample in sorted(self._known) if samples.start <= sample < samples.stop]
        known = known or _points(samples).tolist()
        revenues = [self._revenue(sample) for sample in known]
        return self._gaps(np.interp(np.arange(samples.start, samples.stop), known, revenues))

    def verdict(self) -> tuple[Verdict, str]:
        if not self._optimum:
            return "converged", "No call has a route to use, so there is nothing to optimise."
        verdict, reason = self._by_the_splits()
        objective, counted = self._revenues.mean(), self._counted.mean()
        reason += f" The splits earn {objective:,.5g} of a possible {self._optimum:,.5g}, "
        reason += f"and real calls earned {counted:,.5g}."
        if verdict in ("unsettled", "oscillating"):
            return verdict, reason
        # A count that is lower still only bears out a failure.
        off, allowance = abs(counted - objective) if verdict == "converged" else counted - objective, self._allowance()
        window = self._window
        longest = max(window.epoch.flows[flow].calls.holding_time for flow in window.epoch.live)
        filling = judged_from(window.epoch.start, window.end) - window.epoch.start < _WARM_UP * longest
        if filling and (verdict == "converged" or off > allowance):
            return "unsettled", f"{reason} But calls of {show_time(longest)} need a longer epoch to bear that out."
        if off > allowance:
            why = "links have few circuits or carry much the same calls, or calls last only a few round trips"
            return "inconclusive", f"{reason} That is beyond chance, so the fixed point fails here, as it can if {why}."
        if (gap := self._gap_without_twins()) is not None and (gap <= self._tolerance.gap) != (verdict == "converged"):
            why = "links in a row carry the same calls, which the fixed point misjudges"
            return "inconclusive", f"{reason} But {why}: with each such row as one link, the gap is {percent(gap)}."
        return verdict, reason + (" They were too few to confirm it." if allowance > _TOO_ROUGH * self._optimum else "")

    def _gap_without_twins(self) -> float | None:
        blocks = self._peak.state.thinning.reshape(len(self._problem.circuits), -1).max(axis=1) > _BLOCKS
        if (merged := without_twins(self._problem, blocks)) is None:
            return None
        other = RevenueTrial(self._window, merged)
        return float(other._gaps(other._revenues).mean())

    def _by_the_splits(self) -> tuple[Verdict, str]:
        tolerance, gaps = self._tolerance, self._gaps(self._revenues)
        gap = f"the gap is {percent(gaps.mean())} (tolerance {percent(tolerance.gap)})"
        if self._swing > tolerance.swing:
            last_half = self._gaps(np.concatenate([self._earlier, self._revenues]))
            band = Band(last_half, last_half, last_half)
            swing = f"by {percent(self._swing)} of the optimum (tolerance {percent(tolerance.swing)})"
            if signals.keeps_reversing(band, self._swing) and not signals.dies_down(band):
                return "oscillating", f"The revenue swings {swing} and does not die down, and {gap}."
            return "unsettled", f"The revenue is still shifting, {swing}, and {gap}."
        blocks = signals.block_means(gaps)
        drift = signals.drift(signals.block_means(self._gaps(self._earlier)), blocks)
        if gaps.mean() > tolerance.gap:
            if movement := max(abs(drift) * (abs(drift) > _STILL), signals.jump(blocks)):
                return "unsettled", f"Still moving, by {percent(movement)} over the window: {gap}."
            if blocks[-1] < blocks[0] and (shift := self._shift()) > _SPLITS_STILL:
                return "unsettled", f"The splits are still moving, by {percent(shift)} over the window: {gap}."
            return "suboptimal", f"Steady, but {gap}."
        if blocks[-1] > 2 * tolerance.gap or (drift > _STILL and gaps.mean() + drift > tolerance.gap):
            return "unsettled", f"Only passing through: {gap}, but the epoch ends with a gap of {percent(blocks[-1])}."
        return "converged", f"Steady at the optimum: {gap}."

    def _shift(self) -> float:
        """The share of the Erlangs that keep moving one way. Revenue is not concave, and stands still at a saddle."""
        window, problem = self._window, self._problem
        earlier, blocks = (
            signals.block_means(window.record.splits[stretch, problem.labels] / problem.bandwidths[problem.owner])
            for stretch in (window.quarter_before, window.span)
        )
        heading = np.sign(blocks.mean(axis=0) - earlier.mean(axis=0)) / problem.erlangs.sum()
        return signals.drift(earlier @ heading, blocks @ heading)

    @cached_property
    def _swing(self) -> float:
        gaps = self._gaps(self._revenues)
        return float(Band(gaps, gaps, gaps).detrended().spread()) if len(gaps) > 2 else 0.0

    @cached_property
    def _pays(self) -> Floats:
        """What one call a second of each live flow earns in a mean holding time."""
        flows = self._window.epoch.flows
        usual = mean_holding_time([flow.calls for flow in flows])
        return np.array([flows[flow].revenue * usual for flow in self._window.epoch.live])

    @cached_property
    def _counted(self) -> Floats:
        window = self._window
        return np.asarray(window.record.connected[window.span, window.epoch.live] @ self._pays)

    def _allowance(self) -> float:
        window, problem = self._window, self._problem
        batches = [batch.mean() for batch in np.array_split(self._counted, _BATCHES)]
        # Ten batches can agree by luck, so the error is taken as at least that of Poisson arrivals.
        carried = self._model.solve(self._offered(window.span.stop - 1)).carried
        earning = np.bincount(problem.owner, carried, len(problem.erlangs)) * problem.worths
        least = np.sqrt(earning @ self._pays / (window.size * window.record.scenario.sample_every))
        return float(_MODEL_ERROR * self._optimum + _T * max(np.std(batches, ddof=1) / np.sqrt(_BATCHES), least))

    def _settling_time(self) -> float | None:
        window = self._window
        before = slice(window.whole.start, window.quarter_before.start)
        stretches = [
            (before, self._along(before)),
            (window.quarter_before, self._earlier),
            (window.span, self._revenues),
        ]
        samples = np.concatenate([_points(stretch) for stretch, _ in stretches])
        revenues = np.concatenate([revenues for _, revenues in stretches])
        gaps = self._gaps(np.interp(np.arange(window.whole.start, window.whole.stop), samples, revenues))
        return window.settling_time(signals.sliding_means(gaps, window.second) <= self._tolerance.gap)

    def _gaps(self, revenues: Floats) -> Floats:
        return 1 - revenues / self._optimum if self._optimum else 0 * revenues

    def _offered(self, sample: int) -> Floats:
        problem = self._problem
        return np.asarray(self._window.record.splits[sample, problem.labels] / problem.bandwidths[problem.owner])

    def _along(self, stretch: slice) -> Floats:
        return np.array([self._revenue(sample) for sample in _points(stretch).tolist()])

    def _revenue(self, sample: int) -> float:
        if sample not in self._known:
            self._known[sample] = self._model.solve(self._offered(sample)).revenue
        return self._known[sample]


def _points(stretch: slice) -> np.ndarray:
    """Every sample, or else one from each of equal parts, at places that keep step with no period."""
    if (size := stretch.stop - stretch.start) <= _MOST_POINTS:
        return np.arange(stretch.start, stretch.stop)
    edges = stretch.start + size * np.arange(_MOST_POINTS + 1) // _MOST_POINTS
    return np.asarray(np.random.default_rng(0).integers(edges[:-1], edges[1:]))
