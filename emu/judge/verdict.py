"""From one window and its optimum to a verdict, with the sentence that explains it.

The questions come in this order. Does it swing? Does it loop? Is it within every tolerance? Is it still moving?
"""

import numpy as np

from emu.judge import buffers, signals
from emu.judge.measures import Measure, measures_of, percent
from emu.judge.signals import Band
from emu.judge.window import Window
from emu.optimum.arrays import Floats
from emu.optimum.optimum import Optimum
from emu.scenario.model import Verdict
from topologies.errors import counted
from topologies.units import show_rate, show_time

# Rates that change by less than this share in one window stand still.
_STILL = 0.005
_FAR_OFF = 0.25
# A slow staircase shows as a drift only if the window holds several of its steps.
_LEAST_STEPS = 4


class Trial:
    def __init__(self, window: Window, optimum: Optimum) -> None:
        self._window = window
        self._optimum = optimum
        self._scenario = window.record.scenario
        self._tolerance = self._scenario.tolerance
        self._links = list(self._scenario.network.links)
        self.gap = optimum.gap(window.rates, window.mean_utilisation)
        self.error = optimum.error(window.rates, window.mean_utilisation)

    def gap_over(self, samples: slice) -> float:
        window = self._window
        return self._optimum.gap(window.delivered(samples).mean(axis=0), window.utilisation(samples).mean.mean(axis=0))

    def gaps(self, samples: slice) -> Floats:
        return self._optimum.gaps(self._window.delivered(samples), self._window.utilisation(samples).mean)

    def settling_time(self) -> float | None:
        window = self._window
        means = signals.sliding_means(window.delivered(window.whole), window.second)
        utilisation = signals.sliding_means(window.utilisation(window.whole).mean, window.second)
        return window.settling_time(self._optimum.within(means, utilisation, self._tolerance.gap))

    def verdict(self) -> tuple[Verdict, str]:
        verdict, reason = self._links_swing() or self._flows_swing() or self._looping() or self._against_tolerances()
        if shortage := buffers.shortage(self._scenario, self._optimum, self._window.record.traits.queue_prices):
            if verdict == "converged":
                return "suboptimal", f"Within tolerance, but it {buffers.OUT_OF_REACH}: {shortage}."
            return verdict, f"{reason} It {buffers.OUT_OF_REACH}: {shortage}."
        return verdict, reason

    def _looping(self) -> tuple[Verdict, str] | None:
        window = self._window
        if not window.loops:
            return None
        last = max(window.loops, key=lambda loop: loop.end)
        figures = f"The gap is {percent(self.gap)} and the error {percent(self.error)}"
        since = f"{last}, since {show_time(last.start)}"
        if last.end >= window.epoch.end:
            return "suboptimal", f"{figures}, but the tables hold a forwarding loop: {since}."
        middle = (window.span.start + window.size / 2) * self._scenario.sample_every
        if last.start > middle and any(loop.start < middle for loop in window.loops):
            count = counted(len(window.loops), "forwarding loop")
            return "suboptimal", f"{figures}, but the tables keep forming loops: {count} in the window, lastly {last}."
        return "unsettled", f"{figures}, but the tables held a forwarding loop until {show_time(last.end)}: {since}."

    def _against_tolerances(self) -> tuple[Verdict, str]:
        measures = measures_of(self._window, self._optimum)
        if broken := [str(measure) for measure in measures if measure.broken]:
            faults = " and ".join([", ".join(broken[:-1]), broken[-1]] if broken[1:] else broken)
            if movement := self._movement(measures):
                return "unsettled", f"Still moving, by {percent(movement)} over the window: {faults}."
            if link := self._window.draining_link():
                return "unsettled", f"The queue of {link} is still draining: {faults}."
            if step := self._too_few_steps(self._window.size):
                return "unsettled", f"Steps come up to {show_time(step)} apart, too few to call it steady: {faults}."
            return "suboptimal", f"Steady, but {faults}."
        if leaving := next((measure for measure in measures if measure.leaving), None):
            return (
                "unsettled",
                f"Only passing through: {leaving}, but moved by {percent(leaving.drift)} over the window.",
            )
        series = self._window.delivered(self._window.span), self._window.utilisation(self._window.span).mean
        last_gap = self._optimum.gap(*(values[-self._window.second :].mean(axis=0) for values in series))
        if abs(last_gap) > 2 * self._tolerance.gap:
            return (
                "unsettled",
                f"The mean gap is {percent(self.gap)}, but the epoch ends with a gap of {percent(last_gap)}.",
            )
        if not self._window.epoch.live:
            return "converged", "No flow has a route to use, so there is nothing to optimise."
        figures = f"the gap is {percent(self.gap)}, the error {percent(self.error)}"
        swing = f"{percent(self._window.swings.max())} (tolerance {percent(self._tolerance.swing)})"
        return "converged", f"Steady at the optimum: {figures} and the swing {swing}{self._outlier()}."

    def _too_few_steps(self, samples: int) -> float | None:
        """The time between the algorithm's steps, if that many samples are too few to show where they lead."""
        step = self._window.record.traits.step_time
        return step if step and samples * self._scenario.sample_every < _LEAST_STEPS * step else None

    def _outlier(self) -> str:
        """The figures are sums, in which a small flow can be far off unseen."""
        best = self._optimum.rates
        size = best + self._optimum.problem.shift
        off = np.divide(np.abs(self._window.rates - best), size, out=np.zeros(len(best)), where=self._optimum.elastic)
        if off[flow := int(off.argmax())] <= _FAR_OFF:
            return ""
        rates = f"{show_rate(self._window.rates[flow])} against an optimal {show_rate(best[flow])}"
        return f", though {self._window.flow_name(flow)} has {rates}"

    def _links_swing(self) -> tuple[Verdict, str] | None:
        window, limit = self._window, self._tolerance.swing
        wide = [int(link) for link in np.argsort(-window.swings, kind="stable") if window.swings[link] > limit]
        if not wide:
            return None
        band = window.utilisation(window.last_half)
        findings = [
            self._swing(band[:, link], window.swings[link], limit, f"The load on {self._links[link]}", "its capacity")
            for link in wide
        ]
        return next((finding for finding in findings if finding[0] == "oscillating"), findings[0])

    def _flows_swing(self) -> tuple[Verdict, str] | None:
        """Flows can trade a link's capacity back and forth while its load stays flat."""
        window, total = self._window, self._optimum.rates.sum()
        if not total:
            return None
        rates = window.delivered(window.last_half) / total
        band = Band(rates, rates, rates)
        spreads = band[-window.size :].detrended().spread()
        limit = max(self._tolerance.swing, 2 * self._tolerance.error)
        if spreads.sum() <= limit:
            return None
        widest = int(spreads.argmax())
        scaled = rates[:, widest] * spreads.sum() / spreads[widest]
        subject = f"The flows' traffic, that of {window.flow_name(widest)} most of all,"
        return self._swing(Band(scaled, scaled, scaled), spreads.sum(), limit, subject, "its optimal total")

    def _swing(self, band: Band, swing: float, limit: float, subject: str, whole: str) -> tuple[Verdict, str]:
        figures = f"by {percent(swing)} of {whole} (tolerance {percent(limit)})"
        if self._too_few_steps(len(band.mean)) or not signals.keeps_reversing(band, swing):
            return "unsettled", f"{subject} is still shifting, {figures}."
        if signals.dies_down(band):
            return "unsettled", f"{subject} swings {figures}, but the swing is dying down."
        period = self._window.period(band.mean)
        rhythm = f", with a period of {show_time(period)}," if period else ""
        return "oscillating", f"{subject} swings {figures}{rhythm} and does not die down."

    def _movement(self, measures: list[Measure]) -> float:
        """How far the network moves in one window, by the sign that shows most. Zero if it stands still."""
        window = self._window
        drifts = [change for measure in measures for change in (measure.drift, measure.jump)]
        for series in (window.delivered, window.offered):
            blocks = signals.block_means(series(window.span))
            earlier = signals.block_means(series(window.quarter_before))
            means = blocks.mean(axis=0)
            if not means.any():
                continue
            # Add the flows up in the directions in which they have been going, lest rises cancel falls:
            # once by their sizes, and once all alike, for the sake of the small ones.
            heading = np.sign(means - earlier.mean(axis=0))
            alike = np.divide(heading, len(means) * means, out=np.zeros(len(means)), where=means > 0)
            for weights in (heading / means.sum(), alike):
                drifts.append(signals.drift(earlier @ weights, blocks @ weights))
        movement = max(map(abs, drifts))
        return movement if movement > _STILL else 0.0
