"""Every node's latest record, as one node has heard it, and the gossip that spreads them.

It is `Gossip` in compiled code: every hop repeats itself, and a record that is no longer renewed dies. But the long
*parts* of a record seldom change, so they are left out for a neighbour that has said that it holds them.

A *stamp* is an incarnation and a sequence number in one. A message is an array of numbers, or *words*:

    the stamp that the sender holds of each node's record
    for each record
        its length, its origin, its stamp, and the stamp that the receiver is assumed to hold
        revised, top_priority, asked, value, terms_size
        for each of the origin's links: room, multiplier, posted
        for each of wishes, reserved and grants: the stamp at which it last changed,
            and if that is after the assumed one, its length and its words
"""

import math
from collections.abc import Iterator

import numpy as np

from emu.sdk import Floats, Gossip, Integers, Mask, Struct, Table, compiled, in_python

from .search import Paths
from .sorting import count_below
from .topology_map import TopologyMap

_SEQUENCES = 2**32
_HEAD, _PER_LINK, _PER_PART = 9, 3, 2
# A message ends with the record that takes it past this, which keeps it far under the size limit.
_MOST_WORDS = 16_000
# A neighbour that has been silent for so many periods may have restarted, and is assumed to hold nothing.
_TRUSTED_PERIODS = 3


def value_at(words: Floats, key: float, missing: float) -> float:
    """In a part that is rising keys, and then a value for each."""
    count = len(words) >> 1
    place = count_below(words[:count], key)
    return float(words[count + place] if place < count and words[place] == key else missing)


class Parts(Struct):
    """One of the long parts, of every node's record."""

    changed: Floats
    """The stamp at which each last changed."""
    changes: int
    """It rises with any of them, and when a node comes or goes."""
    starts: Integers
    sizes: Integers
    pool: Floats
    _capacities: Integers
    _used: int

    def __init__(self, nodes: int) -> None:
        self.changed, self.pool = np.zeros(nodes), np.zeros(256)
        self.starts, self.sizes, self._capacities = np.zeros((3, nodes), np.int64)

    def of(self, origin: int) -> Floats:
        return self.pool[self.starts[origin] : self.starts[origin] + self.sizes[origin]]

    def put(self, origin: int, words: Floats, stamp: float) -> None:
        if len(words) > self._capacities[origin]:
            capacity = len(words) + len(words) // 4
            if self._used + capacity > len(self.pool):
                self._make_way(capacity)
            self.starts[origin], self._capacities[origin] = self._used, capacity
            self._used += capacity
        self.sizes[origin], self.changed[origin] = len(words), stamp
        self.of(origin)[:] = words
        self.changes += 1

    def read(self, origin: int, assumed: float, words: Floats, at: int) -> int:
        """Returns where the part ends, as `write` does."""
        if words[at] <= assumed:
            return at + 1
        end = at + _PER_PART + int(words[at + 1])
        if words[at] != self.changed[origin]:
            self.put(origin, words[at + _PER_PART : end], words[at])
        return end

    def write(self, origin: int, assumed: float, words: Floats, at: int) -> int:
        words[at] = self.changed[origin]
        if words[at] <= assumed:
            return at + 1
        end = at + _PER_PART + self.sizes[origin]
        words[at + 1] = self.sizes[origin]
        words[at + _PER_PART : end] = self.of(origin)
        return int(end)

    @in_python
    def _make_way(self, more: int) -> None:
        """A new pool, without the gaps that parts have left as they grew."""
        starts, self._used = self._capacities.cumsum() - self._capacities, int(self._capacities.sum())
        pool = np.zeros(2 * (self._used + more))
        pool[: self._used] = self.pool[np.arange(self._used) + np.repeat(self.starts - starts, self._capacities)]
        self.pool, self.starts[:] = pool, starts


