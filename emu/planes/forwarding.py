"""The forwarding table: for each label, the share of its traffic that takes each outgoing link."""

from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emu.node.plane import NO_CHANGES, TableChanges
from emu.node.share_meter import Floats, Integers

LABEL_BITS = 32
NEARLY_WHOLE, OVER_WHOLE = 1 - 1e-9, 1 + 1e-6
"""A row whose shares add up to something between these counts as adding up to 1."""

SLIGHT_SHARE = 1e-4
"""A row's smallest shares are *slight* while they add up to less than this. A loop that needs one fails no run.

Each hop then turns less than this much of a flow into such loops, however many links the node has. So even a route
of 100 hops keeps 99% of the flow out of them, and on a backbone it is 99.9%.
"""
SLIGHT_HASHED_SHARE = 1e-9
"""A hash gives a share whole connections or none, so there the share is only the chance that it gets one."""


def check_labels(labels: Integers) -> None:
    if labels.size and not 0 <= labels.min() <= labels.max() < 2**LABEL_BITS:
        raise ValueError(f"labels must lie between 0 and 2**{LABEL_BITS} - 1")


class ForwardingTable:
    """The last column of `shares` is what is dropped, and row 0 stands for every label with no route."""

    def __init__(self, links: int, slight_below: float = SLIGHT_SHARE) -> None:
        self._links, self._slight_below = links, slight_below
        self._had_slight = False
        self._row_of: dict[int, int] = {}
        self._last: tuple[bytes, Integers] = (b"", np.zeros(0, np.int64))
        self.shares = np.zeros((1, links + 1))
        self.shares[0, -1] = 1.0
        self.used = self.shares > 0
        """Where a share is or has been above zero, so that one which comes and goes costs no new layout."""

    @property
    def labels(self) -> Integers:
        """In the order of their rows, from row 1."""
        return np.array(list(self._row_of), np.int64)

    def rows(self, labels: Integers) -> Integers:
        if labels.tobytes() == self._last[0]:
            return self._last[1]
        return np.fromiter(map(self._row_of.get, labels.tolist(), repeat(0)), np.int64, len(labels))

    def withdrawal(self) -> TableChanges:
        """What losing the whole table would change."""
        rows, links = np.nonzero(self.shares[1:, :-1])
        slight = self._slight_changes(self.labels, self.shares[1:], np.zeros_like(self.shares[1:]))
        return TableChanges(self.labels[rows], links, np.zeros(len(rows), bool), slight)

    def update(self, labels: Integers, shares: ArrayLike) -> tuple[bool, TableChanges]:
        """Set these labels' rows. Returns whether `used` has changed, and which shares have come or gone."""
        if not labels.size:
            return False, NO_CHANGES
        given = np.asarray(shares, dtype=float)
        if given.shape != (len(labels), self._links):
            raise ValueError(f"shares must have the shape {(len(labels), self._links)}, not {given.shape}")
        # In plain order, as `emu.core` adds them up. `reduce` would take them in pairs.
        totals = np.add.accumulate(given, axis=1)[:, -1:] if self._links else np.zeros((len(labels), 1))
        if not (given.min(initial=0) >= 0 and totals.max() <= OVER_WHOLE):
            raise ValueError("shares must not be NaN or negative, and a row must not add up to more than 1")
        # Rounding in an agent's shares must neither create traffic nor leak it.
        whole = totals > NEARLY_WHOLE
        full = np.concatenate([given / np.where(whole, totals, 1.0), np.where(whole, 0.0, 1 - totals)], axis=1)
        rows = self._make_rows(labels)
        before, positive = self.shares.take(rows, axis=0), full > 0
        switched = positive != (before > 0)
        slight = self._slight_changes(labels, before, full) if self._may_be_slight(full, positive) else None
        self.shares[rows] = full
        if not np.count_nonzero(switched):
            return False, NO_CHANGES._replace(slight=slight) if slight else NO_CHANGES
        which, links = switched.nonzero()
        used = positive | (self.used[rows] & (totals > 0))
        changed = not np.array_equal(used, self.used[rows])
        self.used[rows] = used
        which, links = which[links < self._links], links[links < self._links]
        return changed, TableChanges(labels[which], links, positive[which, links], slight)

    def _may_be_slight(self, shares: Floats, positive: NDArray[np.bool_]) -> bool:
        """Most algorithms never set such a share, and should not pay for the search."""
        if np.count_nonzero(shares >= self._slight_below) < np.count_nonzero(positive):
            self._had_slight = True
        return self._had_slight

    def _slight_changes(self, labels: Integers, before: Floats, after: Floats) -> TableChanges | None:
        slight = self._slight(after[:, :-1])
        which, links = (slight != self._slight(before[:, :-1])).nonzero()
        return TableChanges(labels[which], links, slight[which, links]) if len(which) else None

    def _slight(self, shares: Floats) -> NDArray[np.bool_]:
        small = np.where(shares < self._slight_below, shares, 0.0)
        slight = small > 0
        if len(rows := np.flatnonzero(np.add.reduce(small, axis=1) >= self._slight_below)):
            order = small[rows].argsort(axis=1, kind="stable")
            places = rows[:, None], order
            slight[places] &= small[places].cumsum(axis=1) < self._slight_below
        return slight

    def _make_rows(self, labels: Integers) -> Integers:
        if labels.tobytes() != self._last[0]:
            check_labels(labels)
            if len(set(labels.tolist())) < len(labels):
                raise ValueError("a label is routed twice in one call")
            for label in labels.tolist():
                self._row_of.setdefault(label, len(self._row_of) + 1)
            if growth := len(self._row_of) + 1 - len(self.shares):
                blank = np.zeros((growth, self._links + 1), bool)
                self.shares, self.used = np.concatenate([self.shares, blank]), np.concatenate([self.used, blank])
            self._last = (labels.tobytes(), self.rows(labels))
        return self._last[1]
