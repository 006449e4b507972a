"""Where a series is heading, if that stands out from its noise.

A trend is a straight line, unless an exponential curve fits far better. One that flattens ends at a level of its own,
which tells an approach that is nearly over from one that is slow.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel, stdtrit

from emu.solvers.arrays import Floats, Mask

# The chance that noise alone passes for a clean trend in any of the series that are looked at together.
_CHANCE = 1e-4
# Samples are single-precision, and every series here is a share of something.
ROUNDING = 1e-6
# Each curve's slope grows by e to this power over the span. The first is the straight line.
_GROWTHS = np.concatenate([[0.0], -np.geomspace(0.02, 30, 150), np.geomspace(0.02, 8, 100)])
# Fisher's F by which one curve must beat another, and the fewest points that can show a curve.
_BETTER, _POINTS_FOR_A_CURVE = 12.0, 5
# The F that rules a curve out: noise gives it to a line about once in 2,000 times.
_RULED_OUT = 47.0
# A step or a slow wave is much like a curve that steepens, so that must leave all but this share unexplained.
_EXACT = 2e-3


class Trend(NamedTuple):
    """Each field has a value for each series. Time counts in spans of the series."""

    clean: Mask
    significance: Floats
    """Student's t."""
    end: Floats
    slope: Floats
    """At the end."""
    growth: Floats

    def change(self, spans: float) -> Floats:
        """How far it would go from its end in that time. A negative time looks back."""
        return np.asarray(self.slope * spans * exprel(np.minimum(self.growth * spans, 50)))

    def change_as_parabola(self, spans: float) -> Floats:
        """How far it would go from its end, if its slope went on rising by as much in each span as it did in this."""
        return np.asarray(self.slope * spans * (1 - np.expm1(-self.growth) * spans / 2))

    def still_to_come(self) -> Floats:
        """The size of all its further change, which for a line has no end."""
        unbounded = np.full(len(self.slope), np.inf)
        return np.asarray(np.divide(np.abs(self.slope), -self.growth, out=unbounded, where=self.growth < 0))


def straight(end: float, slope: float) -> Trend:
    """A clean line."""
    return Trend(np.ones(1, bool), *np.array([[np.inf], [end], [slope], [0]]))


def trend_of(times: Floats, values: Floats, among: int | None = None, wary: bool = False) -> Trend:
    """`times` lie between 0 and 1, and `values` has a column for each series. It needs three points.

    `among` is the number of series from which these were picked.
    With `wary`, a series that moves away from zero gets the curve that flattens last and still fits.
    """
    points, columns = values.shape
    growths = _GROWTHS if points >= _POINTS_FOR_A_CURVE else _GROWTHS[:1]
    curves = (times - 1) * exprel(np.outer(growths, times - 1))
    centred, deviations = curves - curves.mean(axis=1, keepdims=True), values - values.mean(axis=0)
    norms, total = (centred**2).sum(axis=1, keepdims=True), (deviations**2).sum(axis=0)
    slopes = centred @ deviations / norms
    left = np.maximum(total - slopes**2 * norms, points * (ROUNDING / 10) ** 2)
    left[(growths > 0)[:, None] & (left > _EXACT * total)] = np.inf

    worse = (left / left.min(axis=0) - 1) * max(1, points - 3)
    best, each = np.where(worse[0] <= _BETTER, 0, left.argmin(axis=0)), np.arange(columns)
    freedom = points - 2 - (best > 0)
    significance = np.abs(slopes[best, each]) * np.sqrt(norms[best, 0] * freedom / left[best, each])
    needed = -stdtrit(freedom, _CHANCE / 2 / (among or max(columns, 1)))
    clean = (significance > needed) & (np.ptp(values, axis=0) > ROUNDING)
    if wary:
        away = (slopes[best, each] * values[-1] > 0) & (growths[best] < 0)
        best = np.where(away, (worse <= _RULED_OUT).argmax(axis=0), best)
    end = values.mean(axis=0) - slopes[best, each] * curves.mean(axis=1)[best]
    return Trend(clean, significance, end, slopes[best, each], growths[best])


def only_bends(times: Floats, values: Floats, trend: Trend) -> Mask:
    """Whether a series that steepens does so much as a parabola would.

    Any smooth series is a parabola over a short enough stretch, so that is no sign of an instability.
    """
    if not (steepens := trend.growth > 0).any():
        return steepens
    fitted = trend.slope * (times - 1)[:, None] * exprel(np.outer(times - 1, trend.growth))
    parabolas = np.linalg.qr(np.vander(times, 3))[0]
    of_parabola, of_both = (
        ((each - parabolas @ (parabolas.T @ each)) ** 2).sum(axis=0) for each in (values, values - fitted)
    )
    return np.asarray(steepens & ((of_parabola - of_both) * (len(times) - 3) <= _RULED_OUT * of_both))