class Records(Struct):
    """`multipliers` and `wishes` are the paper's, and the rest is ours. A dead node's numbers are zero."""

    here: int
    leaving: Paths
    tails: Integers

    # For each node.
    stamps: Floats
    is_live: Mask
    revised: Floats
    """The stamp at which its room, posted prices or requests last changed."""
    top_priority: Floats
    """Of its own requests."""
    asked: Floats
    value: Floats
    """Σ priority × rate, at the top levels and as reserved."""
    terms_size: Floats
    """The bytes that its requests take."""
    wishes: Parts
    """Links, and the load that its requests would put on each at the present multipliers."""
    reserved: Parts
    """As `reservations.py` lays them out."""
    grants: Parts
    """Labels, and the link on which it honours each."""
    wished_here: Table
    """Its wishes, by this node's port."""

    # For each link, as its tail has said.
    room: Floats
    multipliers: Floats
    posted: Floats
    """As shares of the top priority when they were posted. So ranks do not move when that does."""

    all_asked: float
    all_value: float
    all_terms_size: float
    has_new_situation: bool
    """Whether `revised` has changed since this was last cleared."""
    outbox: Floats
    written: int

    _now: float
    _period: float
    _lifetime: float
    _heard_at: Floats
    _held: Table
    """For each port, the stamps that the neighbour last said that it holds."""
    _told_at: Floats

    def __init__(self, topology: TopologyMap, here: str, incarnation: int, ports: int, period: float) -> None:
        nodes, self.here = len(topology.leaving), topology.position[here]
        self.leaving = Paths([tuple(links) for links in topology.leaving.values()])
        self.tails = np.array([topology.position[tail] for tail in topology.tails], np.int64)
        self.stamps, self.revised, self._heard_at, self.terms_size = np.zeros((4, nodes))
        self.top_priority, self.asked, self.value = np.zeros((3, nodes))
        self.is_live, self.wished_here = np.arange(nodes) == self.here, np.zeros((nodes, len(topology.leaving[here])))
        self.wishes, self.reserved, self.grants = Parts(nodes), Parts(nodes), Parts(nodes)
        self.room, self.multipliers, self.posted = np.zeros((3, len(topology.ids)))
        self._period, self._lifetime = period, Gossip.LIFETIME * period
        self._held, self._told_at = np.zeros((ports, nodes)), np.full(ports, -math.inf)
        self.outbox, self.stamps[self.here] = np.zeros(nodes), incarnation * _SEQUENCES
        # Even a part that stays empty must replace that of the incarnation before.
        for parts in (self.wishes, self.reserved, self.grants):
            parts.changed[self.here] = self.stamps[self.here] + 1

    def own_grants(self) -> Iterator[tuple[int, int]]:
        """Each label, and its link."""
        return zip(*self.grants.of(self.here).astype(np.int64).reshape(2, -1).tolist(), strict=True)

    def begin_period(self, now: float) -> None:
        """Stamps this node's next record, and lets those die that have not been renewed."""
        self._now = self._heard_at[self.here] = now
        self.stamps[self.here] += 1
        for origin, heard_at in enumerate(self._heard_at):
            if self.is_live[origin] and heard_at < now - self._lifetime:
                self._set_live(origin, False)
                self.revise(origin, 0.0)
                self.top_priority[origin] = self.asked[origin] = self.value[origin] = self.terms_size[origin] = 0.0
                for link in self.leaving.at(origin):
                    self.room[link] = self.multipliers[link] = self.posted[link] = 0.0

    def add_up(self) -> None:
        self.all_asked, self.all_value, self.all_terms_size = self.asked.sum(), self.value.sum(), self.terms_size.sum()

    def revise(self, origin: int, stamp: float) -> None:
        self.has_new_situation |= self.revised[origin] != stamp
        self.revised[origin] = stamp

    def renew_own(self, parts: Parts, words: Floats) -> None:
        before = parts.of(self.here)
        is_same = len(words) == len(before)
        for place in range(len(words) if is_same else 0):
            is_same &= words[place] == before[place]
        if not is_same:
            parts.put(self.here, words, self.stamps[self.here])

    def pick_out_wishes(self, origin: int) -> None:
        for port, link in enumerate(self.leaving.at(self.here)):
            self.wished_here[origin, port] = value_at(self.wishes.of(origin), float(link), 0.0)

    @compiled
    def hear(self, now: float, port: int, words: Floats) -> None:
        at = len(self.stamps)
        self._held[port], self._told_at[port] = words[:at], now
        while at < len(words):
            length, origin, stamp, assumed = int(words[at]), int(words[at + 1]), words[at + 2], words[at + 3]
            # After a restart this node may hold less than it has said, and cannot fill in what is left out.
            if assumed <= self.stamps[origin] < stamp:
                self.stamps[origin], self._heard_at[origin] = stamp, now
                self._read(origin, assumed, words[at : at + length])
            at += length

    @compiled
    def write(self, port: int, first: int) -> int:
        """One message into `outbox`: the live records that this neighbour may lack, from that origin on.

        Returns the origin with which the next message must start, or the number of nodes.
        """
        nodes, held = len(self.stamps), self._held[port]
        if self._told_at[port] < self._now - _TRUSTED_PERIODS * self._period:
            held[:] = 0.0
        self.outbox[:nodes], self.written = self.stamps, nodes
        for origin in range(first, nodes):
            if self.is_live[origin] and held[origin] < self.stamps[origin]:
                if self.written > nodes + _MOST_WORDS:
                    return origin
                self._write(origin, held[origin])
        return nodes

    def _read(self, origin: int, assumed: float, words: Floats) -> None:
        if not self.is_live[origin]:
            self._set_live(origin, True)
        self.revise(origin, words[4])
        self.top_priority[origin], self.asked[origin] = words[5], words[6]
        self.value[origin], self.terms_size[origin] = words[7], words[8]
        at, wished_at = _HEAD, self.wishes.changed[origin]
        for link in self.leaving.at(origin):
            self.room[link], self.multipliers[link], self.posted[link] = words[at], words[at + 1], words[at + 2]
            at += _PER_LINK
        for parts in (self.wishes, self.reserved, self.grants):
            at = parts.read(origin, assumed, words, at)
        if self.wishes.changed[origin] != wished_at:
            self.pick_out_wishes(origin)

    def _write(self, origin: int, assumed: float) -> None:
        links = self.leaving.at(origin)
        most = self.written + _HEAD + _PER_LINK * len(links)
        for parts in (self.wishes, self.reserved, self.grants):
            most += _PER_PART + parts.sizes[origin]
        if most > len(self.outbox):
            self._widen_outbox(most)
        words, at = self.outbox[self.written :], _HEAD
        words[1], words[2], words[3], words[4] = origin, self.stamps[origin], assumed, self.revised[origin]
        words[5], words[6] = self.top_priority[origin], self.asked[origin]
        words[7], words[8] = self.value[origin], self.terms_size[origin]
        for link in links:
            words[at], words[at + 1], words[at + 2] = self.room[link], self.multipliers[link], self.posted[link]
            at += _PER_LINK
        for parts in (self.wishes, self.reserved, self.grants):
            at = parts.write(origin, assumed, words, at)
        words[0] = at
        self.written += at

    def _set_live(self, origin: int, is_live: bool) -> None:
        self.is_live[origin] = is_live
        self.reserved.changes += 1

    @in_python
    def _widen_outbox(self, size: int) -> None:
        self.outbox = np.concatenate([self.outbox[: self.written], np.zeros(size * 3 // 2 - self.written)])
