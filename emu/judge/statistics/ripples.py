"""Slow waves, of which half an epoch holds too few cycles for means to cancel them or for crests to show a trend."""

from functools import cache, lru_cache
from itertools import chain, groupby

import numpy as np

from emu.solvers.arrays import Floats

_POINTS = 64
# In the span of the series. Faster waves cancel in its blocks.
_CYCLES = np.arange(1.5, 9, 0.04)
# With fewer cycles only a sine is tried, since one step is a line plus two cycles of a sawtooth.
_CYCLES_FOR_A_SHAPE, _HARMONICS = 2.25, 5
# Most slow wander is much like two cycles of a sine, so that must fit far better.
_EXPLAINED = np.where(_CYCLES < _CYCLES_FOR_A_SHAPE, 0.99, 0.85)
# A wave is clean if its fit leaves under this share of it, and under this share of the change in its amplitude.
_LEFT_OF_SIZE, _LEFT_OF_CHANGE = 0.14, 0.16
# Any wander can be drawn with fewer.
_CYCLES_FOR_A_SIZE = 1.9
_NOISIEST, _PADDING = 3, 8
# From one half of the series to the other. With more, any blip at one end would fit.
_STEEPEST = 4
# More bases at once would take much memory in a large network.
_STACKED = 16


def without_ripple(series: Floats) -> Floats:
    """Less each column's periodic part, where that is nearly all that the column does besides a smooth trend."""
    if len(series) < 2 * _POINTS // 3:
        return series
    bases, stacks, to_weights = _periodic_fits(len(series))
    points = _about_a_curve(_pooling(len(series)) @ series)
    explained = np.concatenate([((stack.mT @ points) ** 2).sum(axis=1) for stack in stacks])
    explained[explained <= np.outer(_EXPLAINED, (points**2).sum(axis=0))] = 0
    best = np.where(explained.any(axis=0), explained.argmax(axis=0), -1)
    smooth = series.copy()
    for fit in np.unique(best[best >= 0]).tolist():
        chosen = best == fit
        smooth[:, chosen] -= _waves(len(series), _CYCLES[fit]) @ to_weights[fit] @ (bases[fit].T @ points[:, chosen])
    return np.asarray(smooth.clip(series.min(axis=0), series.max(axis=0)))


def change_of_size(series: Floats) -> tuple[float, float] | None:
    """The last amplitude of a clean wave that grows or shrinks, and what it gained over the series."""
    time = np.linspace(-1, 1, len(series))
    before, after = (float(half.std()) for half in np.array_split(series, 2))
    if not (before and after):
        return None
    # The envelope is this factor to the power of the time, times a line that corrects it.
    factor, fits = float(np.clip(after / before, 1 / _STEEPEST, _STEEPEST)), []
    spectrum = np.abs(np.fft.rfft(series, _PADDING * len(series)))
    strongest = 1 + int(spectrum[_PADDING:].argmax()) / _PADDING
    for cycles in (strongest + np.linspace(-0.6, 0.6, 21)).tolist():
        waves = (factor**time * wave(np.pi * cycles * time) for wave in (np.cos, np.sin))
        terms = np.column_stack([part * time**power for part in (*waves, 1) for power in (0, 1)])
        weights = np.linalg.lstsq(terms, series)[0]
        fits.append((float(np.std(series - terms @ weights)), cycles, *weights[:4].tolist()))
    left, cycles, cosine, cosine_slope, sine, sine_slope = min(fits)
    size = float(np.hypot(cosine, sine))
    slope = (cosine * cosine_slope + sine * sine_slope) / size if size else 0.0
    first, last = (size - slope) / factor, (size + slope) * factor
    if cycles < _CYCLES_FOR_A_SIZE or min(first, last) <= 0:
        return None
    # A size that doubles or halves over more cycles stands out from more noise.
    noise = min(cycles / _CYCLES_FOR_A_SIZE, _NOISIEST) if max(first / last, last / first) > 2 else 1
    is_clean = left < noise * min(_LEFT_OF_SIZE * float(series.std()), _LEFT_OF_CHANGE * abs(last - first))
    return (last, last - first) if is_clean else None


def _about_a_curve(points: Floats) -> Floats:
    curves = _curves(len(points))
    return np.asarray(points - curves @ (curves.T @ points))


@cache
def _curves(points: int) -> Floats:
    return np.linalg.qr(np.vander(np.linspace(-1, 1, points), 3))[0]


def _pooling(samples: int) -> Floats:
    """What pools samples into points."""
    points = min(samples, _POINTS)
    pooling = np.equal.outer(np.arange(points), np.arange(samples) * points // samples) * 1.0
    return np.asarray(pooling / pooling.sum(axis=1, keepdims=True))


def _waves(samples: int, cycles: float) -> Floats:
    harmonics = min(_HARMONICS, int(min(samples, _POINTS) / 2.5 / cycles)) if cycles >= _CYCLES_FOR_A_SHAPE else 1
    angles = np.outer(np.arange(samples) / samples, 2 * np.pi * cycles * np.arange(1, harmonics + 1))
    return np.hstack([np.cos(angles), np.sin(angles)])


@lru_cache(maxsize=64)
def _periodic_fits(samples: int) -> tuple[list[Floats], list[Floats], list[Floats]]:
    """For each period: its waves as a basis for the points, and what turns weights in that basis into the waves'.

    Between those come the same bases in stacks, which are quicker to try.
    """
    pooling, fits = _pooling(samples), []
    for _, group in groupby((_about_a_curve(pooling @ _waves(samples, cycles)) for cycles in _CYCLES), np.shape):
        alike = np.array(list(group))
        fits += [np.linalg.qr(alike[first : first + _STACKED]) for first in range(0, len(alike), _STACKED)]
    stacks, to_weights = [stack for stack, _ in fits], [np.linalg.inv(factors) for _, factors in fits]
    return list(chain(*stacks)), stacks, list(chain(*to_weights))
