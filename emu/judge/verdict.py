"""From one window and its optimum to a verdict, with the sentence that explains it.

The questions come in this order. Does it swing? Is it within every tolerance? Is it still moving?
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emu.judge import signals
from emu.judge.signals import Band
from emu.judge.utility import Floats, Optimum
from emu.judge.window import Window, share_lost
from emu.scenario.model import Verdict
from topologies.units import show_rate, show_time

# Rates that change by less than this share in one window stand still.
_STILL = 0.005
_SETTLING_MEAN = 1.0


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if 0.001 <= abs(share) < 9 else f"{share:.2%}".replace("-0.00", "0.00")


@dataclass(frozen=True)
class _Measure:
    name: str
    value: float
    limit: float
    drift: float
    """Its change over the window, if that is more than chatter."""
    detail: str = ""
    either_way: bool = False

    def breaks(self, windows_ahead: float = 0.0) -> bool:
        value = self.value + windows_ahead * self.drift
        return (abs(value) if self.either_way else value) > self.limit

    def __str__(self) -> str:
        return f"{self.name} is {percent(self.value)} ({self.detail}tolerance {percent(self.limit)})"


class Trial:
    def __init__(self, window: Window, optimum: Optimum) -> None:
        self._window = window
        self._optimum = optimum
        self._scenario = window.record.scenario
        self._tolerance = self._scenario.tolerance
        self._links = list(self._scenario.network.links)
        self._width = max(1, min(window.size, round(_SETTLING_MEAN / self._scenario.sample_every)))
        self.gap = optimum.gap(window.rates)
        self.error = optimum.error(window.rates)

    def settling_time(self) -> float | None:
        """When the last one-second mean whose gap was out of tolerance ended."""
        window = self._window
        means = signals.sliding_means(window.delivered(window.whole), self._width)
        outside = np.flatnonzero(~self._optimum.within(means, self._tolerance.gap))
        if not len(outside):
            return 0.0
        if outside[-1] == len(means) - 1:
            return None
        samples: int = window.whole.start + int(outside[-1]) + self._width
        return round(samples * self._scenario.sample_every - window.epoch.start, 9)

    def verdict(self) -> tuple[Verdict, str]:
        if swinging := self._links_swing() or self._flows_swing():
            return swinging
        if broken := [str(measure) for measure in self._measures if measure.breaks()]:
            faults = " and ".join([", ".join(broken[:-1]), broken[-1]] if broken[1:] else broken)
            if movement := self._movement():
                return "unsettled", f"Still moving, by {percent(movement)} over the window: {faults}."
            return "suboptimal", f"Steady, but {faults}."
        # The mean stands for the middle of the window, so the next window ends one and a half later.
        if leaving := next((measure for measure in self._measures if measure.breaks(1.5)), None):
            return (
                "unsettled",
                f"Only passing through: {leaving}, but moved by {percent(leaving.drift)} over the window.",
            )
        last_gap = self._optimum.gap(self._window.delivered(self._window.span)[-self._width :].mean(axis=0))
        if abs(last_gap) > 2 * self._tolerance.gap:
            return (
                "unsettled",
                f"The mean gap is {percent(self.gap)}, but the epoch ends with a gap of {percent(last_gap)}.",
            )
        if not self._window.epoch.live:
            return "converged", "No flow has a route to use, so there is nothing to optimise."
        swing = f"{percent(self._window.swings.max())} (tolerance {percent(self._tolerance.swing)})"
        return (
            "converged",
            f"Steady at the optimum: the gap is {percent(self.gap)}, the error {percent(self.error)} and the swing {swing}.",
        )

    def _links_swing(self) -> tuple[Verdict, str] | None:
        window, limit = self._window, self._tolerance.swing
        wide = [
            int(link) for link in np.argsort(-window.swings, kind="stable") if window.swings[link] > limit
        ]
        if not wide:
            return None
        band = window.utilisation(window.last_half)
        findings = [
            self._swing(
                band[:, link], window.swings[link], limit, f"The load on {self._links[link]}", "its capacity"
            )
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
        subject = f"The flows' traffic, that of {self._flow_name(widest)} most of all,"
        return self._swing(Band(scaled, scaled, scaled), spreads.sum(), limit, subject, "its optimal total")

    def _swing(self, band: Band, swing: float, limit: float, subject: str, whole: str) -> tuple[Verdict, str]:
        figures = f"by {percent(swing)} of {whole} (tolerance {percent(limit)})"
        if not signals.keeps_reversing(band, swing):
            return "unsettled", f"{subject} is still shifting, {figures}."
        if signals.dies_down(band):
            return "unsettled", f"{subject} swings {figures}, but the swing is dying down."
        period = self._window.period(band.mean)
        rhythm = f", with a period of {show_time(period)}," if period else ""
        return "oscillating", f"{subject} swings {figures}{rhythm} and does not die down."

    @cached_property
    def _measures(self) -> list[_Measure]:
        window, optimum, tolerance = self._window, self._optimum, self._tolerance
        rates = signals.block_means(window.delivered(window.span))
        offered = signals.block_means(window.offered(window.span))
        loads = signals.block_means(window.utilisation(window.span).mean)
        busiest = int(window.mean_utilisation.argmax())
        overload = float(window.mean_utilisation[busiest]) - 1

        def drift(values: list[float] | Floats) -> float:
            return signals.drift(np.asarray(values))

        measures = [
            _Measure(
                "the gap", self.gap, tolerance.gap, drift([optimum.gap(r) for r in rates]), either_way=True
            ),
            _Measure(
                "the error in the rates",
                self.error,
                tolerance.error,
                drift([optimum.error(r) for r in rates]),
            ),
            _Measure(
                f"the overload of {self._links[busiest]}",
                overload,
                tolerance.overload,
                drift(loads[:, busiest]),
            ),
            _Measure("the loss", window.loss, tolerance.loss, drift(list(map(share_lost, offered, rates)))),
        ]
        problem = optimum.problem
        for bounds, sign, fault, kind in (
            (problem.low, -1, "shortfall", "min"),
            (problem.high, 1, "excess", "max"),
        ):
            if len(flows := np.flatnonzero((bounds > 0) & np.isfinite(bounds))):
                beyond = sign * (window.rates[flows] / bounds[flows] - 1)
                flow = int(flows[beyond.argmax()])
                detail = f"{show_rate(window.rates[flow])} against a {kind} of {show_rate(bounds[flow])}; "
                name = f"the {fault} of {self._flow_name(flow)}"
                measures.append(
                    _Measure(
                        name, beyond.max(), tolerance.gap, drift(sign * rates[:, flow] / bounds[flow]), detail
                    )
                )
        return measures

    def _movement(self) -> float:
        """How far the network moves in one window, by the sign that shows most. Zero if it stands still."""
        window = self._window
        drifts = [measure.drift for measure in self._measures]
        before = slice(window.last_half.start, window.span.start)
        for series in (window.delivered, window.offered):
            blocks = signals.block_means(series(window.span))
            if not (means := blocks.mean(axis=0)).any():
                continue
            # Add the flows up in the directions in which they have been going, lest rises cancel falls.
            heading = np.sign(means - series(before).mean(axis=0))
            drifts.append(signals.drift(blocks @ heading / means.sum()))
            drifts.append(
                signals.drift((blocks[:, means > 0] / means[means > 0]) @ heading[means > 0] / len(means))
            )
        movement = max(map(abs, drifts))
        return movement if movement > _STILL else 0.0

    def _flow_name(self, position: int) -> str:
        return f"'{self._scenario.flows[self._window.epoch.live[position]].name}'"
