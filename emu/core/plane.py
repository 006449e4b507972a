"""The fluid plane of one node. `emu.planes.fluid` lays it out, and its tick is compiled here."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from agents.interface import Floats, Integers
from emu.core.link import Link
from emu.core.shares import ShareMeter
from emu.kernels.structs import Struct, Table, in_python
from emu.node.config import NodeConfig
from emu.node.plane import TableChanges
from emu.planes.fluid.plane import FluidPlane
from emu.planes.forwarding import NEARLY_WHOLE, OVER_WHOLE, SLIGHT_SHARE
from emu.planes.link_queue import LinkQueue


class Queue(Struct, LinkQueue):
    up: bool
    capacity: float
    cross_traffic: float
    offered: float
    backlog: float
    waiting: float
    leaving_rate: float
    _buffer: float
    _tick: float
    _cross_waiting: float
    _offered_sum: float
    _sent_sum: float
    _dropped_sum: float
    _ticks: int
    _read_capacity: float
    _read_offered: float
    _read_sent: float
    _read_dropped: float
    _read_backlog: float

    __init__ = LinkQueue.__init__


class Plane(Struct, FluidPlane):
    """The fields that start with `_` are `FluidPlane`'s own, so its methods work on the same memory."""

    links: Sequence[Queue]
    ports: Sequence[Link]
    shares: ShareMeter
    offered: Floats
    slots: Floats
    leaving: Floats
    first_lanes: Integers
    """Of each link, and then the number of lanes."""
    _stale: bool
    _has_demands: bool
    _demands: Floats
    _rates: Floats
    _queued: Floats
    _sources: Integers
    _targets: Integers
    _weights: Floats

    # For a kernel's `route` and `forwarded`.
    table: Table
    label_rows: Integers
    _cell_numbers: Integers
    _passing_inputs: Integers
    _passing_rows: Integers
    _per_row: Floats

    def __init__(self, config: NodeConfig, ports: Sequence[Link], shares: ShareMeter) -> None:
        self.ports, self.shares, self._labels = ports, shares, np.zeros(0, np.int64)
        FluidPlane.__init__(self, config, Queue)

    def step(self) -> float:
        """`FluidPlane.advance`. Returns the rate that was dropped."""
        is_stale = self._stale
        for port in self.ports:
            is_stale |= port.arriving_keys != port.laid_out_keys
        if is_stale:
            self._renew_layout()
        rates, slots, targets, weights = self._rates, self.slots, self._targets, self._weights
        end = len(self.offered)
        rates[:end] = self.offered
        for port in self.ports:
            rates[end : end + port.arriving_lanes] = port.arriving[: port.arriving_lanes]
            end += port.arriving_lanes
        slots[:] = 0.0
        for move, source in enumerate(self._sources):
            slots[targets[move]] += rates[source] * weights[move]

        dropped: float = slots[-1]
        if self._has_demands:
            entered = slots[-1 - len(self._demands) : -1]
            for flow, demand in enumerate(self._demands):
                refused = max(demand - entered[flow], 0.0)
                entered[flow] += refused
                dropped += refused
        for link, queue in enumerate(self.links):
            start, end = self.first_lanes[link], self.first_lanes[link + 1]
            dropped += _serve(queue, slots[start:end], self._queued[start:end], self.leaving[start:end])
        self.shares.add(slots[: len(self.leaving)])
        return dropped

    def measure_forwarded(self, rates: Floats) -> None:
        per_row, inputs, rows = self._per_row, self._rates, self._passing_rows
        per_row[:] = 0.0
        for number, source in enumerate(self._passing_inputs):
            per_row[rows[number]] += inputs[source]
        per_row[0] = 0.0
        for label, row in enumerate(self.label_rows):
            rates[label] = per_row[row]

    def adjust_routes(self, given: Table) -> bool:
        """`route`, as long as that changes only the size of shares. Returns False at a row that needs more."""
        for label, row in enumerate(self.label_rows):
            if not (row and _adjust_row(self.table[row], given[label])):
                return False
        if not self._stale:
            table, weights = self.table, self._weights
            for move, cell in enumerate(self._cell_numbers):
                weights[move] = table[cell >> 32, cell & 0xFFFFFFFF]
        return True

    def follow(self, labels: Integers) -> None:
        """These are the labels of `measure_forwarded` and `adjust_routes`."""
        self._labels, self.table = labels, self._table.shares
        self.label_rows, self._per_row = self._table.rows(labels), np.zeros(len(self.table))

    def offer(self, flows: Integers, labels: Integers, rates: Floats) -> None:
        FluidPlane.offer(self, flows, labels, rates)
        if len(rates) == len(self.offered):
            self.offered[:] = rates
        else:
            self.offered = rates.copy()

    def route(self, labels: Integers, shares: ArrayLike) -> TableChanges:
        changes = FluidPlane.route(self, labels, shares)
        if self._table.shares is not self.table:
            self.follow(self._labels)
        return changes

    def crash(self) -> TableChanges:
        changes, self.offered = FluidPlane.crash(self), np.zeros(0)
        self.follow(np.zeros(0, np.int64))
        return changes

    @in_python
    def _renew_layout(self) -> None:
        self._arriving_keys = [port.take_arriving_keys() for port in self.ports]
        self._keep_layout()

    def _lay_out(self) -> None:
        FluidPlane._lay_out(self)
        self.slots, self.leaving = np.zeros(self._slots), np.zeros(len(self._queued))
        self.first_lanes = np.array([0, *(span.stop // 8 for *_, span in self._spans)])
        self._cell_numbers = self._cells[0] << 32 | self._cells[1]
        self._passing_inputs, self._passing_rows = self._passing
        for link, _, keys, _ in self._spans:
            self.ports[link].set_keys(keys)
        self.shares.learn(self._lanes)


def _serve(queue: Queue, lanes: Floats, queued: Floats, leaving: Floats) -> float:
    """Returns the rate that the link drops."""
    arriving, waiting = lanes.sum(), queue.waiting
    leaves, stays = queue.serve(arriving)
    if leaves == 1.0 and not waiting:
        leaving[:] = lanes
        return 0.0
    for lane, rate in enumerate(lanes):
        present = rate + queued[lane]
        leaving[lane], queued[lane] = present * leaves, present * stays
    return float((arriving + waiting) * (1.0 - leaves - stays))


def _adjust_row(row: Floats, given: Floats) -> bool:
    """As `ForwardingTable.update` does, unless a share appears or disappears, or may change whether it is slight."""
    total = given.sum()
    is_whole = total > NEARLY_WHOLE
    divisor, rest = (total, 0.0) if is_whole else (1.0, 1 - total)
    is_alike, small_before, small_after = total <= OVER_WHOLE and (rest > 0) == (row[-1] > 0), 0.0, 0.0
    for link, wanted in enumerate(given):
        before, after = row[link], wanted / divisor
        is_alike &= (after >= 0) & ((after > 0) == (before > 0)) & ((after < SLIGHT_SHARE) == (before < SLIGHT_SHARE))
        small_before += before * (before < SLIGHT_SHARE)
        small_after += after * (after < SLIGHT_SHARE)
    if not is_alike or max(small_before, small_after) >= SLIGHT_SHARE / 2:
        return False
    for link, wanted in enumerate(given):
        row[link] = wanted / divisor
    row[-1] = rest
    return True
