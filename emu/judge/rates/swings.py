"""What must hold over short means, in a problem over rates. With packets, each limit has an allowance for noise."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from emu.judge.checks.steadiness import BURST, gap_throughout, spreads
from emu.judge.checks.swings import Swing
from emu.judge.evaluator import ROUNDING
from emu.judge.rates.levels import excess, flow_units, shortfall, significance
from emu.judge.rates.readings import PacketReadings, Readings
from emu.judge.statistics import signals
from emu.judge.statistics.signals import Band
from emu.judge.window import WINDOW, Window
from emu.judge.wording import percent
from emu.solvers.arrays import Floats
from emu.solvers.convex.optimum import Optimum

_HUGE = 1e6


class RateSwings:
    def __init__(self, window: Window, optimum: Optimum, readings: Readings) -> None:
        """The window says how long a short mean is."""
        self._window, self._optimum, self._readings = window, optimum, readings
        scenario = window.record.scenario
        self._tolerance, self._tick, self._noise = scenario.tolerance, scenario.tick, readings.noise
        self._flow_time, self._link_time = window.short_times

    def steadiness(self) -> list[Swing]:
        window, noise, tick = self._window, self._noise, self._tick
        loads = self._readings.load_bands(window)
        # The range of the ticks takes in each sample's extremes, so noise widens it at both ends.
        of_loads = (noise.loads(self._link_time) + self._for_luck, 2 * noise.loads(tick)) if noise else (0.0, 0.0)
        of_shares = (noise.shares(self._flow_time), noise.shares(tick)) if noise else None
        counts = significance(self._optimum, self._short_offered[-window.half_size :].max(axis=0))
        # The record keeps the last shares of a flow that has no traffic, and with them its last move.
        counts *= window.delivered(window.last_half).max(axis=0) > ROUNDING * flow_units(self._optimum)
        return [
            *spreads(window, *loads, lambda link: f"the load on {window.link_name(link)}", "its capacity", of_loads),
            *self._of_flows(),
            *self._readings.routes.swings(window, of_shares, counts),
        ]

    def doubt(self) -> str | None:
        """Noise excuses no swing of a load that the sources' own rates could have made."""
        window, readings, tolerance = self._window, self._readings, self._tolerance
        if not isinstance(readings, PacketReadings):
            return None
        kinds = (("swings", tolerance.swing, self._for_luck), ("swings from tick to tick", tolerance.chatter, 0.0))
        bands = zip(readings.load_bands(window), readings.asked_bands(window), strict=True)
        for (does, limit, allowance), pair in zip(kinds, bands, strict=True):
            seen, asked = (band[-window.size :].detrended().spread() for band in pair)
            if (sizes := np.minimum(seen, asked) - allowance).max() > limit:
                link = int(sizes.argmax())
                return (
                    f"the load on {window.link_name(link)} {does} by {percent(seen[link])} of its capacity "
                    f"(tolerance {percent(limit)}), which either chance or the sources' rates could explain"
                )
        return None

    def throughout(self) -> Iterator[Swing]:
        window, optimum, readings, noise = self._window, self._optimum, self._readings, self._noise
        state = readings.delivered(window.whole), readings.utilisation(window.whole)
        means = (np.maximum(signals.sliding_means(series, window.second), 0) for series in state)
        yield gap_throughout(window, optimum.gaps(*means).clip(-_HUGE, _HUGE), self._gap_noise())

        if noise:
            # Losses are noisy, but a flow gets no more than it sends, and that may be exact.
            yield self._shortfalls(self._short_offered, noise.sent(self._flow_time))
        least = signals.sliding_means(state[0], window.flow_widths) if noise else window.short_rates.least
        yield self._shortfalls(least, self._rate_noise(self._flow_time))
        # A queue that drains delivers more than was sent, which breaks no limit.
        yield Swing(
            window,
            Band.of(excess(self._short_offered, optimum).clip(0)),
            self._tolerance.gap,
            lambda flow, size: f"the excess of {window.flow_name(flow)} over its limit reaches {size}",
            "suboptimal",
            noise.sent(self._flow_time) / np.maximum(optimum.problem.high, 1) if noise else 0.0,
        )

    def _shortfalls(self, rates: Floats, noise: Floats | float) -> Swing:
        window, low = self._window, self._optimum.problem.low
        return Swing(
            window,
            Band.of(shortfall(rates, self._optimum).clip(0)),
            self._tolerance.gap,
            lambda flow, size: f"the shortfall of {window.flow_name(flow)} from its guarantee reaches {size}",
            "suboptimal",
            noise / np.where(low > 0, low, np.inf),
        )

    @cached_property
    def _luck(self) -> Floats:
        return self._readings.answered_luck(self._window)

    @property
    def _for_luck(self) -> Floats:
        """The agents' own swing is independent of their answer to luck, so the squares of the two add up."""
        return np.asarray(np.hypot(self._tolerance.swing, self._luck) - self._tolerance.swing)

    @cached_property
    def _for_luck_of_flows(self) -> Floats:
        """As a share of each flow's rate: the luck on its worst link, which all flows there answer together."""
        routes, worst = self._readings.routes, np.zeros(len(self._window.epoch.live))
        np.maximum.at(worst, routes.flows, self._luck[routes.links] * routes.usage[WINDOW].clip(0, 1))
        return worst

    @cached_property
    def _short_offered(self) -> Floats:
        return signals.sliding_means(self._readings.offered(self._window.whole), self._window.flow_widths)

    def _of_flows(self) -> Iterator[Swing]:
        """Flows can trade a link's capacity back and forth while its load stays flat."""
        window, whole, noise = self._window, self._window.whole, self._noise
        delivered, offered = window.delivered(whole), self._readings.offered(whole)
        dips = Band(delivered, window.of_flows(window.record.least_delivered, whole), delivered)
        bursts = Band(offered, offered, self._readings.greatest_offered(whole))

        def about_its_mean(band: Band, series: Floats, words: str, *, in_ticks: bool) -> Swing:
            mean = series[-window.size :].mean(axis=0)
            # The slightest move of a flow that starves is a large share of its mean, and is not what is wrong with it.
            unit = np.maximum(mean, flow_units(self._optimum))
            time, limit = (self._tick, BURST) if in_ticks else (self._flow_time, 1)
            counted = (noise.sent if series is offered else noise.delivered)(time) / unit if noise else 0.0
            return Swing(
                window,
                band.relative(mean, unit),
                limit * self._tolerance.flow,
                lambda flow, size: words.format(window.flow_name(flow), size),
                noise=counted + self._for_luck_of_flows if noise else 0.0,
            )

        sent = Band.of(self._short_offered)
        yield about_its_mean(window.short_rates, delivered, "the rate of {} strays {} from its mean", in_ticks=False)
        yield about_its_mean(sent, offered, "what {} sends strays {} from its mean", in_ticks=False)
        yield about_its_mean(dips, delivered, "the rate of {} briefly strays {} from its mean", in_ticks=True)
        yield about_its_mean(bursts, offered, "what {} sends bursts by {} of its mean", in_ticks=True)

    def _rate_noise(self, time: Floats | float) -> Floats | float:
        """In `Readings.delivered`, which is exact for a flow that has no window and loses nothing."""
        readings = self._readings
        if not isinstance(readings, PacketReadings):
            return 0.0
        is_counted = readings.noise.has_window | readings.lost(self._window.last_half).any(axis=0)
        return np.asarray(readings.noise.delivered(time) * is_counted)

    def _gap_noise(self) -> float:
        """As if every rate and every load erred together, in whichever direction moves the gap more."""
        window, readings = self._window, self._readings
        if not self._noise:
            return 0.0
        time, signs = window.second * window.record.scenario.sample_every, np.array([[0], [1], [-1]])
        rates = readings.delivered(window.span).mean(axis=0)
        answers = rates * self._for_luck_of_flows * np.sqrt(self._flow_time / time)
        rates = rates - signs * (self._rate_noise(time) + answers)
        loads = readings.utilisation(window.span).mean(axis=0) + signs * self._noise.loads(time) * window.epoch.up
        gaps = self._optimum.gaps(rates.clip(0), loads.clip(0)).clip(-_HUGE, _HUGE)
        return float(np.abs(gaps - gaps[0]).max())
