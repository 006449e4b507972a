"""Judges `admission`, where there may be no known optimum: only a best plan, and a bound.

Is the plan steady? Is it feasible? How near is it to the bound?
"""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np

from emu.judge.answers import Answers
from emu.judge.checks.rule import looping, too_late
from emu.judge.epochs import Epoch
from emu.judge.evaluator import ROUNDING, Evaluation, Evaluator, LiveOptimum, excess_cross_traffic
from emu.judge.statistics import signals
from emu.judge.window import Window, judged_from, share_lost
from emu.judge.wording import Finding, percent
from emu.problems.admission.booking import Booking
from emu.problems.admission.flapping import flapping_lsp, needless_changes
from emu.problems.admission.history import History, waits
from emu.problems.admission.optimum import model
from emu.problems.admission.optimum.model import Admission
from emu.problems.admission.optimum.solver import solve_admission
from emu.problems.admission.reference import Reference
from emu.problems.admission.spare_capacity import unused_in_stream, unused_room
from emu.record.model import Record
from emu.solvers import Infeasible, SolverError
from emu.solvers.arrays import Floats
from topologies.errors import counted
from topologies.units import show_time


class AdmissionEvaluation(Evaluation):
    def __init__(
        self, window: Window, problem: Admission, history: History, booking: Booking, answers: Answers
    ) -> None:
        self._window, self._problem, self._history, self._booking = window, problem, history, booking
        self._epoch, self._tolerance = window.epoch, window.record.scenario.tolerance
        self._changes = history.between(judged_from(self._epoch.start, window.end), window.end)
        reference = self._reference = Reference(window, problem, answers)
        self._best = reference.best
        moments = reference.stretches.moments
        self._busy_for = (window.record.traits.busy_for or 0.0) + self._epoch.slowest_news
        quiet_from = moments[-1] if self._epoch.in_stream and len(moments) else self._epoch.start
        # Once a stream has long been quiet, the plan must settle in half of the time that is left, like any other.
        self._in_flux = quiet_from > window.middle
        self._steady_from = (quiet_from + window.end) / 2
        self._asked_at = moments[0] if self._in_flux else quiet_from
        if self._epoch.in_stream:
            own = 0.0 if any(self._faults()) else min(reference.value, reference.bound)
        else:
            own = 0.0 if booking.overbooking() or any(booking.faults()) else booking.value
        if own > reference.bound * (1 + 10 * ROUNDING):
            raise SolverError("the network has a feasible plan above its bound")
        if plan := reference.plan:
            self.rates, self.loads = plan.rates, plan.loads + self._epoch.cross_traffic
        if own > self._best * (1 + ROUNDING):
            self._best = min(own, reference.bound)
            if plan:
                self.rates = np.array([booking.lsps[flow].rate for flow in self._epoch.live])
                self.loads = booking.loads + self._epoch.cross_traffic

    def figures(self) -> dict[str, Any]:
        value, bound = self._reference.value, self._reference.bound
        figures: dict[str, Any] = {"optimum": self._best, "bound": bound}
        if not self._window.size:
            return figures
        dual, least = self._reference.duals(self._window.notes)
        return figures | {
            "objective": value,
            "gap": 1 - value / self._best if self._best else 0.0,
            "dual_value": dual,
            "dual_minimum": least,
            "dual_gap": dual / bound - 1 if dual is not None and bound else None,
        }

    def gaps(self, samples: slice) -> Floats:
        return self._problem.gaps(self._window.delivered(samples), self._best)

    def settling_time(self) -> float | None:
        window, start = self._window, self._epoch.start
        if self._epoch.in_stream:
            return None
        short = np.flatnonzero(
            signals.sliding_means(self.gaps(window.whole), window.second) > self._tolerance.gap + ROUNDING
        )
        changes = self._history.between(start, window.end)
        return max(
            window.time_after(int(short.max(initial=-1)) + 1), round(changes[-1].at - start, 6) if changes else 0.0
        )

    def verdict(self) -> Finding:
        verdict, reason = self._verdict()
        if verdict == "converged" and not self._in_flux:
            return self._late() or (verdict, reason)
        if verdict in ("converged", "inconclusive") and self._in_flux:
            moments = self._reference.stretches.moments
            verdict, reason = needless_changes(self._window, self._history, moments) or (verdict, reason)
        if verdict in ("oscillating", "suboptimal") and self._window.end - self._asked_at < self._busy_for:
            return "unsettled", f"{reason} But the algorithm may take {show_time(self._busy_for)} to finish."
        if verdict == "suboptimal" and not self._in_flux and (link := self._window.draining_link()):
            return "unsettled", f"{reason} But the queue of {link} is still draining."
        return verdict, reason

    def _late(self) -> Finding | None:
        window = self._window
        if changes := self._history.between(self._steady_from, window.end):
            name = self._epoch.flows[changes[-1].flow].name
            return too_late(f"the LSP of '{name}' changed at {show_time(changes[-1].at)}")
        if not self._epoch.in_stream and (loss := self._worst_loss(window.quarter_before)):
            return too_late(f"in the third quarter, {loss}")
        if (time := self.settling_time() or 0.0) > window.middle - self._epoch.start:
            return too_late(f"what arrived was worth too little until {show_time(self._epoch.start + time)}")
        return looping(window)

    def _verdict(self) -> Finding:
        reference, in_stream = self._reference, self._in_flux
        value, bound = reference.value, reference.bound
        worth = f"{percent(value / bound if bound else 1.0)} of the {'mean bound' if in_stream else 'bound'}"
        faults = " and ".join(self._faults())
        if self._changes and not in_stream:
            return self._unsteady(f"The plan is worth {worth}" + (f", and {faults}" if faults else ""))
        opening = "As requests come and go," if in_stream else "Steady, but"
        if faults:
            return "suboptimal", f"{opening} {faults}. What arrives is worth {worth}."
        if reference.is_empty:
            if self._epoch.in_stream:
                return "inconclusive", "No request was there in the window. Shorten `duration`, or add requests."
            return "converged", "No request is there, so there is nothing to optimise."
        least, tolerance = (1 - self._tolerance.gap) * (1 - ROUNDING), f"(tolerance {percent(self._tolerance.gap)})"
        short = f"{percent(1 - value / self._best if self._best else 0.0)} below the best known plan"
        unused = self._unused()
        if value < least * (self._best - reference.best_margin):
            also = f" Also, {unused}." if unused else ""
            return "suboptimal", f"{opening} the value is {short} {tolerance}, at {worth}.{also}"
        if unused:
            return "suboptimal", f"{opening} {unused}. The plan is worth {worth}."
        if value >= least * (bound + reference.bound_margin):
            opening = f"{opening} the LSPs fit" if in_stream else "The plan is steady and fits"
            return "converged", f"{opening}, at {worth} {tolerance}."
        reason = f"The LSPs fit and are only {short}, but at {worth} {tolerance}."
        if reference.bound_margin > ROUNDING * bound:
            reason += f" The sampled bound may be off by {percent(reference.bound_margin / bound)}."
        if reference.given_up:
            reason += f" The bound counts {counted(len(reference.given_up), 'request')} that gave up, and no plan can."
        return "inconclusive", reason

    def _unused(self) -> str | None:
        stretches = self._reference.stretches
        if self._in_flux:
            return unused_in_stream(self._window, self._problem, self._history, stretches)
        return unused_room(self._window, self._problem, self._booking, stretches)

    def _worst_loss(self, samples: slice) -> str | None:
        window, limit = self._window, self._tolerance.loss
        losses = share_lost(window.offered(samples).sum(axis=0), window.delivered(samples).sum(axis=0))
        if not (losses > limit + ROUNDING).any():
            return None
        name = window.flow_name(int(losses.argmax()))
        return f"the loss of {name} is {percent(losses.max())} (tolerance {percent(limit)})"

    def _faults(self) -> Iterator[str]:
        window = self._window
        if not self._in_flux:
            yield from self._booking.faults()
            if loss := self._worst_loss(window.span):
                yield loss
        elif window.size:
            yield from self._passing_faults()
        if loops := [loop for loop in window.loops if loop.end > judged_from(self._epoch.start, window.end)]:
            yield f"the tables hold a forwarding loop, {loops[0]}"

    def _passing_faults(self) -> Iterator[str]:
        """While LSPs move, bookings overlap and some traffic is lost, which costs value. But no link may overflow."""
        window = self._window
        peaks = window.utilisation(window.span).greatest.max(axis=0)
        if peaks.max() > 1 + self._tolerance.overload + ROUNDING:
            yield f"{window.link_name(int(peaks.argmax()))} is overloaded by up to {percent(peaks.max() - 1)}"
        opens = judged_from(self._epoch.start, window.end)
        lsps = [(flow, self._history.before(flow, opens)) for flow in self._epoch.live]
        lsps += [(change.flow, change.lsp) for change in self._changes]
        if fault := next(filter(None, (self._booking.fault_of(flow, lsp) for flow, lsp in lsps if lsp.whole)), None):
            yield fault

    def _unsteady(self, standing: str) -> Finding:
        changes = self._history.between(self._window.middle, self._window.end)
        count = f"{counted(len(self._changes), 'change')} in the window"
        if (flow := flapping_lsp(self._window, changes)) is not None:
            name = self._epoch.flows[flow].name
            return "oscillating", f"LSPs go to and fro, '{name}' most of all, with {count} and no let-up. {standing}."
        return "unsettled", f"LSPs are still moving: {count}, the last at {show_time(changes[-1].at)}. {standing}."


