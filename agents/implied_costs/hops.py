"""The routes that touch this node, and what it has heard about them. A *hop* is one route at this node."""

from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Flow, Integers, Path, Struct

HERE = -1
"""The port of a route that starts or ends at this node."""


class Hops(Struct):
    """Revenues and costs are per second of a call, so that routes of different holding times can be compared."""

    own: Integers
    """The hops that start here."""
    goes_by: Integers
    bandwidth: Floats
    holding_time: Floats
    """Of one call. Both are 0 until this node has heard of the route's flow."""
    longest_call: float
    """The longest mean holding time that it has heard of, on any route."""
    has_news: bool = True
    """Of the calls."""

    # From upstream.
    load: Floats
    """The Erlangs offered, thinned by the blocking so far."""
    surplus: Floats
    """The revenue of a call, less the costs so far."""

    # From downstream, of the links after this node's own.
    passing: Floats
    """The chance that a call gets through them. It is 0 if one is dead."""
    cost: Floats
    slack: Floats
    """The least: by what share a link's load can change before its cost changes much."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.labels = np.array([path.label for path in paths], np.int64)
        self.came_by = np.array([HERE if path.in_port is None else path.in_port for path in paths], np.int64)
        self.goes_by = np.array([HERE if path.out_port is None else path.out_port for path in paths], np.int64)
        self.own = np.flatnonzero(self.came_by == HERE)
        self._own_flows = np.array([path.flow for path in paths], np.int64)[self.own]
        self.bandwidth, self.holding_time, self.load, self.surplus, self.cost = np.zeros((5, len(paths)))
        self.passing, self.slack = 1.0 * (self.goes_by == HERE), np.ones(len(paths))

    def learn_own(self, flow: Flow) -> None:
        for hop in self.own[self._own_flows == flow.id].tolist():
            self.learn(hop, flow.bandwidth, flow.holding_time)

    def learn(self, hop: int, bandwidth: float, holding_time: float) -> None:
        """A flow's calls never change, so nothing is forgotten when a neighbour restarts and knows less."""
        if bandwidth > self.bandwidth[hop]:
            self.bandwidth[hop], self.holding_time[hop], self.has_news = bandwidth, holding_time, True
