"""The gap over a whole run, for plots. No verdict rests on it."""

import math
from contextlib import suppress
from typing import Protocol

import numpy as np

from emu.judge.evaluator import Evaluation
from emu.judge.window import Window
from emu.record.model import Record
from emu.solvers import SolverError

_MOST_POINTS = 400
_ROWS_AT_ONCE = 2048


class GapSeries(Protocol):
    def extend(self, window: Window, evaluation: Evaluation | None) -> None:
        """Called for each epoch in turn, with no evaluation if it has no one optimum."""


class MeanGaps:
    """The gap of means over equally many samples, in which chatter cancels. No point stands for two epochs."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self.gaps: list[float] = []
        """NaN where the epoch has no one optimum."""

    def extend(self, window: Window, evaluation: Evaluation | None) -> None:
        record, whole = window.record, window.whole
        width = max(1, math.ceil(len(record.load) / _MOST_POINTS))
        spans = [slice(first, min(first + width, whole.stop)) for first in range(whole.start, whole.stop, width)]
        self.times += (round((span.start + span.stop) / 2 * record.scenario.sample_every, 9) for span in spans)
        self.gaps += evaluation.gaps_over(spans) if evaluation and spans else [math.nan] * len(spans)


class SampleGaps:
    """The gap in every sample, or NaN where there is no one optimum."""

    def __init__(self, record: Record) -> None:
        self.values = np.full(len(record.load), np.nan)

    def extend(self, window: Window, evaluation: Evaluation | None) -> None:
        whole = window.whole
        for first in range(whole.start, whole.stop, _ROWS_AT_ONCE):
            rows = slice(first, min(first + _ROWS_AT_ONCE, whole.stop))
            with suppress(SolverError):
                self.values[rows] = evaluation.gaps(rows) if evaluation else np.nan
