"""All that a kernel sees of its node. The node fills it before a step, and acts on what the step has left in it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.interface import Floats, Flow, Mask
from emu.kernels import wire
from emu.kernels.structs import Struct, Table, python_only
from emu.node.arguments import MAX_RATE, as_ids

TIMER = "step"


class Meter(Struct):
    """One outgoing link's, read just before each step. The fields are those of `Meters`."""

    capacity: float
    offered: float
    sent: float
    dropped: float
    backlog: float
    cross_traffic: float


class Series(Struct):
    """Values for the result's `notes` and the report's charts. `KernelNode.series` makes one."""

    count: int
    readings: Table
    """The sum, the least and the greatest of each key's values, since the node last took them."""

    def __init__(self, name: str, keys: Sequence[object]) -> None:
        self.name, self.keys = name, tuple(keys)
        self.readings = np.zeros((3, len(self.keys)))

    def note(self, values: Floats) -> None:
        total, least, greatest = self.readings[0], self.readings[1], self.readings[2]
        if len(values) != len(total):
            raise ValueError("a note needs one value for each key of its series")
        for key, value in enumerate(values):
            total[key] = total[key] + value if self.count else value
            starts_anew = not self.count or math.isnan(value)
            least[key] = value if starts_anew else min(least[key], value)
            greatest[key] = value if starts_anew else max(greatest[key], value)
        self.count += 1


class KernelNode(Struct):
    """Compiled code can use the fields, `send`, `offer` and `route`. The rest is for a kernel's Python methods."""

    now: float
    tick: float
    incarnation: int
    up: Mask
    """For each port."""
    meters: Sequence[Meter]
    forwarded: Floats
    """For each label of `will_route`, the rate at which its traffic came here in the last tick."""

    outbox: wire.Outbox
    rates: Floats
    shares: Table
    has_offered: bool
    has_routed: bool
    has_new_ids: bool
    """Whether `will_offer` or `will_route` has been called since the node last looked."""

    def __init__(self, node: Any) -> None:
        """`node` is the agent's `Node`, which also has `add_notes` and `collect_notes_with`."""
        self.name, self.ports = node.name, node.ports
        self.now, self.tick, self.incarnation = node.now, node.tick, node.incarnation
        self.up = np.zeros(len(node.ports), bool)
        self.meters = [Meter() for port in node.ports if port.outgoing]
        self.outbox = wire.Outbox()
        self.all_series: dict[str, Series] = {}
        self.has_period = False
        self.arrived, self.tune_fast = node.arrived, node.tune_fast
        self._node = node
        self._node.collect_notes_with(self.take_notes)
        self.will_offer((), ())
        self.will_route(())

    @property
    def flows(self) -> Mapping[int, Flow]:
        flows: Mapping[int, Flow] = self._node.flows
        return flows

    @python_only
    def every(self, period: float) -> None:
        """Take a step once per period, from a random phase."""
        self._node.every(TIMER, period)
        self.has_period = True

    @python_only
    def will_offer(self, flows: ArrayLike, labels: ArrayLike) -> None:
        """Say which flow and label each rate of `offer` is for. Traffic stays as it is until the next `offer`."""
        self.offered_flows, self.offered_labels = as_ids(flows, "flows").copy(), as_ids(labels, "labels").copy()
        if len(self.offered_flows) != len(self.offered_labels):
            raise ValueError("flows and labels must have the same length")
        self.rates, self.has_offered, self.has_new_ids = np.zeros(len(self.offered_flows)), False, True

    @python_only
    def will_route(self, labels: ArrayLike) -> None:
        """Say which label each row of `route`, and each entry of `forwarded`, is for."""
        self.routed_labels = as_ids(labels, "labels").copy()
        self.forwarded = np.zeros(len(self.routed_labels))
        self.shares, self.has_routed, self.has_new_ids = np.zeros((len(self.forwarded), len(self.meters))), False, True

    @python_only
    def series(self, name: str, keys: Sequence[object]) -> Series:
        """It replaces any series of that name."""
        if not isinstance(name, str) or isinstance(keys, str):
            raise TypeError('a series takes a name and a list of keys: `series("price", [key])`')
        self.take_notes()
        series = self.all_series[name] = Series(name, keys)
        return series

    def take_notes(self) -> None:
        for series in self.all_series.values():
            if series.count:
                self._node.add_notes(series.name, series.keys, series.readings, series.count)
                series.count = 0

    def send(self, port: int, message: Any) -> None:
        if not 0 <= port < len(self.up):
            raise ValueError("there is no such port")
        wire.write(self.outbox, port, message)

    def offer(self, rates: Floats) -> None:
        if len(rates) != len(self.rates):
            raise ValueError("`offer` needs one rate for each flow and label that `will_offer` was given")
        for entry, rate in enumerate(rates):
            if not 0 <= rate < MAX_RATE:
                raise ValueError("the agent offered a rate that is NaN, infinite or negative")
            self.rates[entry] = rate
        self.has_offered = True

    def route(self, shares: Table) -> None:
        if shares.shape[0] != self.shares.shape[0] or shares.shape[1] != self.shares.shape[1]:
            raise ValueError("`route` needs a row for each label of `will_route`, and a column for each outgoing link")
        self.shares[:] = shares
        self.has_routed = True
