"""For each flow and link, the share of the flow's traffic at the link's tail that took the link, over time."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emu.node.share_meter import Integers, ShareChanges

_SAMPLE_BITS = 32
_SAMPLE_MASK = 2**_SAMPLE_BITS - 1


class _Index(NamedTuple):
    pairs: Integers
    """Flow × the number of links + link, for each column."""
    keys: Integers
    """The column and the sample of each change, in rising order. Each column starts with a share of zero."""
    per_cents: NDArray[np.uint8]


class Shares:
    """A *column* is a flow on a link that it has used. Add all changes before reading any."""

    def __init__(self, links: int) -> None:
        self._links = links
        self._changes: list[tuple[Integers, NDArray[np.uint32], NDArray[np.uint8]]] = []

    def add(self, first: int, links: Integers, changes: ShareChanges) -> None:
        """One node's batch, which starts at that sample. `links` are the node's outgoing ones."""
        flows, mask, per_cents = changes
        samples, cells = np.divmod(np.flatnonzero(np.unpackbits(mask)), len(flows) * len(links))
        pairs = flows.astype(np.int64)[cells // len(links)] * self._links + links[cells % len(links)]
        self._changes.append((pairs, (first + samples).astype(np.uint32), per_cents.reshape(len(pairs), -1)))

    @property
    def flows(self) -> Integers:
        return self._index.pairs // self._links

    @property
    def links(self) -> Integers:
        return self._index.pairs % self._links

    def changing(self, samples: slice) -> NDArray[np.bool_]:
        """Which columns change after the first of these samples."""
        return np.asarray(self.last_changes(samples.stop) > samples.start)

    def last_changes(self, before: int) -> Integers:
        """For each column, the sample from which it stays as it is until that one."""
        latest = self._in_force(np.arange(len(self._index.pairs)), max(0, before - 1))
        return np.asarray(self._index.keys[latest] & _SAMPLE_MASK)

    def read(self, columns: Integers, samples: slice) -> NDArray[np.float64]:
        """The mean, least and greatest share, and any extremes of short means, each with a row for each sample."""
        return np.ascontiguousarray(self._per_cents(columns, samples).T) / 100

    def means(self, columns: Integers, samples: slice) -> NDArray[np.float64]:
        """With a row for each column."""
        return self._per_cents(columns, samples)[..., 0] / 100

    def _per_cents(self, columns: Integers, samples: slice) -> NDArray[np.uint8]:
        """Columns × samples × figures. Each change is repeated up to the next."""
        _, keys, per_cents = self._index
        wanted = range(samples.start, samples.stop, samples.step or 1)
        if not wanted:
            return np.zeros((len(columns), 0, per_cents.shape[1]), np.uint8)
        firsts = self._in_force(columns, wanted[0])
        counts = self._in_force(columns, wanted[-1]) + 1 - firsts
        changes = (firsts - counts.cumsum() + counts).repeat(counts) + np.arange(counts.sum())
        rows = np.maximum(-((wanted.start - (keys[changes] & _SAMPLE_MASK)) // wanted.step), 0)
        cells = (np.arange(len(columns)) * len(wanted)).repeat(counts) + rows
        shown = changes.repeat(np.diff(cells, append=len(columns) * len(wanted)))
        return np.asarray(per_cents.take(shown, axis=0)).reshape(len(columns), len(wanted), per_cents.shape[1])

    def _in_force(self, columns: Integers, sample: int) -> Integers:
        return self._index.keys.searchsorted((columns << _SAMPLE_BITS) + sample, "right") - 1

    @cached_property
    def _index(self) -> _Index:
        if not self._changes:
            return _Index(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 3), np.uint8))
        pairs, samples, per_cents = map(np.concatenate, zip(*self._changes, strict=True))
        self._changes.clear()
        used = np.unique(pairs[per_cents[:, 2] > 0])
        kept = np.isin(pairs, used)
        columns = np.concatenate([np.arange(len(used)), used.searchsorted(pairs[kept])])
        keys = columns << _SAMPLE_BITS | np.pad(samples[kept], (len(used), 0))
        order = np.argsort(keys, kind="stable")
        return _Index(used, keys[order], np.pad(per_cents[kept], ((len(used), 0), (0, 0))).take(order, axis=0))
