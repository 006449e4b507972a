"""What a series of samples shows: how wide it swings, with what period, and where it is heading."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emu.optimum.arrays import Floats

BLOCKS = 8
# Student's t for 6 degrees of freedom, at 1% on both sides.
_SIGNIFICANT = 3.7
# Steady rates wander by a per cent or two, and a random walk often passes that test.
_WANDER, _UNMISTAKABLE = 0.025, 9.0
# One step, less its trend, crosses three times.
_LEAST_CROSSINGS = 4
# A swing that has only begun in the window must show more before it counts as lasting.
_LEAST_CROSSINGS_IF_NEW = 12


def trend_line(series: Floats) -> Floats:
    """The least-squares line through each column."""
    time = np.linspace(-1, 1, len(series))
    line: Floats = series.mean(axis=0) + np.multiply.outer(time, time @ series / (time @ time))
    return line


@dataclass(frozen=True)
class Band:
    """Each sample's mean, least and greatest value. The extremes show what is faster than the sampling."""

    mean: Floats
    least: Floats
    greatest: Floats

    def __getitem__(self, index: slice | tuple[slice, int]) -> "Band":
        return Band(self.mean[index], self.least[index], self.greatest[index])

    def detrended(self) -> "Band":
        line = trend_line(self.mean)
        return Band(self.mean - line, self.least - line, self.greatest - line)

    def percentiles(self) -> Floats:
        return np.asarray(np.percentile(np.concatenate([self.mean, self.least, self.greatest]), [5, 95], axis=0))

    def spread(self) -> Floats:
        """From the 5th to the 95th percentile."""
        low, high = self.percentiles()
        return np.asarray(high - low)


def keeps_reversing(band: Band, swing: float) -> bool:
    """Whether one series goes to and fro by a good part of this swing, rather than jumping once."""
    # Less its trend, a staircase is a sawtooth.
    if _legs(band, swing / 4) < _LEAST_CROSSINGS - 1:
        return False
    band = band.detrended()
    middle = band.percentiles().mean()
    sides = np.column_stack([1 * (band.greatest > middle + swing / 4), -1 * (band.least < middle - swing / 4)])
    visits = sides[sides != 0]
    widths = _widths(band)
    needed = _LEAST_CROSSINGS_IF_NEW if widths[1] < 0.7 * widths[3] else _LEAST_CROSSINGS
    return int(np.count_nonzero(np.diff(visits))) >= needed


def _legs(band: Band, least_size: float) -> int:
    """How many rises and falls of at least that size follow each other. Within a sample, the order is not known."""
    legs, rising = 0, None
    top, bottom = -np.inf, np.inf
    for low, high in zip(band.least.tolist(), band.greatest.tolist(), strict=True):
        if rising is not True and high > bottom + least_size:
            legs, rising, top = legs + 1, True, high
        elif rising is not False and low < top - least_size:
            legs, rising, bottom = legs + 1, False, low
        top, bottom = max(top, high), min(bottom, low)
    return legs


def dies_down(band: Band) -> bool:
    """Whether the swing of one series shrinks from each quarter of it to the next, or fast and still at its end."""
    widths = _widths(band.detrended())
    steadily = all(after < 0.97 * before for before, after in pairwise(widths))
    return steadily or (max(widths[2:]) < 0.6 * max(widths[:2]) and widths[3] < 0.8 * widths[2])


def _widths(band: Band) -> list[float]:
    """The spread in each quarter."""
    edges = np.linspace(0, len(band.mean), 5).astype(int)
    return [float(band[start:end].spread()) for start, end in pairwise(edges)]


def period(series: Floats, sample_every: float) -> float | None:
    """The period of the strongest frequency, if the series does repeat itself after that long."""
    wave = series - trend_line(series)
    if np.ptp(wave) <= 1e-6 * np.abs(series).max():
        return None
    size = 16 * len(wave)
    power = np.abs(np.fft.rfft(wave * np.hanning(len(wave)), size))
    slowest = 2 * 16
    samples = size / (slowest + int(power[slowest:].argmax()))
    time = np.arange(len(wave))
    overlap = time[time + samples <= time[-1]]
    now, later = wave[overlap], np.interp(overlap + samples, time, wave)
    repeats = now @ later > 0.5 * np.linalg.norm(now) * np.linalg.norm(later)
    return samples * sample_every if repeats else None


def block_means(series: Floats) -> Floats:
    return np.array([block.mean(axis=0) for block in np.array_split(series, BLOCKS)])


def drift(earlier: Floats, blocks: Floats) -> float:
    """How far a window's block means move from its start to its end. Zero if chatter could explain that.

    `earlier` holds the block means of as long a time before the window.
    """
    slope, t_value = _regression(blocks)
    # Even a drift that began with the window shifts the mean by half of itself. Slow chatter need not.
    sustained = (blocks.mean() - earlier.mean()) * slope > slope**2 / 3
    if abs(slope) > _WANDER:
        significant = t_value > _SIGNIFICANT
    else:
        significant = max(t_value, _regression(np.concatenate([earlier, blocks]))[1]) > _UNMISTAKABLE
    return slope if sustained and significant else 0.0


def jump(blocks: Floats) -> float:
    """A change of level near one end of the window, which no straight line fits. Zero if there is none."""
    for end, other_half in ((blocks[0], blocks[BLOCKS // 2 :]), (blocks[-1], blocks[: BLOCKS // 2])):
        if (size := abs(end - other_half.mean())) > max(_WANDER, 5 * np.ptp(other_half)):
            return float(size)
    return 0.0


def _regression(values: Floats) -> tuple[float, float]:
    """The rise of the least-squares line over the whole series, and how many standard errors that is."""
    time = (np.arange(len(values)) - (len(values) - 1) / 2) / len(values)
    slope = float(time @ values / (time @ time))
    scatter = np.linalg.norm(values - values.mean() - slope * time) / np.sqrt((len(values) - 2) * (time @ time))
    return slope, abs(slope) / max(float(scatter), 1e-12)


def sliding_means(series: Floats, width: int) -> Floats:
    sums = np.cumsum(np.concatenate([np.zeros_like(series[:1]), series]), axis=0)
    return np.asarray(np.maximum(sums[width:] - sums[:-width], 0) / width)
