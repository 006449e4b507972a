"""All that a node records besides its rates: messages, notes, changes of route and lateness."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from agents.interface import Floats
from emu.node.config import NodeConfig
from emu.node.lateness import ON_TIME
from emu.node.plane import TableChanges

Batch = dict[str, Any]


class _Note:
    def __init__(self, keys: Sequence[object]) -> None:
        self.keys = keys
        """As the agent gave them. The record has them as text."""
        self.count = 0
        self._announced = False

    def add(self, readings: Sequence[Floats] | Floats, count: int) -> None:
        """The sum, the least and the greatest of so many readings."""
        if self.count:
            total, least, greatest = readings
            self._readings[0] += total
            np.minimum(self._readings[1], least, out=self._readings[1])
            np.maximum(self._readings[2], greatest, out=self._readings[2])
        else:
            self._readings: Floats = np.array(readings)
        self.count += count

    def take(self) -> tuple[Sequence[str] | None, Floats, int, NDArray[np.float32]]:
        """The keys unless they are known, the means, the number of readings, and the least and greatest."""
        keys, count = None if self._announced else tuple(map(str, self.keys)), self.count
        self._announced, self.count = True, 0
        return keys, self._readings[0] / count, count, _narrowed(self._readings[1:])


@np.errstate(over="ignore")
def _narrowed(values: Floats) -> NDArray[np.float32]:
    return values.astype("<f4")


def _take_changes(pending: list[tuple[float, TableChanges]]) -> tuple[np.ndarray, ...] | None:
    """Empties the list. Gives the time, label and link of each change, and what holds from then on."""
    if not pending:
        return None
    times, changes = zip(*pending, strict=True)
    pending.clear()
    labels, links, used = map(np.concatenate, zip(*(change[:3] for change in changes), strict=True))
    counts = [len(change.labels) for change in changes]
    return np.repeat(times, counts), labels.astype("<u4"), links.astype("<u4"), used


class Tallies:
    def __init__(self, config: NodeConfig) -> None:
        self._config = config
        self._collect_notes: Callable[[], None] = lambda: None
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

    def reroute(self, at: float, changes: TableChanges) -> None:
        if len(changes.labels):
            self._route_changes.append((at, changes))
        if changes.slight:
            self._slight_changes.append((at, changes.slight))

    def note(self, series: str, keys: Sequence[object], values: ArrayLike) -> None:
        note, array = self.note_of(series, keys), np.asarray(values, float)
        if array.shape != (len(keys),):
            raise ValueError(f"the note '{series}' needs one value for each of its {len(keys)} keys")
        note.add((array, array, array), 1)

    def collect_notes_with(self, collect: Callable[[], None]) -> None:
        """A kernel adds up its notes itself. This is called for them before each batch, until another replaces it."""
        self._collect_notes()
        self._collect_notes = collect

    def note_of(self, series: str, keys: Sequence[object]) -> _Note:
        note = self._notes.get(series)
        if note is None or (note.keys is not keys and note.keys != tuple(keys)):
            if not isinstance(series, str) or isinstance(keys, str):
                raise TypeError('a note takes a name, a list of keys and a value for each: `note("x", [key], [1.5])`')
            self._close_note(series)
            note = self._notes[series] = _Note(tuple(keys))
        return note

    def take(self) -> Batch:
        """This part of a batch. The counting then starts anew."""
        self._collect_notes()
        for name in self._notes:
            self._close_note(name)
        lateness = dict(self.lateness)
        if self.on_time:
            lateness[ON_TIME] = lateness.get(ON_TIME, 0) + self.on_time
        messages: dict[str, list[int]] = {}
        for kind, (count, size) in self.messages.items():
            # A user's classes are made anew when the node restarts, so two may have one name.
            before = messages.get(kind.__name__, (0, 0))
            messages[kind.__name__] = [before[0] + count, before[1] + size]
        batch: Batch = {
            "node": self._config.name,
            "messages": messages,
            "counts": dict(self.counts),
            "lateness": lateness,
            "delays": self.delays,
            "notes": self._closed_notes,
            "turns": _take_changes(self._route_changes),
            "trace": self.trace,
        }
        if self.offers or self.time_outs:
            batch |= {"offers": self.offers, "time_outs": self.time_outs}
            self.offers, self.time_outs = [], []
        if self._slight_changes:
            batch["slight"] = _take_changes(self._slight_changes)
        if self.unrouted:
            batch["unrouted"], self.unrouted = sorted(self.unrouted), set()
        self._closed_notes, self.trace, self.delays, self.on_time = [], [], self._no_delays(), 0
        self.messages.clear()
        self.counts.clear()
        self.lateness.clear()
        return batch

    def _no_delays(self) -> list[list[Any]]:
        return [[0, 0.0, 0.0, 0.0] for _ in self._config.ports]

    def _close_note(self, series: str) -> None:
        note = self._notes.get(series)
        if note and note.count:
            self._closed_notes.append((series, *note.take()))
