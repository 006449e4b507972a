"""The mean latency of a fluid, which has no packets to time. It follows from the recorded shares and queues.

Each flow is followed from its ingress, through the network as it stood in one sample. A link adds its delay and the
wait in its queue. What a full queue or a dead link loses has no part in the mean.
"""

import math

import numpy as np

from emu.judge.walk import DUST, Walk
from emu.record.model import Record
from emu.solvers.arrays import Floats

_CELLS_AT_ONCE = 1_000_000
_FULL = 0.99
# Traffic in a loop can take more hops than there are nodes.
_LEAST_HOPS = 64


class FluidLatency:
    """A *column* is a flow on a link that it has used."""

    def __init__(self, record: Record) -> None:
        self._record, network, flows = record, record.scenario.network, record.scenario.flows
        self._flows, self._links = record.shares.flows, record.shares.links
        self._walk = Walk(network, flows, self._flows, self._links)
        ends = np.array([flow.destination for flow in flows])[self._flows]
        self._is_last = np.array([link.head for link in network.links.values()])[self._links] == ends
        self._delays, self._buffers = np.array([(link.delay, link.buffer) for link in network.links.values()]).T

    def step_for(self, samples: int, most_cells: int) -> int:
        """The step at which so many samples take no more than that work."""
        return max(1, math.ceil(samples * len(self._links) / most_cells))

    def at(self, samples: range, capacity: Floats) -> Floats:
        """A row for each sample, with NaN for a flow that does not arrive. `capacity` has one too, NaN if down."""
        latencies = np.full((len(samples), len(self._record.scenario.flows)), np.nan)
        rows = max(1, _CELLS_AT_ONCE // max(1, len(self._links)))
        for first in range(0, len(samples) * bool(len(self._links)), rows):
            part, own = samples[first : first + rows], slice(first, first + rows)
            latencies[own] = self._follow(slice(part.start, part.stop, part.step), capacity[own])
        return np.where(self._record.delivered[samples] > 0, latencies, np.nan)

    def _follow(self, samples: slice, capacity: Floats) -> Floats:
        record = self._record
        waits = record.backlog[samples] / capacity
        passed = np.where(waits >= _FULL * self._buffers, capacity / np.maximum(record.load[samples], capacity), 1.0)
        passed, seconds = (np.nan_to_num(table + 0 * waits).T.copy() for table in (passed, waits + self._delays))
        shares = record.shares.means(np.arange(len(self._links)), samples)

        # The traffic at the tail of each column in the front, and that times the time which it has taken so far.
        front = np.flatnonzero(self._walk.at_source)
        traffic, time = np.ones((len(front), len(waits))), np.zeros((len(front), len(waits)))
        arrived, taken = np.zeros((2, len(record.scenario.flows), len(waits)))
        for _ in range(1 + max(_LEAST_HOPS, len(record.scenario.network.nodes))):
            links, last = self._links[front], self._is_last[front]
            onward = shares.take(front, axis=0) * passed.take(links, axis=0)
            traffic = traffic * onward
            time = time * onward + traffic * seconds.take(links, axis=0)
            np.add.at(arrived, self._flows[front[last]], traffic[last])
            np.add.at(taken, self._flows[front[last]], time[last])
            if traffic.max(initial=0) < DUST**2:
                break
            front, both = self._walk.onward(front, np.hstack([traffic, time]))
            traffic, time = both[:, : len(waits)], both[:, len(waits) :]
        return np.asarray(taken / np.where(arrived > 0, arrived, np.nan)).T
