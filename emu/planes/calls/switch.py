"""One tick of a node's calls, compiled: it makes calls, holds circuits for them, and passes their signals on.

A set-up carries its path's label and its holding time. Each link frees its circuit on a timer of its own, or sooner if
a release comes, so no lost signal can leak one. A set-up keeps its place within the tick from hop to hop, so every
link sees arrivals as they were drawn, and blocks as a link in continuous time would.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agents.interface import Floats, Integers, Mask
from emu.kernels.program import compiled
from emu.kernels.structs import Struct, Table, in_python
from emu.node.config import FlowConfig, NodeConfig
from emu.planes.calls.containers import MISSING, Heap, Words, position_in
from emu.planes.calls.expansions import Expansions
from emu.planes.calls.holds import Holds

DRAWS_PER_CALL = 4
_NOWHERE = -1
_LOST = -1
# A call's id is its flow's id, its ingress's incarnation and a serial number.
_FLOW_SHIFT, _INCARNATION_SHIFT = 44, 36
_SET_UP_WORDS, _RELEASE_WORDS = 6, 2


class SetUp(NamedTuple):
    call: int
    label: int
    bandwidth: int
    came_by: int
    """The port at the node that gets it."""
    place: float
    """In the tick, from 0 to 1."""
    holding_time: float


class SetUps(Words):
    def append(self, set_up: SetUp) -> None:
        at = self.add(_SET_UP_WORDS)
        integers, floats = self.integers, self.floats
        integers[at], integers[at + 1], integers[at + 2], integers[at + 3], floats[at + 4], floats[at + 5] = set_up

    def read(self, at: int) -> SetUp:
        integers, floats = self.integers, self.floats
        return SetUp(integers[at], integers[at + 1], integers[at + 2], integers[at + 3], floats[at + 4], floats[at + 5])

    def cancel(self, call: int) -> None:
        for at in range(0, self.used, _SET_UP_WORDS):
            if self.integers[at] == call:
                self.integers[at] = MISSING


class Port(Struct):
    far_port: int
    room: float = -math.inf
    """For calls on its link, in bit/s."""
    set_ups: SetUps
    releases: Words
    """These two wait to be sent. A release is a call and the port at the node that gets it."""

    def release(self, call: int) -> None:
        at = self.releases.add(_RELEASE_WORDS)
        self.releases.integers[at], self.releases.integers[at + 1] = call, self.far_port


class Source(Struct):
    """A flow that starts here."""

    flow: int
    first_label: int
    bandwidth: int
    holding_time: float
    first_path: int
    paths: int
    demand: float

    def __init__(self, flow: FlowConfig, first_path: int) -> None:
        self.flow, self.first_label, self.first_path, self.paths = (
            flow.id,
            flow.first_label,
            first_path,
            len(flow.routes),
        )
        self.bandwidth, self.holding_time = flow.bandwidth, flow.holding_time


class Switch(Struct):
    """Its `holds` have a slot for each outgoing link, each flow that ends here and each that starts here, and a last
    one for the calls that were lost here and would still be going on.
    """

    ports: Sequence[Port]
    sources: Sequence[Source]
    chances: Floats
    """The calls a second of the sources up to each one."""
    offer: Floats
    """To each path that starts here, as the agent has set it."""
    set_ups: SetUps
    releases: Words
    """These two have arrived since the last tick."""
    holds: Holds

    report: Floats
    """The last tick's values of the plane's columns. The four arrays below are its parts."""
    _rates: Floats
    _connected: Floats
    _attempted: Floats
    splits: Floats

    _tick: float
    _now: float
    _links: int
    _egress: Integers
    _labels: Integers
    _goes_by: Integers
    _moves: Mask
    """These three are of each passage."""
    _serial: int
    _turns: Heap

    def __init__(self, config: NodeConfig) -> None:
        self._tick, self._links, self._egress = config.tick, config.links, np.array(config.egress, np.int64)
        self.ports = [Port(far_port=port.far_port, set_ups=SetUps(), releases=Words()) for port in config.ports]
        *firsts, paths = np.cumsum([0, *(len(flow.routes) for flow in config.flows)]).tolist()
        self.sources = [Source(flow, first) for flow, first in zip(config.flows, firsts, strict=True)]
        self.chances, self.offer = np.zeros(len(firsts)), np.zeros(paths)
        self.set_ups, self.releases, self._turns = SetUps(), Words(), Heap()
        ending, starting = len(config.egress), len(config.flows)
        self.report = np.zeros(2 * (ending + starting) + paths)
        parts = np.split(self.report, np.cumsum([ending + starting, ending, starting]))
        self._rates, self._connected, self._attempted, self.splits = parts
        self._passages = config.passages
        self.clear()

    def clear(self) -> None:
        """Forget all calls, and all that the agent has set."""
        self.holds, self.offer[:] = Holds(self._links + len(self._rates) + 1), 0.0
        expansions = self.expansions = Expansions(self._passages)
        self._labels, self._goes_by, self._moves = expansions.labels, expansions.goes_by, expansions.moves
        self.set_ups.used = self.releases.used = 0
        for port in self.ports:
            port.set_ups.used = port.releases.used = 0

    def start(self, incarnation: int) -> None:
        self._serial = (incarnation % 256) << _INCARNATION_SHIFT

    def drop_misfits(self, port: int, receives: bool) -> None:
        """Drop the calls that a failure has hit, or, latest first, those that no longer fit."""
        holds = self.holds
        latest = holds.latest_first()
        if not receives:
            for hold in latest[holds.came_by[latest] == port].tolist():
                self._drop(hold, _NOWHERE)
        if port < self._links:
            for hold in latest[holds.slot[latest] == port].tolist():
                if self._fits(port, 0):
                    break
                self._drop(hold, _NOWHERE)

    @compiled
    def advance(self, draws: Table) -> None:
        """`draws` has a row of uniform numbers for each call that is made in this tick."""
        self._connected[:] = 0.0
        self._attempted[:] = 0.0
        self._take_releases()
        self._limit_offer()
        for row in draws:
            self._make_call(row[0], row[1], row[2], row[3])
        for at in range(0, self.set_ups.used, _SET_UP_WORDS):
            set_up = self.set_ups.read(at)
            if set_up.call != MISSING:
                self._turns.push(set_up.place, at)
        while self._turns.count:
            self._connect(self.set_ups.read(self._turns.pop()))
        self.set_ups.used = 0
        self._now += self._tick
        self.holds.expire(self._now)
        for flow in range(len(self._rates)):
            self._rates[flow] = self.holds.levels[self._links + flow]
        for calls in (self._connected, self._attempted):
            for flow in range(len(calls)):
                calls[flow] /= self._tick

    def _take_releases(self) -> None:
        for at in range(0, self.releases.used, _RELEASE_WORDS):
            call, port = self.releases.integers[at], self.releases.integers[at + 1]
            hold = self.holds.by_call.get(call, MISSING)
            if hold != MISSING:
                self._drop(hold, port)
            else:
                # A release can catch up with its set-up.
                self.set_ups.cancel(call)
        self.releases.used = 0

    def _limit_offer(self) -> None:
        """The paths of a flow get no more than its demand."""
        for source in self.sources:
            first, end = source.first_path, source.first_path + source.paths
            total = self.offer[first:end].sum()
            scale = source.demand / total if total > source.demand else 1.0
            for path in range(first, end):
                self.splits[path] = self.offer[path] * scale

    def _make_call(self, whose: float, place: float, length: float, choice: float) -> None:
        owner, aim = 0, whose * self.chances[-1]
        while self.chances[owner] <= aim:
            owner += 1
        source = self.sources[owner]
        holding_time = -source.holding_time * math.log1p(-length)
        until = self._now + place * self._tick + holding_time
        self._attempted[owner] += 1
        self.holds.count(self._links + len(self._egress) + owner, source.bandwidth, until)
        left = choice * source.demand
        for rank in range(source.paths):
            left -= self.splits[source.first_path + rank]
            if left < 0:
                call, label = source.flow << _FLOW_SHIFT | self._serial, source.first_label + rank
                self._serial += 1
                self.set_ups.append(SetUp(call, label, source.bandwidth, _NOWHERE, place, holding_time))
                return
        self.holds.count(_LOST, source.bandwidth, until)

    def _connect(self, set_up: SetUp) -> None:
        call, label, bandwidth, came_by, place, holding_time = set_up
        now = self._now + place * self._tick
        until = now + holding_time
        self.holds.expire(now)
        passage = position_in(self._labels, label)
        if passage == MISSING:
            flow = position_in(self._egress, call >> _FLOW_SHIFT)
            self.holds.connect(call, label, came_by, self._links + flow, bandwidth, until)
            self._connected[flow] += 1
            return
        if self._moves[passage]:
            passage = self._expand(passage)
        label, goes_by = self._labels[passage], self._goes_by[passage]
        if self._fits(goes_by, bandwidth):
            self.holds.connect(call, label, came_by, goes_by, bandwidth, until)
            port = self.ports[goes_by]
            port.set_ups.append(SetUp(call, label, bandwidth, port.far_port, place, holding_time))
        else:
            self.holds.count(_LOST, bandwidth, until)
            if came_by != _NOWHERE:
                self.ports[came_by].release(call)

    @in_python
    def _expand(self, passage: int) -> int:
        return self.expansions.expand(passage)

    def _fits(self, port: int, bandwidth: int) -> bool:
        return bool(self.holds.levels[port] + bandwidth <= self.ports[port].room)

    def _drop(self, hold: int, told_by: int) -> None:
        holds = self.holds
        call, bandwidth, came_by, slot = holds.call[hold], holds.bandwidth[hold], holds.came_by[hold], holds.slot[hold]
        holds.free(hold)
        if came_by != told_by and came_by != _NOWHERE:
            self.ports[came_by].release(call)
        if slot >= self._links:
            holds.count(_LOST, bandwidth, holds.until[hold])
        elif slot != told_by:
            self.ports[slot].release(call)
