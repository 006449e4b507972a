"""Turns a node's ticks into batches of samples for the record."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from agents.interface import Floats
from emu.node.config import NodeConfig
from emu.node.lateness import ON_TIME
from emu.node.plane import FLOW_COLUMNS, Column, Extras, LinkMeter, TableChanges, TickReport
from emu.node.share_meter import ShareMeter
from emu.node.short_means import short_extremes, ticks_in_short_mean

SAMPLES_PER_BATCH = 10

Batch = dict[str, Any]


class _Note:
    def __init__(self, keys: Sequence[object]) -> None:
        self.keys = keys
        """As the agent gave them. The record has them as text."""
        self.count = 0
        self._announced = False

    def add(self, values: Floats) -> None:
        if self.count:
            self._total += values
            np.minimum(self._least, values, out=self._least)
            np.maximum(self._greatest, values, out=self._greatest)
        else:
            self._total: Floats = values
            self._least: Floats = values.copy()
            self._greatest: Floats = values.copy()
        self.count += 1

    def take(self) -> tuple[Sequence[str] | None, Floats, int, NDArray[np.float32]]:
        """The keys unless they are known, the means, the number of readings, and the least and greatest."""
        keys, count = None if self._announced else tuple(map(str, self.keys)), self.count
        self._announced, self.count = True, 0
        with np.errstate(over="ignore"):
            return keys, self._total / count, count, np.array([self._least, self._greatest], "<f4")


def _take_changes(pending: list[tuple[float, TableChanges]]) -> tuple[np.ndarray, ...] | None:
    """Empties the list. Gives the time, label and link of each change, and what holds from then on."""
    if not pending:
        return None
    times, changes = zip(*pending, strict=True)
    pending.clear()
    labels, links, used = map(np.concatenate, zip(*(change[:3] for change in changes), strict=True))
    counts = [len(change.labels) for change in changes]
    return np.repeat(times, counts), labels.astype("<u4"), links.astype("<u4"), used


class Sampler:
    def __init__(
        self, config: NodeConfig, columns: Sequence[Column], first_step: int, extras: Callable[[], Extras] | None = None
    ) -> None:
        self._config, self._extras = config, extras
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
        self._notes: dict[str, _Note] = {}
        self._closed_notes: list[tuple[str, Sequence[str] | None, Floats, int, NDArray[np.float32]]] = []
        self._route_changes: list[tuple[float, TableChanges]] = []
        self._slight_changes: list[tuple[float, TableChanges]] = []
        self.messages: dict[type, list[int]] = defaultdict(lambda: [0, 0])
        """For each kind, the number sent and their bytes."""
        self.offers: list[tuple[float, int, int, float]] = []
        self.time_outs: list[tuple[float, int]] = []
        self.unrouted: set[tuple[int, int]] = set()
        """Each flow and label that has been offered for long with no row in the table."""
        self.counts: Counter[str] = Counter()
        self.lateness: Counter[int] = Counter()
        self.on_time = 0
        """It belongs in `lateness`, but is counted far more often."""
        self.delays = self._no_delays()
        """Per port, the messages delivered, the sums of their asked and achieved delays, and the worst excess."""
        self.trace: list[dict[str, Any]] = []
        self.destroyed = 0.0
        """Bits lost to a cut or a crash since the last tick."""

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

    def reroute(self, at: float, changes: TableChanges) -> None:
        if len(changes.labels):
            self._route_changes.append((at, changes))
        if changes.slight:
            self._slight_changes.append((at, changes.slight))

    def note(self, series: str, keys: Sequence[object], values: ArrayLike) -> None:
        note = self._notes.get(series)
        if note is None or (note.keys is not keys and note.keys != tuple(keys)):
            if not isinstance(series, str) or isinstance(keys, str):
                raise TypeError('a note takes a name, a list of keys and a value for each: `note("x", [key], [1.5])`')
            self._close_note(series)
            note = self._notes[series] = _Note(tuple(keys))
        array = np.array(values, float)
        if array.shape != (len(keys),):
            raise ValueError(f"the note '{series}' needs one value for each of its {len(keys)} keys")
        note.add(array)

    def close(self, in_network: float) -> Batch:
        """The last batch, filled with idle ticks up to the end of its sample."""
        self._pad(self._config.steps_per_sample - len(self._values) % self._config.steps_per_sample)
        self._dropped[-1] += self.destroyed / self._config.tick
        return self._batch() | {"in_network": in_network}

    def _no_delays(self) -> list[list[Any]]:
        return [[0, 0.0, 0.0, 0.0] for _ in self._config.ports]

    def _pad(self, ticks: int) -> None:
        self._loads += [0.0, 0.0] * self._links * ticks
        self._values += [bytes(8 * self._width)] * ticks
        self._dropped += [0.0] * ticks

    def _close_note(self, series: str) -> None:
        note = self._notes.get(series)
        if note and note.count:
            self._closed_notes.append((series, *note.take()))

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
        for name in self._notes:
            self._close_note(name)
        self.lateness[ON_TIME] += self.on_time
        batch = {
            "node": self._config.name,
            "first": self._first,
            **{name: table.astype("<f4") for name, table in series.items()},
            "bits": {
                name: float(series[name].sum()) * shape[1] * self._config.tick
                for name in ("offered", "delivered", "dropped")
            },
            "messages": {kind.__name__: totals for kind, totals in self.messages.items()},
            "counts": dict(self.counts),
            "lateness": dict(+self.lateness),
            "delays": self.delays,
            "notes": self._closed_notes,
            "turns": _take_changes(self._route_changes),
            "shares": self._shares.take(*shape),
            "trace": self.trace,
        }
        if self.offers or self.time_outs:
            batch |= {"offers": self.offers, "time_outs": self.time_outs}
            self.offers, self.time_outs = [], []
        if self._slight_changes:
            batch["slight"] = _take_changes(self._slight_changes)
        if self._extras:
            batch |= self._extras()._asdict()
        if self.unrouted:
            batch["unrouted"], self.unrouted = sorted(self.unrouted), set()
        self._first += shape[0]
        self._loads, self._values, self._dropped, self._closed_notes, self.trace = [], [], [], [], []
        self.delays, self.on_time = self._no_delays(), 0
        self.messages.clear()
        self.counts.clear()
        self.lateness.clear()
        return batch
