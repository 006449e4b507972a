"""A swing is how far a series moves about its own mean. It must be small at all times in an epoch's second half."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from emu.judge.checks.levels import EPOCHS_AHEAD, NEARLY_OVER
from emu.judge.statistics import signals
from emu.judge.statistics.ripples import change_of_size
from emu.judge.statistics.signals import BLOCK_TIMES, BLOCKS, Band
from emu.judge.statistics.trends import ROUNDING, Trend, straight, trend_of
from emu.judge.window import Window
from emu.judge.wording import Finding, percent, sentence
from emu.scenario.model import Verdict
from emu.solvers.arrays import Floats
from topologies.units import show_time

# Two cycles have four rises and falls. A swing that has only begun in the window must show six cycles.
_LEAST_LEGS, _LEAST_LEGS_IF_NEW = 4, 12
# With this many, each block holds whole cycles, and its root mean square gives the size better than any crest.
_MANY_LEGS = 24
# By this share, sampling can make a steady swing seem to shrink or grow.
_SAMPLING_ERROR = 0.003
# A swing that loses less than this in a cycle, and less than this in half an epoch, lasts. Discrete steps alone damp
# Paganini and Mallada's undamped example by 0.07% a cycle.
_LEAST_PER_CYCLE, _LEAST_PER_HALF = 0.0015, 0.03
_MOST_EXAMINED = 12
# The squared correlation from which two series show one swing.
_SAME_SWING = 0.8

Allowance = Floats | float
"""What sampling noise may add to a limit: one number, or one for each column."""


@dataclass(frozen=True)
class Swing:
    """Series that must stay within `limit` of zero."""

    window: Window
    band: Band
    """Over the whole epoch, with a column for each flow, link or route."""
    limit: float
    words: Callable[[int, str], str]
    """What a column does, by a given amount."""
    lasting: Verdict = "oscillating"
    """The verdict if it goes beyond the limit again and again."""
    noise: Allowance = 0.0
    among: int = 0
    """How many series the columns were picked from, if not all are here. Among many, one has a trend by chance."""

    @cached_property
    def limits(self) -> Floats:
        return np.broadcast_to(self.limit + self.noise, self.band.mean.shape[1:])

    def sizes(self, rows: slice) -> Floats:
        return self._size(self.band[rows])

    def findings(self) -> Iterator[Finding]:
        """For the worst columns that are beyond the limit in the window."""
        sizes = self.sizes(slice(-self.window.size, None))
        for column in np.argsort(self.noise - sizes, kind="stable")[:_MOST_EXAMINED].tolist():
            if sizes[column] > self.limits[column]:
                clearest = self._clearest(column, sizes)
                yield self._finding(clearest, float(sizes[clearest]))

    def earlier_fault(self) -> str | None:
        sizes = self.sizes(slice(-self.window.half_size, -self.window.size))
        if not (sizes > self.limits).any():
            return None
        column = int((sizes - self.noise).argmax())
        return f"in the third quarter, {self._does(column, sizes[column])}"

    def settled_after(self) -> int:
        """The number of the epoch's samples up to the last that is beyond the limit."""
        beyond = (np.maximum(self.band.greatest, -self.band.least) > self.limits).any(axis=1)
        return int(np.flatnonzero(beyond).max(initial=-1)) + 1

    def leaving(self) -> str | None:
        """A swing that would outgrow the limit."""
        half, size = self.band[-self.window.half_size :], self.window.size
        before, now = (part.detrended().spread() for part in (half[:-size], half[-size:]))
        sizes, quarters = self.sizes(slice(-size, None)), 4 * EPOCHS_AHEAD + 1
        # Few columns would do so even if they grew by a fixed factor, and only those are worth a closer look.
        growing = (now > ROUNDING) & (now * (sizes / np.maximum(self.limits, ROUNDING)) ** (1 / quarters) > before)
        for column in np.flatnonzero(growing).tolist():
            own = half[:, column].detrended()
            if trend := _envelope(own, now[column] / 4, self.among or len(sizes)):
                factor = 1 + trend.change(2 * EPOCHS_AHEAD)[0] / trend.end[0]
                if trend.slope[0] > 0 and sizes[column] * factor > self.limits[column]:
                    return f"{self._does(column, sizes[column])}, and the swing is growing"
        return None

    def _clearest(self, column: int, sizes: Floats) -> int:
        """Noise can hide that a swing dies down. Another column may show the same swing with less."""
        others = np.flatnonzero((sizes > self.limits) & (self.limits < self.limits[column]))
        if not len(others):
            return column
        series = self.band[-self.window.half_size :, np.append(others, column)].detrended().mean
        powers = (series**2).sum(axis=0)
        same = others[((series[:, -1] @ series) ** 2 > _SAME_SWING * powers * powers[-1])[:-1]]
        return int(same[self.limits[same].argmin()]) if len(same) else column

    def _size(self, band: Band) -> Floats:
        return np.asarray(np.maximum(band.greatest.max(axis=0), -band.least.min(axis=0)).clip(0))

    def _recurs(self, crests: Floats, limit: float) -> bool:
        return bool(np.count_nonzero(np.abs(crests) > limit) > 1)

    def _has_faded(self, band: Band, limit: float) -> bool:
        """Whether it shrinks from each quarter to the next, and ends within the limit. A trend may have carried it."""
        sizes = _by_quarter(band, self._size)
        return sizes[-1] <= limit and _shrinks(sizes)

    def _does(self, column: int, size: float) -> str:
        noise = self.limits[column] - self.limit
        allowance = f", and {percent(noise)} for noise" if noise > 0 else ""
        return f"{self.words(column, percent(size))} (tolerance {percent(self.limit)}{allowance})"

    def _finding(self, column: int, size: float) -> Finding:
        window, does, limit = self.window, self._does(column, size), float(self.limits[column])
        half = self.band[-window.half_size :, column]
        inside = half[-window.size :].detrended()
        least_leg = min(inside.greatest.max() - inside.least.min(), 2 * size) / 2
        times, crests = signals.turning_points(half, least_leg)
        is_new = np.count_nonzero(times < window.half_size - window.size) < 2
        if len(times) <= (_LEAST_LEGS_IF_NEW if is_new else _LEAST_LEGS) or not self._recurs(crests, limit):
            return "unsettled", f"Still shifting: {does}."
        if window.rare_steps(window.half_size):
            return "unsettled", f"Still shifting, in rare steps: {does}."
        if self._has_faded(half, limit) or _dies_down(half.detrended(), least_leg, len(times) / 2, 1 - limit / size):
            return "unsettled", sentence(f"{does}, but the swing is dying down")
        period = window.period(half.mean) if (half.greatest - half.least).mean() < least_leg else None
        rhythm = f"with a period of {show_time(period)}" if period else "again and again"
        return self.lasting, sentence(f"{does}, {rhythm}, and does not die down")


