"""The gap over a whole run, for plots. No verdict rests on it."""

import math
from collections.abc import Callable

from emu.judge.window import Window

_MOST_POINTS = 400


class Course:
    """Each point stands for equally many samples, and none for two epochs."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self.gaps: list[float] = []
        """NaN where the epoch has no one optimum."""

    def extend(self, window: Window, gap_over: Callable[[slice], float] | None) -> None:
        record, whole = window.record, window.whole
        width = max(1, math.ceil(len(record.load) / _MOST_POINTS))
        for first in range(whole.start, whole.stop, width):
            last = min(first + width, whole.stop)
            self.times.append(round((first + last) / 2 * record.scenario.sample_every, 9))
            self.gaps.append(gap_over(slice(first, last)) if gap_over else math.nan)
