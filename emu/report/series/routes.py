"""Which links each flow's traffic took. Calls are given their paths, and other traffic is followed from its ingress."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from emu.judge.walk import DUST, Walk
from emu.record.model import Record
from emu.solvers.arrays import Floats, Mask

# A hop in a small network costs the same for one span as for many, so spans share a walk up to this size.
_COLUMNS_AT_ONCE = 4_000


class FlowRoutes:
    """A *column* is a flow on a link that it has used. There are none if the record does not tell."""

    def __init__(self, record: Record) -> None:
        self._record, network, flows = record, record.scenario.network, record.scenario.flows
        self._splits = record.plane_series.get("splits")
        if self._splits is None:
            self.flows, self.links = record.shares.flows, record.shares.links
            self._walk = Walk(network, flows, self.flows, self.links)
            return
        number = {link: index for index, link in enumerate(network.links)}
        paths = [(owner, path) for owner, flow in enumerate(flows) for path in flow.paths]
        hops = [(rank, owner * len(number) + number[link]) for rank, (owner, path) in enumerate(paths) for link in path]
        ranks, cells = np.array(hops, np.int64).reshape(-1, 2).T
        pairs, columns = np.unique(cells, return_inverse=True)
        self.flows, self.links = np.divmod(pairs, len(number))
        self._owners = np.array([owner for owner, _ in paths], np.int64)
        self._crossing = csr_array((np.ones(len(hops)), (columns, ranks)), shape=(len(pairs), len(paths)))

    def shares(self, spans: Sequence[slice], up: Mask) -> Floats:
        """The mean share of its flow's traffic in each column, with a row for each span of samples.

        `up` has such a row too. Nothing goes on beyond a link that is not up.
        """
        if self._splits is not None:
            return np.array([self._given(self._splits[samples]) for samples in spans])
        together = max(1, _COLUMNS_AT_ONCE // max(1, len(self.links)))
        groups = (slice(first, first + together) for first in range(0, len(spans), together))
        return np.concatenate([self._followed(spans[group], up[group]) for group in groups])

    def _given(self, splits: NDArray[np.float32]) -> Floats:
        offered = splits.mean(axis=0, dtype=float)
        totals = np.bincount(self._owners, offered)[self._owners]
        return np.asarray(self._crossing @ (offered / np.where(totals > 0, totals, 1)))

    def _followed(self, spans: Sequence[slice], up: Mask) -> Floats:
        means = [self._record.shares.means(np.arange(len(self.links)), samples) for samples in spans]
        lengths = np.array([own.shape[1] for own in means])
        each, passes = np.hstack(means), up.T.repeat(lengths, axis=1)
        edges = list(pairwise([0, *lengths.cumsum().tolist()]))
        total = np.zeros((len(self.links), len(spans)))
        front = np.flatnonzero(self._walk.at_source)
        traffic = each[front]
        # Traffic in a loop would go on for ever.
        for _ in self._record.scenario.network.nodes:
            total[front] += np.transpose([traffic[:, start:end].sum(axis=1) for start, end in edges])
            front, traffic = self._walk.onward(front, traffic * passes[self.links[front]])
            traffic *= each[front]
            if not (going := traffic.max(axis=0, initial=0) >= DUST).any():
                break
            traffic *= going
        return np.ascontiguousarray(np.minimum(total / lengths, 1).T)

    def sent(self, samples: slice) -> Floats:
        """The rate of which those are shares, for each flow. A call that is blocked takes no route."""
        rates = self._record.offered if self._splits is None else self._record.delivered
        return np.asarray(rates[samples].mean(axis=0, dtype=float))
