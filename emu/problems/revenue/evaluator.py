"""Judges `revenue` by the fixed-point revenue of the splits in force.

Real calls are too noisy to give a gap of 1%, so the calls that were counted only confirm it.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from emu.judge.checks.levels import Level, joint_movement
from emu.judge.checks.rule import Exam
from emu.judge.checks.steadiness import gap_throughout, route_swings, spreads
from emu.judge.checks.swings import Swing
from emu.judge.epochs import Epoch
from emu.judge.evaluator import Evaluation, Evaluator, LiveOptimum, excess_cross_traffic
from emu.judge.statistics import signals
from emu.judge.statistics.signals import Band
from emu.judge.window import Window, judged_from
from emu.judge.wording import Finding, percent
from emu.problems.revenue.forgone import forgone
from emu.problems.revenue.optimum import model
from emu.problems.revenue.optimum.fixed_point import FixedPoint
from emu.problems.revenue.optimum.model import LossNetwork, without_twins
from emu.problems.revenue.optimum.solver import best_splits, carried_by, fluid_bound
from emu.record.model import Record
from emu.solvers import Infeasible, SolverError
from emu.solvers.arrays import Floats
from topologies.traffic.calls import mean_holding_time
from topologies.units import show_time

# The splits are evaluated in at most so many of a stretch's samples.
_MOST_POINTS = 200
# The count may be off by this share of the optimum, since links are not independent, and by Student's t at 1%.
_MODEL_ERROR, _BATCHES, _T = 0.015, 10, 3.25
# Circuits take this many holding times to fill or to empty.
_WARM_UP = 5
_TOO_ROUGH = 0.25
# A link that blocks less than this plays no part.
_BLOCKS = 1e-3
# Each costs a fixed point.
_MOST_LIVE_SAMPLES = 10


class RevenueEvaluation(Evaluation):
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
            self._revenues = self._along(window.span)
            self._optimum = max(self._optimum, self._revenues.max())
        if self._optimum > self._bound * (1 + 1e-5):
            raise SolverError("its optimum is above the fluid bound")
        self.rates, carried = carried_by(problem, self._model, self._peak.state)
        self.loads = carried + window.epoch.cross_traffic

    def figures(self) -> dict[str, Any]:
        figures: dict[str, Any] = {"optimum": self._optimum, "fluid_bound": self._bound}
        if not self._window.size:
            return figures
        if (size := self._window.size) > 2:
            swing, chatter = (spread.sizes(slice(-size, None))[0] for spread in self._spreads)
            figures |= {"swing": swing, "chatter": chatter}
        return figures | {
            "objective": self._revenues.mean(),
            "gap": self._gaps(self._revenues).mean(),
            "period": None,
            "counted_revenue": self._counted.mean(),
        }

    def gaps_over(self, spans: Sequence[slice]) -> list[float]:
        """Of the splits in the middle of each, since each costs a fixed point."""
        middles = ((span.start + span.stop) // 2 for span in spans)
        return [float(self._gaps(self._along(slice(middle, middle + 1)))[0]) for middle in middles]

    def gaps(self, samples: slice) -> Floats:
        """Each costs a fixed point, so most are filled in between those that the verdict needs anyway."""
        known = [sample for sample in sorted(self._known) if samples.start <= sample < samples.stop]
        known = known or _points(samples).tolist()
        revenues = [self._revenue(sample) for sample in known]
        return self._gaps(np.interp(np.arange(samples.start, samples.stop), known, revenues))

    def settling_time(self) -> float:
        return self._exam.settling_time() if self._optimum else 0.0

    def verdict(self) -> Finding:
        if not self._optimum:
            cause = "No call fits any path" if self._window.epoch.live else "No flow is there"
            return "converged", f"{cause}, so there is nothing to optimise."
        verdict, reason = self._exam.verdict()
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
        gap, limit = self._gap_without_twins(), self._tolerance.gap
        if gap is not None and (gap <= limit) != (self._gaps(self._revenues).mean() <= limit):
            why = "links in a row carry the same calls, which the fixed point misjudges"
            return "inconclusive", f"{reason} But {why}: with each such row as one link, the gap is {percent(gap)}."
        return verdict, reason + (" They were too few to confirm it." if allowance > _TOO_ROUGH * self._optimum else "")

    def _gap_without_twins(self) -> float | None:
        blocks = self._peak.state.thinning.reshape(len(self._problem.circuits), -1).max(axis=1) > _BLOCKS
        if (merged := without_twins(self._problem, blocks)) is None:
            return None
        other = RevenueEvaluation(self._window, merged)
        return float(other._gaps(other._revenues).mean())

    @cached_property
    def _exam(self) -> Exam:
        window, problem, gaps = self._window, self._problem, self._every_gap
        offered, limit = self._offered(window.whole), self._tolerance.gap
        means = window.means(offered[-window.half_size :])
        shares = Band.of(offered / problem.erlangs[problem.owner])
        ranks = [rank for flow in window.epoch.flows for rank in range(1, len(flow.paths) + 1)]
        routes = route_swings(
            window, shares, [], problem.owner, problem.owner, lambda route: f"its path {ranks[problem.labels[route]]}"
        )
        return Exam(
            window,
            [
                Level(window.means(gaps[-window.half_size :, None]), limit, lambda _: "the gap"),
                forgone(window, problem, self._model, means),
            ],
            [*self._spreads, *routes],
            [gap_throughout(window, signals.sliding_means(gaps, window.second))],
            # Revenue is not concave, and stands still at a saddle, so the splits themselves must be watched.
            lambda: joint_movement(means, problem.erlangs.sum()),
            f"the gap is {percent(self._gaps(self._revenues).mean())} (tolerance {percent(limit)})",
        )

    @cached_property
    def _spreads(self) -> list[Swing]:
        gaps = self._every_gap[:, None]
        short = signals.sliding_means(gaps, int(self._window.flow_widths.max(initial=1)))
        return spreads(self._window, Band.of(short), Band.of(gaps), lambda _: "the revenue", "the optimum")

    @cached_property
    def _every_gap(self) -> Floats:
        """In each sample of the epoch."""
        window = self._window
        for stretch in (slice(window.whole.start, window.last_half.start), window.quarter_before):
            self._along(stretch)
        return self.gaps(window.whole)

    @cached_property
    def _pays(self) -> Floats:
        """What one call a second of each live flow earns in a mean holding time."""
        flows = self._window.epoch.flows
        usual = mean_holding_time([flow.calls for flow in flows])
        return np.array([flows[flow].revenue * usual for flow in self._window.epoch.live])

    @cached_property
    def _counted(self) -> Floats:
        window = self._window
        return np.asarray(window.record.plane_series["connected"][window.span, window.epoch.live] @ self._pays)

    def _allowance(self) -> float:
        window, problem = self._window, self._problem
        batches = [batch.mean() for batch in np.array_split(self._counted, _BATCHES)]
        # Ten batches can agree by luck, so the error is taken as at least that of Poisson arrivals.
        carried = self._model.solve(self._offered(window.span.stop - 1)).carried
        earning = np.bincount(problem.owner, carried, len(problem.erlangs)) * problem.worths
        least = np.sqrt(earning @ self._pays / (window.size * window.record.scenario.sample_every))
        return float(_MODEL_ERROR * self._optimum + _T * max(np.std(batches, ddof=1) / np.sqrt(_BATCHES), least))

    def _gaps(self, revenues: Floats) -> Floats:
        return 1 - revenues / self._optimum if self._optimum else 0 * revenues

    def _offered(self, sample: int | slice) -> Floats:
        problem, splits = self._problem, self._window.record.plane_series["splits"]
        return np.asarray(splits[sample, problem.labels] / problem.bandwidths[problem.owner])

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


class RevenueEvaluator(Evaluator):
    bound = "fluid_bound"
    keeps_minimums = False
    build = staticmethod(model.build)

    def evaluate(self, window: Window) -> RevenueEvaluation | Infeasible:
        return excess_cross_traffic(window.epoch) or RevenueEvaluation(window, window.epoch.model)

    def epoch_figures(self, window: Window) -> dict[str, Any]:
        # Loads are random, so the swing and the chatter are those of the revenue.
        return dict.fromkeys(("counted_revenue", "fluid_bound", "swing", "chatter", "period"))

    def flow_figures(self, window: Window, flow: int) -> dict[str, Any]:
        series = self.record.plane_series
        made, connected = (series[name][window.span, flow].sum() for name in ("attempted", "connected"))
        return {"blocking": max(0.0, 1 - float(connected / made)) if made else None}

    @classmethod
    def live_optimum(cls, epoch: Epoch) -> LiveOptimum | None:
        if excess_cross_traffic(epoch):
            return None
        problem: model.LossNetwork = epoch.model
        fixed_point = FixedPoint(problem)
        best = best_splits(problem, fixed_point).state

        def gaps(record: Record, rows: slice) -> Floats:
            offered = record.plane_series["splits"][rows, problem.labels] / problem.bandwidths[problem.owner]
            chosen = np.unique(np.linspace(0, len(offered) - 1, _MOST_LIVE_SAMPLES).astype(int))
            known = [fixed_point.solve(offered[row]).revenue for row in chosen]
            revenues = np.interp(np.arange(len(offered)), chosen, known)
            return np.asarray(1 - revenues / best.revenue if best.revenue else 0 * revenues)

        rates, loads = carried_by(problem, fixed_point, best)
        return LiveOptimum(rates, loads + epoch.cross_traffic, gaps)
