"""Under flat costs, the splits of the flows that enter here. The size of a step follows the links' slack."""

from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Flow, Integers, Mask, Node, Path, Struct

from .hops import Hops
from .shares import PROBE, Shares
from .timing import round_trip, taper

LEAST_PASSING = 0.01


class Ingress(Struct):
    shares: Shares

    # Of each route.
    live: Mask
    passing: Floats
    sensitivities: Floats
    slack: Floats
    _owner: Integers
    _capacities: Floats
    _drifts: Floats
    _mobility: Floats
    _rates: Floats

    # Of each flow.
    _demands: Floats
    _erlangs: Floats
    _worths: Floats
    """What a call earns for each second that it lasts."""
    _has_calls: Mask
    _round_trips: Floats

    _eta: float
    _period: float
    _started: float

    def __init__(self, paths: Sequence[Path], eta: float, period: float, now: float) -> None:
        self._eta, self._period, self._started = eta, period, now
        self._position = {flow: index for index, flow in enumerate(dict.fromkeys(path.flow for path in paths))}
        rows = [(path.flow, path.label, self._position[path.flow]) for path in paths]
        self._flows, self._labels, self._owner = np.array(rows, np.int64).reshape(-1, 3).T.copy()
        self.names = tuple(path.name for path in paths)
        self._capacities = np.array([path.capacity for path in paths], float)
        flows, routes = len(self._position), len(paths)
        lengths, given = [path.cost for path in paths], [path.initial_share or 0.0 for path in paths]
        self.shares = Shares(self._owner, lengths, given, may_refuse=np.ones(flows, bool))
        self._round_trips = self.shares.greatest(
            np.array([round_trip(each.delay, each.hops, period) for each in paths])
        )
        self._widest = self.shares.greatest(self._capacities)
        self._demands, self._erlangs, self._worths = np.zeros((3, flows))
        self.passing, self.sensitivities, self.slack, self._drifts, self._mobility, self._rates = np.zeros((6, routes))
        self.live, self._has_calls = np.zeros(routes, bool), np.zeros(flows, bool)

    def change(self, flow: Flow) -> None:
        position = self._position[flow.id]
        self._demands[position] = self._erlangs[position] = 0.0
        if flow.active:
            demand = flow.demand or 0.0
            self._demands[position], self._erlangs[position] = demand, demand / flow.bandwidth
            self._worths[position] = flow.revenue / flow.holding_time
            self.shares.splits[position].taper = taper(self._erlangs[position], self._widest[position] / flow.bandwidth)
        self._has_calls[position] = self._erlangs[position] > 0

    def announce(self, hops: Hops) -> None:
        """Give each route the load of its share."""
        for route, hop in enumerate(hops.own):
            flow, share = self._owner[route], self.shares.in_force[route]
            hops.load[hop], hops.surplus[hop] = max(share, PROBE) * self._erlangs[flow], self._worths[flow]
            self._rates[route] = share * self._demands[flow]

    def step(self, now: float, lag: float) -> None:
        """Move the shares up the revenue's slope. `lag` is how long the links take to notice a change of load."""
        # Just after the start, a silent route may yet prove live.
        informed = self.passing.min() > 0 or now > self._started + 2 * (self._round_trips.max() + lag)
        if not (self._eta and informed):
            self.shares.put_in_force(self.live)
            return
        for route, flow in enumerate(self._owner):
            # A step is to the scale of its route, or of its load. In overload the slope shrinks with what passes.
            fits = self._capacities[route] / max(self._demands[flow], 1e-100)
            reach = min(max(fits, self.shares.in_force[route]), 1.0)
            self._mobility[route] = self.slack[route] * reach / max(self.passing[route], LEAST_PASSING)
            slope = self.sensitivities[route] / max(self._worths[flow], 1e-300)
            self._drifts[route] = self._eta * self._period / (self._round_trips[flow] + lag) * slope
        self.shares.move(self.live, self._drifts, self._mobility, self._has_calls)

    def offer(self, node: Node) -> None:
        node.offer(self._flows, self._labels, self._rates)
