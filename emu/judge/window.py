"""What the plane recorded in one epoch, and above all in its last quarter: the judged window."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from emu.judge import signals
from emu.judge.epochs import Epoch
from emu.judge.loops import Loop
from emu.judge.signals import Band
from emu.optimum.arrays import Floats, Mask
from emu.record.model import Record

LEAST_SAMPLES = 20
_SETTLING_MEAN = 1.0
# The share of its buffer by which a queue must shrink in one window.
_DRAINED = 0.02


def judged_from(start: float, end: float) -> float:
    return end - (end - start) / 4


class Window:
    """Its series hold only the live flows, and loads as shares of capacity, with dead links at zero."""

    def __init__(self, record: Record, epoch: Epoch, end: float, loops: Sequence[Loop]) -> None:
        self.record = record
        self.epoch = epoch
        self.end = end
        self.whole = record.samples_within(epoch.start, end)
        self.span = record.samples_within(judged_from(epoch.start, end), end)
        self.size = self.span.stop - self.span.start
        self.second = max(1, min(self.size, round(_SETTLING_MEAN / record.scenario.sample_every)))
        """How many samples make one of the means that settling goes by."""
        self.quarter_before = slice(max(self.whole.start, self.span.start - self.size), self.span.start)
        self.last_half = slice(self.quarter_before.start, self.span.stop)
        self.new_loops = [loop for loop in loops if epoch.start <= loop.start < end]
        """Those that formed in the epoch."""
        self.loops = [loop for loop in loops if loop.start < end and loop.end > judged_from(epoch.start, end)]
        """Those that stood at some time in the window."""

    def flow_name(self, position: int) -> str:
        return f"'{self.record.scenario.flows[self.epoch.live[position]].name}'"

    def delivered(self, samples: slice) -> Floats:
        return self.record.delivered[samples, self.epoch.live].astype(float)

    def offered(self, samples: slice) -> Floats:
        return self.record.offered[samples, self.epoch.live].astype(float)

    def utilisation(self, samples: slice) -> Band:
        record, per_rate = self.record, self.epoch.up / self.epoch.capacity
        return Band(*(series[samples] * per_rate for series in (record.load, record.least, record.greatest)))

    @cached_property
    def rates(self) -> Floats:
        return np.asarray(self.delivered(self.span).mean(axis=0))

    @cached_property
    def mean_utilisation(self) -> Floats:
        return np.asarray(self.utilisation(self.span).mean.mean(axis=0))

    @cached_property
    def loss(self) -> float:
        return share_lost(self.offered(self.span).mean(axis=0), self.rates)

    @cached_property
    def swings(self) -> Floats:
        """Per link."""
        return self.utilisation(self.span).detrended().spread() if self.size > 2 else np.zeros(len(self.epoch.up))

    @cached_property
    def widest_link(self) -> int:
        return int(self.swings.argmax())

    def draining_link(self) -> str | None:
        """Rates can stand still for as long as an algorithm waits for a queue to empty."""
        links = self.record.scenario.network.links
        waits = signals.block_means(self.record.backlog[self.span] / self.epoch.capacity)
        fall = waits[0] - waits[-1]
        steadily = (-np.diff(waits, axis=0) > fall / (2 * signals.BLOCKS)).all(axis=0)
        draining = np.flatnonzero(steadily & (fall > _DRAINED * np.array([link.buffer for link in links.values()])))
        return list(links)[draining[0]] if len(draining) else None

    def settling_time(self, within: Mask) -> float | None:
        """When the last of the epoch's one-second means that was not within tolerance ended."""
        if within.all():
            return 0.0
        if not within[-1]:
            return None
        samples: int = self.whole.start + int(np.flatnonzero(~within)[-1]) + self.second
        return round(samples * self.record.scenario.sample_every - self.epoch.start, 9)

    def period(self, series: Floats) -> float | None:
        return signals.period(series, self.record.scenario.sample_every) if self.size >= LEAST_SAMPLES else None


def share_lost(offered: Floats, delivered: Floats) -> float:
    """A queue that drains delivers more than is offered, which is no loss."""
    return max(0.0, 1 - float(delivered.sum() / offered.sum())) if offered.any() else 0.0
