"""What a series of samples shows: its means, how wide it swings, where it turns, and with what period."""

from dataclasses import dataclass

import numpy as np

from emu.solvers.arrays import Floats, Ints

BLOCKS = 8
BLOCK_TIMES = np.arange(1, BLOCKS + 1) / (BLOCKS + 1)
"""The middles of `block_weights`, as shares of their span."""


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

    @classmethod
    def of(cls, series: Floats) -> "Band":
        return cls(series, series, series)

    def __getitem__(self, index: slice | tuple[slice, int | Ints]) -> "Band":
        return Band(self.mean[index], self.least[index], self.greatest[index])

    def relative(self, origin: Floats | float, unit: Floats | float = 1.0) -> "Band":
        mean = (self.mean - origin) / unit
        if self.least is self.greatest:
            return Band.of(mean)
        return Band(mean, (self.least - origin) / unit, (self.greatest - origin) / unit)

    def detrended(self) -> "Band":
        return self.relative(trend_line(self.mean))

    def spread(self) -> Floats:
        """From the 5th to the 95th percentile."""
        ordered = np.sort(np.concatenate([self.mean, self.least, self.greatest]), axis=0)
        return np.where(np.isnan(ordered[-1]), np.nan, _quantile(ordered, 0.95) - _quantile(ordered, 0.05))


def _quantile(ordered: Floats, share: float) -> Floats:
    """Of sorted columns. `np.quantile` gives the same to the last bit, and takes several times as long."""
    place = (len(ordered) - 1) * share
    below, above = ordered[int(place)], ordered[min(int(place) + 1, len(ordered) - 1)]
    part = np.float64(place % 1)
    return np.asarray(below + (above - below) * part if part < 0.5 else above - (above - below) * (1 - part))


def sliding_means(series: Floats, widths: Ints | int) -> Floats:
    """Each column's mean over its own number of samples, up to each row. Rows before the first whole mean repeat it."""
    table = series if series.ndim > 1 else series[:, None]
    sums = np.zeros((len(table) + 1, table.shape[1]))
    np.cumsum(table, axis=0, out=sums[1:])
    means, distinct = np.empty(table.shape), np.unique(widths).tolist()
    for width in distinct:
        own = np.flatnonzero(widths == width) if len(distinct) > 1 else slice(None)
        part = sums[:, own]
        means[width - 1 :, own] = (part[width:] - part[:-width]) / width
        means[: width - 1, own] = means[width - 1 : width, own]
    return means.reshape(series.shape)


def block_weights(samples: int) -> Floats:
    """A row for each of eight overlapping blocks. They taper, so that a ripple cancels whatever its phase."""
    time = (np.arange(samples) + 0.5) / samples
    weights = np.cos(np.pi / 2 * np.clip((time - BLOCK_TIMES[:, None]) * (BLOCKS + 1), -1, 1)) ** 2
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def block_means(series: Floats) -> Floats:
    return np.array([block.mean(axis=0) for block in np.array_split(series, BLOCKS)])


def turning_points(band: Band, least_size: float) -> tuple[Floats, Floats]:
    """The times, in samples, and the values at which one series turns between rises and falls of at least that size.

    The first and the last only begin and end such a rise or fall.
    """
    values, per_sample = band.mean, 1
    if not np.array_equal(band.least, band.greatest):
        # The order within a sample is not known. This one lets a single step pass as one.
        falls = np.gradient(band.mean)[:, None] < 0
        pairs = np.column_stack([band.least, band.greatest])
        values, per_sample = np.where(falls, pairs[:, ::-1], pairs).ravel(), 2
    listed, points = values.tolist(), []
    direction, top, bottom = 0, 0, 0
    for index, value in enumerate(listed):
        if direction <= 0 and value > listed[bottom] + least_size:
            points.append(bottom)
            direction, top = 1, index
        elif direction >= 0 and value < listed[top] - least_size:
            points.append(top)
            direction, bottom = -1, index
        top, bottom = index if value > listed[top] else top, index if value < listed[bottom] else bottom
    found = np.array(points + [top if direction > 0 else bottom] * bool(points), np.int64)
    return found / per_sample, _crests(values, found) if per_sample == 1 else values[found]


def _crests(values: Floats, points: Ints) -> Floats:
    """Of the parabola through each point and its neighbours, since a wave's crest falls between two samples."""
    before, at, after = (values[np.clip(points + shift, 0, len(values) - 1)] for shift in (-1, 0, 1))
    bend = 2 * at - before - after
    return np.asarray(at + np.divide((after - before) ** 2, 8 * bend, out=np.zeros(len(at)), where=bend != 0))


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
