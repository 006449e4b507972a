"""This node's part of the packet plane: what the driver and the agent call. No packet is ever a Python object."""

import math

import numpy as np
from numpy.typing import ArrayLike

from emu.node.config import AckRoutes, FlowState, NodeConfig, PortState
from emu.node.plane import Extras, TableChanges, TickReport
from emu.node.share_meter import Floats, Integers, Lanes
from emu.planes.forwarding import SLIGHT_HASHED_SHARE, SLIGHT_SHARE, ForwardingTable
from emu.planes.packets import entries, layout
from emu.planes.packets.counters import OF_EGRESS, OF_INGRESS, OF_LINK
from emu.planes.packets.extras import ExtrasMeter
from emu.planes.packets.meters import LinkCounters
from emu.planes.packets.offers import place_offer
from emu.planes.packets.state import DATA, PACKET, Splits

_PACKET_BYTES = PACKET.itemsize


class PacketPlane:
    def __init__(self, config: NodeConfig) -> None:
        assert config.packets
        self._config, self._packets, self._tick = config, config.packets, config.tick
        state = self._state = layout.build_state(config)
        self.clock, self._ticks = 0.0, 0
        self.links = [LinkCounters(state.node, state.ports[at : at + 1], config.tick) for at in range(config.links)]
        self._extras = ExtrasMeter(config.tick * config.steps_per_sample)
        self._is_running = False
        self._slight_below = SLIGHT_HASHED_SHARE if config.packets.splitting == "hash" else SLIGHT_SHARE
        self._table = ForwardingTable(config.links, self._slight_below)
        self._offered_ids, self._places = (b"", b""), np.zeros(0, np.int64)

        self._values = np.zeros(
            OF_EGRESS * len(config.egress) + OF_INGRESS * len(config.flows) + OF_LINK * config.links
        )
        self._loads, self._forwarded = np.zeros(2 * config.links), np.zeros(1)
        self._lanes, self._lane_count = Lanes(np.zeros(0, np.int64), np.zeros(0, np.int64)), state.node["lanes"]
        self._make_room_to_leave()
        self._arrivals = np.zeros((3, len(config.flows)))
        """For each flow, the time of the agent's last reading, the count then, and the rate that it got."""

    @property
    def backlog(self) -> float:
        state, held = self._state, []
        for number, port in enumerate(state.ports):
            held.append(state.queues[number, np.arange(port["taken"], port["tail"]) % state.queues.shape[1]])
            held.append(state.inboxes[number, port["first_in"] : port["last_in"]])
        return float(sum(packets["size"][packets["kind"] == DATA].sum(dtype=float) for packets in held))

    def begin(self, clock: float, ticks: int) -> None:
        self.clock = self._state.node["clock"] = self._state.ports["changed"] = clock
        self._ticks, self._state.node["tick_began"] = ticks, ticks * self._tick

    def start(self, incarnation: int) -> None:
        state, links = self._state, len(self.links)
        layout.seed(state, self._config, incarnation)
        cross_traffic = state.sources["rate"][:links].tolist()
        entries.begin_sources(state)
        for number, link in enumerate(self.links):
            entries.change_port(state, number, cross_traffic[number], False)
            link.reset()
        self._arrivals[0], self._arrivals[1], self._arrivals[2] = self.clock, state.ingresses["arrived"], 0.0
        self._is_running = True
        entries.follow_offers(state, 0, len(state.ingresses), True)

    def crash(self) -> TableChanges:
        """Its links have gone down first, and lost their queues."""
        withdrawn, self._table = self._table.withdrawal(), ForwardingTable(len(self.links), self._slight_below)
        self._follow_table(0)
        state, self._is_running = self._state, False
        state.choices["wanted"], state.ingresses["has_label"], state.ingresses["price"] = 0.0, False, math.nan
        state.ingresses["k"] = [layout.first_k(sender) for sender in self._packets.senders]
        entries.follow_offers(state, 0, len(state.ingresses), False)
        for number in range(len(state.ports)):
            entries.change_port(state, number, 0.0, True)
        for field in ("oldest", "next", "highest", "generation"):
            state.connections[field] = 0
        state.expected[:], state.held[:] = 0, 0
        self._forwarded[:] = 0.0
        return withdrawn

    def apply(self, change: PortState | FlowState | AckRoutes) -> None:
        state = self._state
        if isinstance(change, AckRoutes):
            state.ack_ports[:] = change.ports
        elif isinstance(change, PortState):
            self._change_port(change)
        else:
            position = int(state.flows["ingress"][change.flow])
            ingress = state.ingresses[position]
            ingress["is_active"], ingress["demand"] = change.active, change.low * self._config.inelastic
            ingress["most"], ingress["next_turn"] = change.high / self._packets.senders[position].connections, 0.0
            entries.follow_offers(state, position, position + 1, self._is_running)

    def _change_port(self, change: PortState) -> None:
        port, fixed = self._state.ports[change.port], self._config.ports[change.port]
        # ACKs go against a one-way link while that works.
        sends = change.sends if fixed.outgoing else change.receives
        receives = change.receives if self._packets.has_incoming[change.port] else change.sends
        if receives and not port["receives"]:
            port["intact_since"] = self.clock
        port["sends"], port["receives"] = sends, receives
        if fixed.outgoing:
            port["capacity"], node = change.capacity, self._state.node[0]
            capacities = self._state.ports["capacity"][: len(self.links)]
            most = layout.MOST_OVERLOAD * capacities[capacities < math.inf].sum()
            node["most_offered"] = max(node["most_offered"], most)
            if self._packets.buffers[change.port] is None:
                port["most_bits"] = fixed.buffer * change.capacity
        entries.change_port(self._state, change.port, change.cross_traffic * sends, False)

    def offer(self, flows: Integers, labels: Integers, rates: Floats) -> None:
        if (ids := (flows.tobytes(), labels.tobytes())) != self._offered_ids:
            self._state, self._places = place_offer(self._state, flows, labels)
            self._offered_ids = ids
        state = self._state
        state.choices["wanted"] = np.bincount(self._places, rates, len(state.choices))
        entries.follow_offers(state, 0, len(state.ingresses), True)

    def route(self, labels: Integers, shares: ArrayLike) -> TableChanges:
        before = self._table.shares
        changes = self._table.update(labels, shares)[1]
        if self._table.shares is not before or not len(self._state.table.shares):
            self._follow_table(len(self._state.table.usage))
        return changes

    def _follow_table(self, kept: int) -> None:
        """The compiled code reads the table's own shares, so this is needed only when it has new rows."""
        state, table = self._state, self._table
        labels = np.sort(table.labels)
        usage, owed = (np.pad(each[:kept], (0, table.shares.size - kept)) for each in state.table[1:])
        counts = np.zeros(len(table.shares))
        if kept:
            counts[: len(state.forwarded)] = state.forwarded
        self._forwarded = np.pad(self._forwarded[: len(counts)], (0, max(0, len(counts) - len(self._forwarded))))
        splits = Splits(table.shares.reshape(-1), usage, owed)
        self._state = state._replace(labels=labels, rows=table.rows(labels), table=splits, forwarded=counts)

    def forwarded(self, labels: Integers) -> Floats:
        return self._forwarded[self._table.rows(labels)]

    def arrived(self, flows: Integers) -> Floats:
        times, counts, rates = self._arrivals
        own = self._state.flows["ingress"][flows]
        due = own[self.clock - times[own] >= self._tick / 2]
        now = self._state.ingresses["arrived"][due]
        rates[due] = (now - counts[due]) / (self.clock - times[due])
        times[due], counts[due] = self.clock, now
        # TCP sends nothing until it has a route, and then only what fits. Its demand is what comes to it.
        ingresses = self._state.ingresses[own]
        is_backlogged = ingresses["has_window"] & (ingresses["demand"] > 0)
        return np.asarray(np.where(is_backlogged, ingresses["demand"] * ingresses["is_active"], rates[own]))

    def tune_fast(self, flows: Integers, backlogs: Floats, prices: Floats) -> None:
        ingresses, own = self._state.ingresses, self._state.flows["ingress"][flows]
        senders = [self._packets.senders[position] for position in own.tolist()]
        ingresses["k"][own] = backlogs / [sender.connections * sender.size.mean for sender in senders]
        ingresses["price"][own] = prices

    def run(self, until: float) -> None:
        while not entries.run(self._state, until):
            self._state = layout.with_longer_queues(self._state)
            self._make_room_to_leave()
        self.clock = until

    def _make_room_to_leave(self) -> None:
        self._leaving = np.zeros(self._state.queues.shape[1], PACKET)
        self._leaving_bytes = self._leaving.view(np.uint8).data

    def close_tick(self) -> TickReport:
        state = self._state
        if (count := self._lane_count.item()) > len(self._lanes.flows):
            self._lanes = Lanes(state.lanes["flow"][:count].copy(), state.lanes["link"][:count].copy())
        lanes = np.empty(count)
        dropped = entries.close_tick(state, self._tick, self._values, self._loads, lanes, self._forwarded)
        loads = iter(self._loads.tolist())
        for link in self.links:
            link.offered, link.backlog = next(loads), next(loads)
        self._ticks += 1
        if not self._ticks % self._config.steps_per_sample:
            self._close_sample()
        return self._values.tobytes(), dropped, (self._lanes, lanes)

    def extras(self) -> Extras:
        self._close_sample()
        return self._extras.take(self._state)

    def _close_sample(self) -> None:
        self._extras.close_sample(self._state, max(0, self._ticks - 1) // self._config.steps_per_sample)

    def take(self, port: int, before: float) -> bytes:
        state = self._state
        count = entries.take(state.ports, state.queues, port, before, self._leaving)
        return self._leaving_bytes[: count * _PACKET_BYTES].tobytes() if count else b""

    def put(self, port: int, traffic: bytes) -> None:
        state, config = self._state, self._packets
        packets = np.frombuffer(traffic, PACKET, len(traffic) // _PACKET_BYTES)
        while not entries.put(state.ports, state.inboxes, state.schedule, port, packets, config.flows, config.nodes):
            state = self._state = layout.with_longer_inboxes(state)
