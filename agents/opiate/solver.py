"""The ingress's solver for NLP-II. It is ours: the paper suggests a library, and a node has none.

This file says where a solve starts and when it ends. `dual.py` has the method.
"""

from collections.abc import Iterator

import numpy as np

from emu.sdk import Floats

from .database import LinkView
from .dual import ACCURACY, Dual
from .hops import Hops

_MOST_ITERATIONS = 200


class Solver:
    """Each solve starts from the last one's prices.

    With an `rng`, there is no tie-break: shares are drawn towards a random *anchor* instead of towards equality, and
    it follows them, which ends at whichever optimum is near. That is the proximal point method.
    """

    def __init__(self, limit: float, rng: "np.random.Generator | None" = None) -> None:
        self._limit, self._rng = limit, rng
        self._anchor: Floats | None = None
        self._anchored: Hops | None = None
        """The paths that the anchor is for."""
        self._prices: Floats | None = None
        self.shares: Floats | None = None
        """The answer: each path's share of its pair's demand. None while there is none."""

    def solve(self, hops: Hops, view: LinkView, demands: Floats) -> Iterator[None]:
        """Yields after each iteration, so that the caller can spread the work over time."""
        self.shares = None
        if self._rng and hops is not self._anchored:
            self._anchor, self._anchored = self._anchor_for(hops, self._rng), hops
        prices = 1 / view.capacity if self._prices is None else self._prices
        dual = Dual(hops, self._limit, view, demands, prices, self._anchor)
        for _ in range(_MOST_ITERATIONS):
            if dual.iterate():
                self.shares = dual.shares
                return
            self._prices = prices
            yield

    def _anchor_for(self, hops: Hops, rng: "np.random.Generator") -> Floats:
        """A pair that is new gets random shares, and the others keep theirs."""
        anchor = rng.exponential(size=len(hops.pair))
        anchor /= hops.by_pair(anchor)[hops.pair]
        if self._anchor is not None and self._anchored is not None:
            # A node forgets no flow, and a flow's paths never change.
            anchor[hops.paths_of_flows(self._anchored.flows)] = self._anchor
        return anchor


class EvenStartSolver(Solver):
    """Each solve starts its anchor at even splits, so the same problem has the same answer at every ingress.

    That takes several iterations even when nothing has changed, so an answer stands while its problem does.
    """

    def __init__(self, limit: float) -> None:
        super().__init__(limit)
        self._solved: tuple[Hops, LinkView, Floats] | None = None

    def solve(self, hops: Hops, view: LinkView, demands: Floats) -> Iterator[None]:
        if self.shares is not None and self._solved:
            last_hops, last_view, last_demands = self._solved
            same_network = hops is last_hops and all(map(np.array_equal, view, last_view))
            if same_network and (np.abs(demands - last_demands) <= ACCURACY * demands).all():
                return
        self._anchor, self._solved = 1 / np.diff(hops.first_path)[hops.pair], (hops, view, demands)
        yield from super().solve(hops, view, demands)
