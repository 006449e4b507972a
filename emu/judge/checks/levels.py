"""A level is a mean that must lie within a tolerance, such as the gap, or each flow's distance from its optimum."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from emu.judge.statistics.signals import BLOCK_TIMES, BLOCKS, trend_line
from emu.judge.statistics.trends import ROUNDING, Trend, only_bends, trend_of
from emu.judge.window import HALF_BLOCKS, LAST_BLOCKS, THIRD_QUARTER, WINDOW, WINDOW_BLOCKS
from emu.judge.wording import percent
from emu.solvers.arrays import Floats, Mask

EPOCHS_AHEAD = 2
NEARLY_OVER = 0.1
"""An approach has ended if what is still to come is under this share of what lies beyond the tolerance."""

_STILL = 0.005
# Rounding makes the tail of an approach look like a line, which has no end. A true line shows in the half as well.
_TOO_FINE_FOR_A_CURVE = 100 * ROUNDING
# Steady rates wander by less than this in a window. A larger drift needs only Student's t at 1%.
_WANDER, _SIGNIFICANT = 0.025, 3.7
# Student's t from which an approach is no chance, and from which its own shape is beyond doubt.
_NO_CHANCE, _EXACT = 6, 300
# Student's t from which a figure of the whole network drifts outwards. It wanders far less than one flow of many.
# A single step, which leads nowhere, gives up to 5.5.
_OUTWARD = 6
# An approach says nothing of the others unless it has moved this share as far as any of them.
_SIZEABLE = 0.25
# Each span's blocks, its share of the epoch, and how many of the half's blocks lie before it.
_SPANS = ((HALF_BLOCKS, 1 / 2, 0), (WINDOW_BLOCKS, 1 / 4, 3), (LAST_BLOCKS, 1 / 8, 5))
# Noise is smoother over a shorter span, and is carried further ahead, so a trend there must be far surer.
_LATE_DOUBT = 1000
# Any cost is infinitely more than none.
_HUGE = 1e6
# The chance that noise alone puts a level surely beyond its tolerance.
_CHANCE_BEYOND = 0.005
# A tapered block weighs as 4/27 of the half, and a quarter is half of it.
_BLOCK_TO_QUARTER = (8 / 27) ** 0.5


@dataclass(frozen=True)
class Level:
    table: Floats
    """The rows of `Window.means`, with a column for each flow, or just one."""
    limit: float
    name: Callable[[int], str]
    either_way: bool = False
    detail: Callable[[int], str] = lambda _: ""
    """More on a column, over the window."""
    motion: Floats | None = None
    """A like table that shows a column's movement more finely."""

    def fault(self) -> str | None:
        """What is beyond the tolerance over the window."""
        if not (broken := int((self._sizes(self.table[WINDOW]) > self.limit).sum())):
            return None
        column = self._worst(WINDOW)
        others = f"; {broken - 1:,} more beyond it" * (broken > 1)
        return f"{self._is(column, WINDOW)} ({self.detail(column)}tolerance {percent(self.limit)}{others})"

    def earlier_fault(self) -> str | None:
        if not (self._sizes(self.table[THIRD_QUARTER]) > self.limit).any():
            return None
        column = self._worst(THIRD_QUARTER)
        return f"in the third quarter, {self._is(column, THIRD_QUARTER, 'was')} (tolerance {percent(self.limit)})"

    def is_surely_beyond(self, row: int) -> bool:
        """For a level that is measured with noise: whether some column is beyond by more than noise could make it."""
        needed = -stdtrit(BLOCKS - 2, _CHANCE_BEYOND / self.table.shape[1])
        return bool((self._sizes(self.table[row]) - needed * self._errors() > self.limit).any())

    def doubt(self) -> str | None:
        """For a level that is within its tolerance: whether noise could hide a fault of twice that."""
        errors = self._errors()
        reach = self._sizes(self.table[WINDOW]) + 2 * errors
        if reach[column := int(reach.argmax())] <= 2 * self.limit + ROUNDING:
            return None
        return (
            f"{self._is(column, WINDOW)}, give or take {percent(2 * errors[column])} (tolerance {percent(self.limit)})"
        )

    def _errors(self) -> Floats:
        """Of a quarter's mean, by the method of batch means."""
        blocks = np.clip(self.table[HALF_BLOCKS], -_HUGE, _HUGE)
        return np.asarray(_BLOCK_TO_QUARTER * (blocks - trend_line(blocks)).std(axis=0, ddof=2))

    def movement(self) -> float:
        """How far the worst column moves in a window. Zero if it stands still."""
        column = self._worst(WINDOW)
        beyond = max(0.0, float(self._sizes(self.table[WINDOW])[column]) - self.limit)
        return max(movement(table[:, column], beyond) for table in (self.table, self.motion) if table is not None)

    def leaving(self) -> str | None:
        """A drift that would take a column out of the tolerance."""
        table = np.clip(self.table, -_HUGE, _HUGE)
        for blocks, share, before in _SPANS:
            ahead, among = EPOCHS_AHEAD / share, table.shape[1] * (_LATE_DOUBT if before else 1)
            trend = trend_of(BLOCK_TIMES, table[blocks], among, wary=True)
            if self.either_way:
                # An instability grows away from the optimum. What gathers speed towards it is no such thing.
                inwards = trend.slope * trend.end < 0
                trend = trend._replace(growth=np.where(inwards, np.minimum(trend.growth, 0), trend.growth))
            later = trend.end + _change_ahead(trend, ahead, only_bends(BLOCK_TIMES, table[blocks], trend))
            clean = trend.clean
            if table.shape[1] == 1 and not before:
                clean = clean | ((trend.slope * trend.end > 0) & (trend.significance > _OUTWARD))
            leaves = clean & (self._sizes(later) > self.limit)
            if before:
                # A short stretch of any ripple is a clean trend too.
                leaves &= np.ptp(table[blocks], axis=0) > 2 * np.ptp(table[HALF_BLOCKS][:before], axis=0)
            if leaves.any():
                column = int(np.where(leaves, self._sizes(later), 0).argmax())
                drift = percent(abs(trend.change(-1 / 4 / share)[column]))
                return f"{self._is(column, WINDOW)} (tolerance {percent(self.limit)}), but moves by {drift} a window"
        return None

    def _sizes(self, values: Floats) -> Floats:
        return np.abs(values) if self.either_way else values

    def _worst(self, row: int) -> int:
        return int(self._sizes(self.table[row]).argmax())

    def _is(self, column: int, row: int, verb: str = "is") -> str:
        return f"{self.name(column)} {verb} {percent(self.table[row, column])}"