class Spread(Swing):
    """Series whose range from the 5th to the 95th percentile, less their trend, must stay within `limit`."""

    def settled_after(self) -> int:
        edges = np.linspace(0, len(self.band.mean) - self.window.half_size, BLOCKS + 1).astype(int).tolist()

        def is_narrow(start: int) -> bool:
            return not (self.sizes(slice(start, start + edges[1])) > self.limits).any()

        wide = [range(start, end) for start, end in pairwise(edges) if not is_narrow(start)]
        if not wide:
            return 0
        # The percentiles overlook the last few samples of the swing.
        return min(wide[-1].stop, wide[-1].start + bisect_left(wide[-1], True, key=is_narrow) + len(wide[-1]) // 10)

    def _size(self, band: Band) -> Floats:
        return band.detrended().spread()

    def _recurs(self, crests: Floats, limit: float) -> bool:
        return True


def _dies_down(band: Band, least_leg: float, cycles: float, beyond: float) -> bool:
    """`beyond` is the share of the swing that is beyond its limit."""
    if (trend := _envelope(band, least_leg / 2, 1)) and trend.slope[0] < 0:
        is_damped = trend.change(-1)[0] > min(_LEAST_PER_CYCLE * cycles, _LEAST_PER_HALF) * trend.end[0]
        return bool(is_damped and trend.still_to_come()[0] > NEARLY_OVER * beyond * trend.end[0])
    # Noise can hide the trend of one that shrinks fast.
    if cycles < 4:
        sizes = np.abs(np.diff(signals.turning_points(band, least_leg / 2)[1][1:-1]))
        return len(sizes) > 1 and bool((sizes[1:] < 0.9 * sizes[:-1]).all())
    widths = _by_quarter(band, Band.spread)
    return _shrinks(widths) or (max(widths[2:]) < 0.6 * max(widths[:2]) and 0 < widths[3] < 0.8 * widths[2])


def _by_quarter(band: Band, size: Callable[[Band], Floats]) -> list[float]:
    edges = np.linspace(0, len(band.mean), 5).astype(int)
    return [float(size(band[start:end])) for start, end in pairwise(edges)]


def _shrinks(sizes: list[float]) -> bool:
    return all(after < 0.9 * before for before, after in pairwise(sizes))


def _envelope(band: Band, least_leg: float, among: int) -> Trend | None:
    """The clean trend in the size of one series' swing, if it has one. Growth flattens as late as its noise allows."""
    times, crests = signals.turning_points(band, least_leg)
    if len(times) > _MANY_LEGS:
        power = (band.mean**2 + band.least**2 + band.greatest**2) / 3
        times, sizes = BLOCK_TIMES, np.sqrt(signals.block_weights(len(power)) @ power)
    else:
        # The ends of the series cut the first and the last short. Rises are paired with falls, for a trend tilts both.
        legs = np.abs(np.diff(crests[1:-1]))
        times, sizes = times[2:-2] / len(band.mean), legs[1:] + legs[:-1]
    if len(sizes) >= 3:
        if np.ptp(sizes) <= _SAMPLING_ERROR * sizes.max():
            return None
        if (trend := trend_of(times, sizes[:, None] / sizes.max(), among, wary=True)).clean[0] and trend.end[0]:
            return trend
    return straight(*change) if (change := change_of_size(band.mean)) else None