class AdmissionEvaluator(Evaluator):
    bound = "bound"
    keeps_minimums = False
    missing_path = "no live path within the delay limit"
    build = staticmethod(model.build)

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        self._history = History(record)
        self._booking = lru_cache(1)(partial(Booking, history=self._history))

    def evaluate(self, window: Window) -> AdmissionEvaluation | Infeasible:
        if infeasible := excess_cross_traffic(window.epoch):
            return infeasible
        return AdmissionEvaluation(window, window.epoch.model, self._history, self._booking(window), self.answers)

    def epoch_figures(self, window: Window) -> dict[str, Any]:
        start = window.epoch.start
        changes = self._history.between(start, window.end)
        return {
            **dict.fromkeys(("bound", "dual_value", "dual_minimum", "dual_gap")),
            "in_stream": window.epoch.in_stream,
            "changes": len(self._history.between(judged_from(start, window.end), window.end)),
            "changes_in_epoch": len(changes),
            "last_change": round(changes[-1].at - start, 6) if changes else None,
            **self._booking(window).figures(),
        }

    def flow_figures(self, window: Window, flow: int) -> dict[str, Any]:
        return self._booking(window).description(flow)

    def run_figures(self, end: float) -> dict[str, Any]:
        return {"waits": waits(self.record, self._history, end)}

    @classmethod
    def live_optimum(cls, epoch: Epoch) -> LiveOptimum | None:
        if excess_cross_traffic(epoch):
            return None
        problem: model.Admission = epoch.model
        plan = solve_admission(problem, quick=True)

        def gaps(record: Record, rows: slice) -> Floats:
            return problem.gaps(record.delivered[rows, epoch.live].astype(float), plan.best)

        return LiveOptimum(plan.rates, plan.loads + epoch.cross_traffic, gaps)