def _change_ahead(trend: Trend, spans: float, bends: Mask) -> Floats:
    """Of many flows that approach the optimum together, some look straight by chance. They flatten as the others do."""
    change, rise = np.where(bends, trend.change_as_parabola(spans), trend.change(spans)), -trend.change(-1)
    approaching = (np.abs(trend.end) < np.abs(trend.end - rise)) & (trend.significance > _NO_CHANCE)
    sizeable = np.abs(rise) > _SIZEABLE * np.abs(rise[approaching]).max(initial=0)
    flattening = approaching & sizeable & (trend.growth < 0)
    # Wander about an approach can look like one that steepens.
    usual = rise * (np.median(change[flattening] / rise[flattening]) if flattening.any() else spans)
    return np.where(approaching & (np.abs(usual) < np.abs(change)) & (trend.significance < _EXACT), usual, change)


def movement(means: Floats, beyond: float = np.inf) -> float:
    """How far one column of `Window.means` moves in a window, or zero if it stands still.

    With `beyond`, its distance from a tolerance, a clean trend counts however slow, unless it is nearly over.
    """
    means = np.clip(means, -_HUGE, _HUGE)
    return max(_jump(means[WINDOW_BLOCKS]), *_drifts(means, beyond), 0.0)


def _drifts(means: Floats, beyond: float) -> Iterator[float]:
    steps, drift = np.sign(np.diff(means[HALF_BLOCKS])), float(np.ptp(means[WINDOW_BLOCKS]))
    is_ripple = np.count_nonzero(np.diff(steps[steps != 0])) > 1
    for blocks, share, before in _SPANS:
        trend = trend_of(BLOCK_TIMES, means[blocks, None])
        if trend.clean[0] and not (before and is_ripple):
            is_tail = np.ptp(means[blocks]) < _TOO_FINE_FOR_A_CURVE
            if drift > _STILL or (trend.still_to_come()[0] > NEARLY_OVER * beyond and not (before and is_tail)):
                yield drift
        elif blocks != LAST_BLOCKS and trend.significance[0] > _SIGNIFICANT:
            # Even a drift that began with the window shifts the mean by half of itself. Slow chatter need not.
            rise = float(trend.slope[0]) / 4 / share
            if abs(rise) > _WANDER and (means[WINDOW] - means[THIRD_QUARTER]) / rise > 1 / 3:
                yield drift


def _jump(blocks: Floats) -> float:
    """A change of level near one end of the window, which no trend fits."""
    for end, other_half in ((blocks[0], blocks[BLOCKS // 2 :]), (blocks[-1], blocks[: BLOCKS // 2])):
        if (size := abs(end - other_half.mean())) > max(_WANDER, 5 * np.ptp(other_half)):
            return float(size)
    return 0.0


def joint_movement(table: Floats, units: Floats | float) -> float:
    """Of many columns, added up in the directions in which they have been going, lest rises cancel falls."""
    return movement(table @ (np.sign(table[WINDOW] - table[THIRD_QUARTER]) / units))
