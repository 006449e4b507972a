"""Keeps one node's continuous plane in step with its neighbours, its commands and the record.

This is conservative synchronisation, after Chandy, Misra and Bryant. With each shipment a node promises that nothing
more will arrive before its own clock plus the link's delay, and it ships at least once in that delay. A plane runs no
further than it has been promised. So a late process makes its neighbours wait, and changes no packet's time.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from agents.interface import dead_interval
from emu.node.config import AckRoutes, FlowState, NodeConfig, NodeState, PortState, State
from emu.node.link import LinkEnd, Shipment
from emu.node.plane import Column, ContinuousPlane, shortest_delay
from emu.node.sampler import Sampler
from emu.node.tallies import Batch

# On a long link, what has been sent waits no longer than this for a shipment.
_MOST_TICKS_HELD = 2


@dataclass(slots=True)
class _Outlet:
    """A port on which traffic can leave."""

    port: int
    link: LinkEnd
    delay: float
    worthwhile: float
    """The time on the plane's clock from which a node that is awake anyway ships."""
    due: float
    """When it must wake to ship."""
    promise: float = -math.inf
    is_open: bool = True


class Continuous:
    def __init__(
        self,
        config: NodeConfig,
        plane: ContinuousPlane,
        columns: Sequence[Column],
        links: Sequence[LinkEnd],
        since: float,
        batches: list[Batch],
    ) -> None:
        """Full batches are added to `batches`."""
        assert config.packets
        self.plane, self._links, self._batches = plane, links, batches
        self._tick, self._ticks = config.tick, math.floor(since / config.tick)
        self._tick_ends = (self._ticks + 1) * self._tick
        self.sampler = Sampler(config, columns, self._ticks, plane.extras)
        plane.begin(since, self._ticks)
        self._has_acks, least = config.packets.has_acks, shortest_delay(config.tick)
        self._delays = [max(port.delay, least) for port in config.ports]
        self._incoming_delays = [max(delay, least) for delay in config.packets.incoming_delays]
        self._longest_hold = _MOST_TICKS_HELD * config.tick
        self._short_wait = min([*self._delays, config.tick]) / 2
        # A neighbour that is silent for longer makes the run inconclusive, and must not stop this node as well.
        self._patience = dead_interval(config.tick) / 2

        self._changes: deque[tuple[float, PortState | FlowState | AckRoutes]] = deque()
        self._heard = [-math.inf] * len(links)
        self._promised = [math.inf] * (len(links) + 1)
        """For each port, or infinite if no traffic can come on it. One more serves a node with no links."""
        self._waits_at = self._waits_since = -math.inf
        """The last promise that held the plane back, and when it first did."""
        self._outlets: dict[int, _Outlet] = {}
        self._crashed = True
        self.next_wake = since

    def apply(self, at: float, state: State) -> None:
        """The plane may lag, so a change waits for it. Only a crash or a start cannot wait."""
        if not isinstance(state, NodeState):
            self._changes.append((at, state))
        elif self._crashed or state.status == "crashed":
            self._crashed = state.status == "crashed"
            self._run_to(at)

    def receive(self, now: float, port: int, shipments: Sequence[Shipment]) -> bool:
        """Returns whether the plane has been waiting for them, and should run now."""
        for promise, traffic in shipments:
            if traffic:
                self.plane.put(port, traffic)
            if promise > self._heard[port]:
                self._heard[port] = promise
        if (before := self._promised[port]) < self._heard[port]:
            self._promised[port] = self._heard[port]
            if before <= self.plane.clock < now - self._short_wait:
                self.next_wake = min(self.next_wake, now)
                return True
        return False

    def run(self, now: float, until: float) -> None:
        changes = self._changes
        while True:
            # A change can open or close a port, and so alter what has been promised.
            goal = changes[0][0] if changes and changes[0][0] < until else until
            known = min(self._promised)
            self._run_to(goal if goal <= known else min(goal, self._without_promise(now, known)))
            if goal == until or self.plane.clock < goal:
                return

    def ship(self, now: float, end: float, at_once: bool) -> None:
        """What would arrive after the end stays here. The end can move, so nothing is promised beyond it."""
        clock, wake = self.plane.clock, math.inf if now < end else now + self._short_wait
        has_closed, at_once = False, at_once or clock >= end
        for outlet in self._outlets.values():
            if clock >= outlet.worthwhile or now >= outlet.due or at_once:
                delay, traffic = outlet.delay, self.plane.take(outlet.port, end)
                promise = clock + delay if clock + delay < end else end
                if traffic or promise > outlet.promise:
                    outlet.link.shipments, outlet.promise = ((promise, traffic),), promise
                outlet.worthwhile = clock + (delay / 2 if delay < 2 * self._longest_hold else self._longest_hold)
                outlet.due = now + delay
                has_closed = has_closed or not outlet.is_open
            if outlet.due < wake:
                wake = outlet.due
        if has_closed:
            self._outlets = {port: outlet for port, outlet in self._outlets.items() if outlet.is_open}
        self.next_wake = wake

    def close(self) -> None:
        """A process that ends at a crash has done a part of a tick."""
        if self.plane.clock > self._ticks * self._tick:
            self._close_tick()

    def _without_promise(self, now: float, known: float) -> float:
        """How far the plane may run. A neighbour that makes progress is waited for, however far behind it is."""
        if known != self._waits_at:
            self._waits_at, self._waits_since = known, now
        return known if now - self._waits_since <= self._patience else max(known, now - self._patience)

    def _run_to(self, until: float) -> None:
        plane, changes = self.plane, self._changes
        while True:
            stop = until if until < self._tick_ends else self._tick_ends
            while changes and changes[0][0] <= plane.clock:
                self._change(changes.popleft()[1])
            if changes and changes[0][0] < stop:
                stop = changes[0][0]
            if stop <= plane.clock:
                return
            plane.run(stop)
            if stop == self._tick_ends:
                self._close_tick()

    def _close_tick(self) -> None:
        self._ticks += 1
        self._tick_ends = (self._ticks + 1) * self._tick
        report = self.plane.close_tick()
        if batch := self.sampler.tick(self.plane.links, report):
            self._batches.append(batch)

    def _change(self, state: PortState | FlowState | AckRoutes) -> None:
        self.plane.apply(state)
        if not isinstance(state, PortState):
            return
        port, clock = state.port, self.plane.clock
        for_acks = self._has_acks and (state.sends or state.receives)
        if state.sends or for_acks:
            outlet = _Outlet(port, self._links[port], self._delays[port], clock, clock)
            self._outlets.setdefault(port, outlet).is_open = True
        elif port in self._outlets:
            # What it has already sent goes in one last shipment.
            self._outlets[port].is_open, self._outlets[port].due = False, -math.inf
        if not (state.receives or for_acks):
            self._promised[port] = math.inf
        elif self._promised[port] == math.inf:
            self._promised[port] = max(self._heard[port], clock + self._incoming_delays[port])
