"""Loose source routes: a node on a call's way may move it to another of its flow's paths that has come the same way.

The judge needs the split over whole paths, and no single node then sets it. So in each tick a node tells the one
before it where the calls of each label end up. That is bookkeeping for the record, and no agent can read it.
"""

from collections.abc import Sequence
from random import Random

import numpy as np
from numpy.typing import ArrayLike

from agents.interface import Floats, Integers
from emu.node.config import Passage

Outcomes = tuple[bytes, bytes]
"""Labels, and for each the chance that its calls end up on each of the flow's paths."""

_ROUNDING = 1e-6


class Expansions:
    """Its tables have a row for each path that starts or passes here, and a column for each rank in a flow."""

    def __init__(self, passages: Sequence[Passage]) -> None:
        rows = [(each.label, each.rank, each.came_by, each.way, each.ports[0]) for each in passages]
        self.labels, self._ranks, self._came_by, ways, self.goes_by = np.array(rows, np.int64).reshape(-1, 5).T.copy()
        self._row = {label: row for row, label in enumerate(self.labels.tolist())}
        self._unmoved = np.eye(self._ranks.max(initial=-1) + 1)[self._ranks]
        others = (self.labels - self._ranks)[:, None] + np.arange(self._unmoved.shape[1])
        self._others = np.minimum(np.searchsorted(self.labels, others), len(passages) - 1)
        """The row of the flow's path of each rank, wherever a call may be moved to it."""
        self._allowed = (self.labels[self._others] == others) & (ways[self._others] == ways[:, None])
        self._shares, self._onward = self._unmoved.copy(), self._unmoved.copy()
        self._outcomes: Floats | None = None
        self._in_use = False
        self.moves = np.zeros(len(passages), bool)
        """Whether a call may go on along another path."""
        self.rng = Random(0)

    def set(self, labels: Integers, shares: ArrayLike) -> None:
        given, width = np.asarray(shares, float), self._unmoved.shape[1]
        if given.ndim != 2 or len(given) != len(labels):
            raise ValueError("for calls, `route` takes a row for each label, with a share for each path of its flow")
        rows = np.array([self._row.get(label, -1) for label in labels.tolist()], np.int64)
        if (rows < 0).any() or (self._came_by[rows] < 0).any():
            label = next(k for k, row in zip(labels, rows, strict=True) if row < 0 or self._came_by[row] < 0)
            raise ValueError(f"the label {label} is not of a path that passes through here: an ingress uses `offer`")
        if not ((given >= 0).all() and (abs(given.sum(axis=1) - 1) < _ROUNDING).all()):
            raise ValueError("for calls, the shares of a row cannot be negative, and must add up to 1")
        table = np.zeros((len(rows), width))
        table[:, : given.shape[1]] = given[:, :width]
        if given[:, width:].any() or table[~self._allowed[rows]].any():
            raise ValueError("a call can only be moved to a path of its flow that has come here by the same links")
        self._shares[rows] = table
        self.moves[rows] = self._shares[rows, self._ranks[rows]] != 1
        self._outcomes, self._in_use = None, True

    def expand(self, row: int) -> int:
        """The path along which a call that has come here goes on."""
        return int(self.rng.choices(self._others[row].tolist(), self._shares[row].tolist())[0])

    def hear(self, outcomes: Outcomes) -> None:
        labels = np.frombuffer(outcomes[0], np.int64)
        table = np.frombuffer(outcomes[1]).reshape(len(labels), -1)[:, : self._onward.shape[1]]
        self._onward[np.searchsorted(self.labels, labels), : table.shape[1]] = table
        self._outcomes, self._in_use = None, True

    def lose(self, port: int) -> None:
        """The neighbour may come back with an empty table, and then says nothing."""
        self._onward[self.goes_by == port] = self._unmoved[self.goes_by == port]
        self._outcomes = None

    def tell(self, port: int) -> Outcomes | None:
        if not self._in_use or not len(rows := np.flatnonzero(self._came_by == port)):
            return None
        return self.labels[rows].tobytes(), self._outcome_table()[rows].tobytes()

    def spread_over_whole_paths(self, offer: Floats) -> None:
        """Divide what is offered to each path that starts here, as the nodes on the way will."""
        if self._in_use and len(offer):
            own = np.flatnonzero(self._came_by < 0)
            moved = offer[:, None] * self._outcome_table()[own]
            offer[:] = np.bincount(self._others[own].ravel(), moved.ravel(), len(self.labels))[own]

    def _outcome_table(self) -> Floats:
        if self._outcomes is None:
            self._outcomes = np.einsum("pr,prs->ps", self._shares, self._onward[self._others])
        return self._outcomes
