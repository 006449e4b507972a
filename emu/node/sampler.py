"""Turns a node's ticks into batches of samples for the record."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from emu.node.config import NodeConfig
from emu.node.plane import FLOW_COLUMNS, Column, Extras, LinkMeter, TickReport
from emu.node.share_meter import ShareMeter
from emu.node.short_means import short_extremes, ticks_in_short_mean
from emu.node.tallies import Batch, Tallies

SAMPLES_PER_BATCH = 10


class Sampler(Tallies):
    def __init__(
        self, config: NodeConfig, columns: Sequence[Column], first_step: int, extras: Callable[[], Extras] | None = None
    ) -> None:
        super().__init__(config)
        self._extras = extras
        self._links = config.links
        self._columns = columns
        widths = {column.name: len(column.ids(config)) for column in (*FLOW_COLUMNS, *columns)}
        self._width = sum(widths.values())
        self._spans = dict(zip(widths, pairwise([0, *accumulate(widths.values())]), strict=True))
        self._step, self._steps_per_batch = first_step, SAMPLES_PER_BATCH * config.steps_per_sample
        self._first, missed = divmod(first_step, config.steps_per_sample)
        self._loads: list[float] = []
        """For each tick and link, the offered load and then the backlog."""
        self._values: list[bytes] = []
        self._dropped: list[float] = []
        self._shares = ShareMeter(self._links, ticks_in_short_mean(config.tick, config.steps_per_sample))
        self._pad(missed)

    def tick(self, links: Sequence[LinkMeter], report: TickReport) -> Batch | None:
        """Add one tick. Returns a batch when one is full."""
        values, dropped, lanes = report
        if lanes:
            self._shares.ticks.append((len(self._values), *lanes))
        for link in links:
            self._loads += link.offered, link.backlog
        self._values.append(values)
        if self.destroyed:
            dropped, self.destroyed = dropped + self.destroyed / self._config.tick, 0.0
        self._dropped.append(dropped)
        self._step += 1
        return None if self._step % self._steps_per_batch else self._batch()

    def idle_tick(self) -> Batch | None:
        self._loads += [0.0, 0.0] * self._links
        return self.tick((), (bytes(8 * self._width), 0.0, None))

    def close(self, in_network: float) -> Batch:
        """The last batch, filled with idle ticks up to the end of its sample."""
        self._pad(self._config.steps_per_sample - len(self._values) % self._config.steps_per_sample)
        self._dropped[-1] += self.destroyed / self._config.tick
        return self._batch() | {"in_network": in_network}

    def _pad(self, ticks: int) -> None:
        self._loads += [0.0, 0.0] * self._links * ticks
        self._values += [bytes(8 * self._width)] * ticks
        self._dropped += [0.0] * ticks

    def _batch(self) -> Batch:
        shape = (len(self._values) // self._config.steps_per_sample, self._config.steps_per_sample)
        links = np.array(self._loads, float).reshape(*shape, self._links, 2)
        ticks = np.frombuffer(b"".join(self._values)).reshape(*shape, self._width)
        means, values, dropped = (
            np.add.reduce(table, axis=1) / shape[1] for table in (links, ticks, np.array(self._dropped).reshape(shape))
        )
        series = {
            "load": means[..., 0],
            "least": links[..., 0].min(axis=1),
            "greatest": links[..., 0].max(axis=1),
            "backlog": means[..., 1],
            **{name: values[:, start:end] for name, (start, end) in self._spans.items()},
            "least_delivered": ticks[..., slice(*self._spans["delivered"])].min(axis=1),
            "greatest_offered": ticks[..., slice(*self._spans["offered"])].max(axis=1),
            "dropped": dropped,
        }
        if width := ticks_in_short_mean(self._config.tick, shape[1]):
            series |= short_extremes("load", links[..., 0], width)
            series |= short_extremes("rate", ticks[..., slice(*self._spans["delivered"])], width)
        for name, _, summarise, has_short_means in self._columns:
            if has_short_means and width:
                series |= short_extremes(name, ticks[..., slice(*self._spans[name])], width)
            if summarise:
                series[name] = summarise(ticks[..., slice(*self._spans[name])], self._first)
        batch = {
            **self.take(),
            "first": self._first,
            **{name: table.astype("<f4") for name, table in series.items()},
            "bits": {
                name: float(series[name].sum()) * shape[1] * self._config.tick
                for name in ("offered", "delivered", "dropped")
            },
            "shares": self._shares.take(*shape),
        }
        if self._extras:
            batch |= self._extras()._asdict()
        self._first += shape[0]
        self._loads, self._values, self._dropped = [], [], []
        return batch
