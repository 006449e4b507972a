"""Turns a node's ticks into the rates of a batch, as in `emu.node.sampler`."""

import math
from itertools import accumulate, pairwise
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from agents.interface import Floats
from emu.core.shares import ShareMeter
from emu.kernels.structs import Struct, Table
from emu.node.config import NodeConfig
from emu.node.sampler import SAMPLES_PER_BATCH
from emu.node.short_means import ticks_in_short_mean
from emu.node.tallies import Batch

_Samples = Annotated[NDArray[np.float32], 2]


class Sampler(Struct):
    """Its columns are each link's load, each link's backlog, the flows' delivered and offered rates, and the drops."""

    values: Floats
    """This tick's, by column."""
    shares: ShareMeter
    ticks: int
    """In this batch."""
    steps_per_sample: int
    _total: Floats
    _least: Floats
    _greatest: Floats
    _batch_total: Floats
    _means: _Samples
    _leasts: _Samples
    _greatests: _Samples

    _running: Table
    """A ring of the sums since the batch began, one for each tick of a short mean. It is empty if none is needed."""
    _short_leasts: _Samples
    _short_greatests: _Samples

    def __init__(self, config: NodeConfig) -> None:
        self._tick, self.steps_per_sample, self._first = config.tick, config.steps_per_sample, 0
        short_mean = ticks_in_short_mean(config.tick, config.steps_per_sample) or 0
        self.shares = ShareMeter(config.links, config.steps_per_sample, short_mean)
        ends = [0, *accumulate((config.links, config.links, len(config.egress), len(config.flows)))]
        load, backlog, delivered, offered = (slice(start, end) for start, end in pairwise(ends))
        columns = ends[-1] + 1
        self.values, self._total, self._least, self._greatest, self._batch_total = np.zeros((5, columns))
        self._running = np.zeros((short_mean, columns))
        tables = np.zeros((5, SAMPLES_PER_BATCH, columns), "<f4")
        self._means, self._leasts, self._greatests, self._short_leasts, self._short_greatests = tables
        self._series = {
            "load": self._means[:, load],
            "least": self._leasts[:, load],
            "greatest": self._greatests[:, load],
            "backlog": self._means[:, backlog],
            "delivered": self._means[:, delivered],
            "offered": self._means[:, offered],
            "least_delivered": self._leasts[:, delivered],
            "greatest_offered": self._greatests[:, offered],
            "dropped": self._means[:, -1],
        }
        for name, span in (("load", load), ("rate", delivered)) if short_mean else ():
            self._series[f"short_least_{name}"] = self._short_leasts[:, span]
            self._series[f"short_greatest_{name}"] = self._short_greatests[:, span]
        self._bits = {"offered": offered, "delivered": delivered, "dropped": slice(-1, None)}

    def add(self) -> None:
        """Takes in `values`."""
        sample, tick = divmod(self.ticks, self.steps_per_sample)
        total, least, greatest = self._total, self._least, self._greatest
        if not tick:
            total[:], least[:], greatest[:] = 0.0, math.inf, -math.inf
        for column, value in enumerate(self.values):
            total[column] += value
            least[column], greatest[column] = min(least[column], value), max(greatest[column], value)
        if len(self._running):
            self._add_to_short_means(sample, tick)
        self.shares.end_tick(sample)
        self.ticks += 1
        if tick + 1 == self.steps_per_sample:
            means, leasts, greatests = self._means[sample], self._leasts[sample], self._greatests[sample]
            for column, whole in enumerate(total):
                means[column], leasts[column] = whole / self.steps_per_sample, least[column]
                greatests[column] = greatest[column]
                self._batch_total[column] += whole

    def _add_to_short_means(self, sample: int, tick: int) -> None:
        width = len(self._running)
        least, greatest = self._short_leasts[sample], self._short_greatests[sample]
        if not self.ticks:
            self._running[:] = 0.0
        if not tick:
            least[:], greatest[:] = math.inf, -math.inf
        latest, oldest = self._running[(self.ticks - 1) % width], self._running[self.ticks % width]
        for column, value in enumerate(self.values):
            running = latest[column] + value
            mean, oldest[column] = (running - oldest[column]) / width, running
            if self.ticks + 1 >= width:
                least[column], greatest[column] = min(least[column], mean), max(greatest[column], mean)

    def take(self) -> Batch:
        """Its arrays hold only until the next tick."""
        samples, totals = self.ticks // self.steps_per_sample, self._batch_total.tolist()
        series = self._series
        batch = {
            "first": self._first,
            **(series if samples == SAMPLES_PER_BATCH else {name: each[:samples] for name, each in series.items()}),
            "bits": {name: sum(totals[span]) * self._tick for name, span in self._bits.items()},
            "shares": self.shares.take(samples),
        }
        self._first, self.ticks = self._first + samples, 0
        self._batch_total.fill(0.0)
        return batch
