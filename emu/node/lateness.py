"""How late timers and deliveries were, kept as a histogram in powers of 2**(1/4) of a tick."""

import math
from collections.abc import Mapping

_BINS_PER_DOUBLING = 4
ON_TIME = -40
_LATE_TICKS = 2
LATE_SHARE = 0.01
"""An epoch is late if more than this share of its timers and deliveries were over two ticks late."""

Histogram = Mapping[int, int]


def bin_of(ticks: float) -> int:
    return max(ON_TIME, math.ceil(_BINS_PER_DOUBLING * math.log2(ticks))) if ticks > 0 else ON_TIME


def share_late(histogram: Histogram) -> float:
    late = sum(count for index, count in histogram.items() if index > bin_of(_LATE_TICKS))
    return late / max(1, sum(histogram.values()))


def quantile(histogram: Histogram, share: float) -> float:
    """In ticks, rounded up to the edge of its bin."""
    needed = share * sum(histogram.values())
    for index in sorted(histogram):
        needed -= histogram[index]
        if needed <= 0:
            return 2 ** (index / _BINS_PER_DOUBLING) if index > ON_TIME else 0.0
    return 0.0
