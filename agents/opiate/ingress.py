"""The flows that enter at one node: their paths, what arrives, and the state that the law keeps for them."""

from collections.abc import Mapping, Sequence

import numpy as np

from emu.sdk import Floats, Flow, Path

from .hops import Hops, Paths


class Ingress:
    """Its pairs are numbered from 0, in order of their flows' ids."""

    def __init__(self, paths: Sequence[Path], link_numbers: Mapping[str, int], *, first_start: bool) -> None:
        paths = sorted(paths, key=lambda path: (path.flow, path.rank))
        self.paths: dict[int, Paths] = {}
        for path in paths:
            links = tuple(link_numbers[link] for link in path.links)
            self.paths[path.flow] = (*self.paths.get(path.flow, ()), links)
        self.hops = Hops(self.paths)
        self.flows = self.hops.flows
        self.labels = np.array([path.label for path in paths])
        self.path_flows = np.array([path.flow for path in paths])
        self.path_names = tuple(path.name for path in paths)
        self.flow_names = tuple(path.name.rpartition("/")[0] for path in paths if path.rank == 0)
        split = np.array([path.initial_share or 0.0 for path in paths])
        self._initial_split = first_start * split / np.maximum(self.hops.by_pair(split), 0.5)[self.hops.pair]
        self.started: set[int] = set()
        """A flow that stops stays among them, since its allocation only decays."""
        self._active = np.zeros(len(self.flows), bool)
        self.arriving = np.zeros(len(self.flows))
        """The demands. With packets they serve only to state a packet's chances as rates, as `offer` takes them."""
        self.has_packets = False
        self.estimates = np.zeros(len(self.flows))
        """d, per pair."""
        self.allocation = np.zeros(len(paths))
        """x, per path."""

    @property
    def totals(self) -> Floats:
        """u, per pair."""
        return self.hops.by_pair(self.allocation)

    def update(self, flow: Flow) -> None:
        (pair,), self.has_packets = self.hops.pairs_of([flow.id]), flow.sender is not None
        self.arriving[pair] = (flow.demand or 0.0) * flow.active
        if flow.active and not self._active[pair]:
            self.started.add(flow.id)
            paths = self.hops.pair == pair
            self.allocation[paths] = self.arriving[pair] * self._initial_split[paths]
        self._active[pair] = flow.active
