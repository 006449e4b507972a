"""This node's part of the fluid data plane.

Traffic is a rate per key, and a key is a (flow, label) pair. Each tick, one weighted `bincount` moves
all that has arrived into *slots*: a lane per key on each outgoing link, then a counter for each flow
that ends here, one for each that starts here, and one for what has no route. Which arrival feeds which
slot is worked out again only when the keys or the table's pattern change.
"""

from collections.abc import Sequence
from itertools import pairwise, starmap

import numpy as np
from numpy.typing import ArrayLike

from agents.interface import Floats
from emu.node.config import NodeConfig, PortState
from emu.node.plane import TableChanges, TickReport
from emu.node.share_meter import Integers, Lanes
from emu.planes.forwarding import LABEL_BITS, ForwardingTable, check_labels
from emu.planes.link_queue import LinkQueue

Rates = tuple[bytes, bytes]
"""The payload: keys as int64, and a float64 rate for each."""

_NO_RATES: Rates = (b"", b"")
_FLOAT = np.dtype(np.float64)


class FluidPlane:
    def __init__(self, config: NodeConfig, queue: type[LinkQueue] = LinkQueue) -> None:
        self.links: Sequence[LinkQueue] = [queue(port.buffer, config.tick) for port in config.ports if port.outgoing]
        self._tick = config.tick
        self._ingress = np.array([flow.id for flow in config.flows], np.int64)
        self._egress = np.array(config.egress, np.int64)
        self._active = np.zeros(len(config.flows), bool)
        self._demands, self._has_demands = np.zeros(len(config.flows)), False
        self._lane_keys = self._lane_link = np.zeros(0, np.int64)
        self._queued = np.zeros(0)
        self._arriving_keys, self._arriving_rates = [b""] * len(config.ports), [b""] * len(config.ports)
        """By port. They stay as they are while the neighbour's process is late."""
        self._laid_out_for = self._arriving_keys.copy()
        self._leaving: list[tuple[Rates | None, float]] = [(None, 0.0)] * len(config.ports)
        self._table = ForwardingTable(len(self.links))
        self.crash()

    @property
    def backlog(self) -> float:
        return sum(queue.waiting for queue in self.links) * self._tick

    def start(self, incarnation: int) -> None:
        """Nothing is drawn, so every incarnation starts alike."""

    def crash(self) -> TableChanges:
        withdrawn, self._table = self._table.withdrawal(), ForwardingTable(len(self.links))
        self._offer = _NO_RATES
        self._offered_ids = (b"", b"")
        self._queued = np.zeros_like(self._queued)
        for queue in self.links:
            queue.empty()
        self._lay_out()
        return withdrawn

    def set_port(self, state: PortState) -> None:
        if state.port < len(self.links):
            self.links[state.port].set_state(state)
        if not state.receives:
            self._arriving_keys[state.port], self._arriving_rates[state.port] = _NO_RATES

    def set_flow(self, flow: int, active: bool, demand: float) -> None:
        position = np.searchsorted(self._ingress, flow)
        self._active[position], self._demands[position] = active, demand * active
        self._has_demands = bool(self._demands.any())
        self._stale = True

    def offer(self, flows: Integers, labels: Integers, rates: Floats) -> None:
        keys = self._offer[0]
        if (ids := (flows.tobytes(), labels.tobytes())) != self._offered_ids:
            check_labels(labels)
            if foreign := set(flows.tolist()) - set(self._ingress.tolist()):
                raise ValueError(f"flow {min(foreign)} does not start at this node")
            keys = (flows << LABEL_BITS | labels).tobytes()
            self._offered_ids = ids
            self._stale = True
        self._offer = (keys, rates.tobytes())

    def route(self, labels: Integers, shares: ArrayLike) -> TableChanges:
        widened, changes = self._table.update(labels, shares)
        if widened:
            self._stale = True
        elif not self._stale:
            self._weights[: len(self._cells[0])] = self._table.shares[self._cells]
            self._splits_traffic = True
        return changes

    def forwarded(self, labels: Integers) -> Floats:
        """Zero for a label that had no row in the last tick."""
        passing, rows = self._passing
        per_row = np.bincount(rows, self._rates[passing], len(self._table.shares)).astype(float, copy=False)
        per_row[0] = 0.0
        return per_row[self._table.rows(labels)]

    def receive(self, port: int, payload: Rates, due: float, on_link: bool) -> None:
        if on_link:
            self._arriving_keys[port], self._arriving_rates[port] = payload

    def advance(self, now: float) -> TickReport:
        self._keep_layout()
        rates = self._rates = np.frombuffer(self._offer[1] + b"".join(self._arriving_rates), _FLOAT)
        moving = rates[self._sources]
        slots = np.bincount(self._targets, moving * self._weights if self._splits_traffic else moving, self._slots)
        lanes = slots[: len(self._queued)].astype(float, copy=False)
        totals = np.bincount(self._lane_link, lanes, len(self.links)).tolist()

        dropped: float = slots.item(-1)
        if self._has_demands:
            slots = slots.astype(float, copy=False)
            offered = slots[-1 - len(self._ingress) : -1]
            refused = np.maximum(self._demands - offered, 0.0)
            offered += refused
            dropped += float(refused.sum())
        shares: list[float] = []
        queued = False
        for link, queue in enumerate(self.links):
            waiting = queue.waiting
            leaves, stays = fates = queue.serve(totals[link])
            shares += fates
            if (leaves < 1.0 or waiting) and (total := totals[link] + waiting):
                queued = True
                dropped += total * (1.0 - leaves - stays)
        out = counters = slots.tobytes()
        if queued:
            present, fate = lanes + self._queued, np.array(shares, _FLOAT)
            out = (present * fate[self._lane_leaves]).tobytes()
            self._queued = present * fate[self._lane_stays]
        for link, queue, keys, span in self._spans:
            self._leaving[link] = (keys, out[span]), queue.leaving_rate
        return counters[8 * len(lanes) : -8], dropped, (self._lanes, lanes)

    def transmit(self, port: int) -> tuple[Rates | None, float]:
        return self._leaving[port]

    def rate_of(self, payload: Rates) -> float:
        return float(np.frombuffer(payload[1]).sum())

    def _keep_layout(self) -> None:
        if self._stale or self._arriving_keys != self._laid_out_for:
            self._laid_out_for = self._arriving_keys.copy()
            self._lay_out()

    def _lay_out(self) -> None:
        keys = np.frombuffer(b"".join([self._offer[0], *self._laid_out_for]), np.int64)
        flows, self._rates = keys >> LABEL_BITS, np.zeros(len(keys))
        own = np.searchsorted(self._ingress, flows[: len(self._offer[0]) // 8])
        admitted = np.ones(len(keys), bool)
        admitted[: len(own)] = self._active[own]
        entering = np.flatnonzero(self._active[own])
        # No flow has the id −1, which a search beyond the last finds.
        ends_here = np.append(self._egress, -1)[self._egress.searchsorted(flows)] == flows
        ending = np.flatnonzero(admitted & ends_here)
        passing = np.flatnonzero(admitted & ~ends_here)

        rows = self._table.rows(keys[passing] & (2**LABEL_BITS - 1))
        self._passing = (passing, rows)
        which, columns = np.nonzero(self._table.used[rows])
        self._cells = (rows[which], columns)
        lane_targets = self._make_lanes(keys[passing[which]], columns)
        counters = len(self._queued)
        self._slots = counters + len(self._egress) + len(self._ingress) + 1
        lane_targets[columns == len(self.links)] = self._slots - 1

        delivered = counters + np.searchsorted(self._egress, flows[ending])
        self._sources = np.concatenate([passing[which], ending, entering])
        self._targets = np.concatenate([lane_targets, delivered, counters + len(self._egress) + own[entering]])
        self._weights = np.ones(len(self._sources))
        self._weights[: len(which)] = self._table.shares[self._cells]
        self._splits_traffic = bool((self._weights != 1).any())
        self._stale = False

    def _make_lanes(self, keys: Integers, links: Integers) -> Integers:
        """Give each (key, link) a lane, keep the lanes that still hold traffic, and return each pair's lane."""
        holding = self._queued > 0
        all_keys = np.concatenate([keys, self._lane_keys[holding]])
        all_links = np.concatenate([links, self._lane_link[holding]])
        order = np.lexsort((all_keys, all_links))
        all_keys, all_links = all_keys[order], all_links[order]
        is_first = np.ones(len(order), bool)
        is_first[1:] = (all_keys[1:] != all_keys[:-1]) | (all_links[1:] != all_links[:-1])
        lanes = np.empty_like(order)
        lanes[order] = is_first.cumsum() - 1
        is_first &= all_links < len(self.links)
        self._lane_keys, self._lane_link = all_keys[is_first], all_links[is_first]
        self._lanes = Lanes(self._lane_keys >> LABEL_BITS, self._lane_link)
        held, self._queued = self._queued[holding], np.zeros(len(self._lane_keys))
        self._queued[lanes[len(keys) :]] = held
        self._lane_leaves, self._lane_stays = 2 * self._lane_link, 2 * self._lane_link + 1
        bounds = (8 * self._lane_link.searchsorted(np.arange(len(self.links) + 1))).tolist()
        spans, content = starmap(slice, pairwise(bounds)), self._lane_keys.tobytes()
        self._spans = [(link, self.links[link], content[span], span) for link, span in enumerate(spans)]
        return lanes[: len(keys)]
