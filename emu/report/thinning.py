"""Makes a long series short enough to embed, and keeps its extremes so that no oscillation is hidden."""

import math

import numpy as np
from numpy.typing import NDArray

from emu.optimum.problem import Floats

MOST_POINTS = 800
_DIGITS = 5

Points = list[float | None]


class Thinning:
    """Each point stands for `stride` samples. A sample that is NaN has no value, and leaves a hole."""

    def __init__(self, samples: int) -> None:
        self.stride = math.ceil(samples / MOST_POINTS)
        self._starts = np.arange(0, samples, self.stride)

    def mean(self, series: Floats) -> Floats:
        known = ~np.isnan(series)
        totals = np.add.reduceat(np.where(known, series, 0.0), self._starts)
        counts = np.add.reduceat(known, self._starts, dtype=int)
        return np.asarray(totals / np.where(counts, counts, np.nan))

    def curve(self, series: Floats, band: tuple[Floats, Floats] | None = None) -> dict[str, Points]:
        """`band` is the least and greatest value within each sample, where those were recorded."""
        curve = {"mean": points(self.mean(series))}
        if band or self.stride > 1:
            least, greatest = band or (series, series)
            curve["least"] = points(np.fmin.reduceat(least, self._starts))
            curve["greatest"] = points(np.fmax.reduceat(greatest, self._starts))
        return curve


def points(values: Floats) -> Points:
    """As JSON holds them, with few digits: those are most of the page's size."""
    known = np.isfinite(values)
    magnitude = np.floor(np.log10(np.abs(values), out=np.zeros(len(values)), where=known & (values != 0)))
    scale = 10.0 ** np.clip(_DIGITS - 1 - magnitude, 0, 15)
    rounded: NDArray[np.object_] = (np.round(values * scale) / scale).astype(object)
    rounded[~known] = None
    return list(rounded)
