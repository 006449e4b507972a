"""What the nodes have reserved, as one of them has heard it, and which reservations its own links grant.

All of this is ours. The grants alone keep a link from being overbooked.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from emu.sdk import Floats, Integers, Struct, compiled, in_python

from .messages import Reservation
from .records import Records, value_at
from .search import NONE
from .sorting import sort_by
from .topology_map import FIT_MARGIN

# A reservation in a record is these numbers, and then the links of its path.
_FLOW, _LABEL, _RATE, _RANK, _HOPS, _PATH = range(6)


def as_words(held: Mapping[int, Reservation]) -> Floats:
    words: list[float] = []
    for flow, (label, rate, rank, path) in held.items():
        words += flow, label, rate, rank, len(path), *path
    return np.array(words, float)


def from_words(words: Floats) -> Iterator[tuple[int, Reservation]]:
    """Each with its flow."""
    values, at = words.tolist(), 0
    while at < len(values):
        flow, label, rate, rank, hops = values[at : at + _PATH]
        at += _PATH + int(hops)
        yield int(flow), (int(label), rate, rank, tuple(map(int, values[at - int(hops) : at])))


class Reservations(Struct):
    """Those of all live nodes. `look_up` numbers them, with this node's own last."""

    records: Records
    count: int
    of_others: int
    next_in_list: Integers
    """For a caller that strings them together."""
    _places: Integers
    _changes: int = NONE

    def __init__(self, records: Records) -> None:
        self.records = records
        self._places, self.next_in_list = np.zeros((2, 16), np.int64)

    def look_up(self) -> None:
        records = self.records
        if self._changes != records.reserved.changes:
            self._changes, self.count = records.reserved.changes, 0
            for origin, is_live in enumerate(records.is_live):
                if is_live and origin != records.here:
                    self._look_up_those_of(origin)
            self.of_others = self.count
            self._look_up_those_of(records.here)

    def label(self, number: int) -> float:
        return float(self.records.reserved.pool[self._places[number] + _LABEL])

    def rate(self, number: int) -> float:
        return float(self.records.reserved.pool[self._places[number] + _RATE])

    def rank(self, number: int) -> float:
        return float(self.records.reserved.pool[self._places[number] + _RANK])

    def path(self, number: int) -> Floats:
        pool, place = self.records.reserved.pool, self._places[number]
        return pool[place + _PATH : place + _PATH + int(pool[place + _HOPS])]

    def add_to(self, loads: Floats, number: int) -> None:
        rate = self.rate(number)
        for link in self.path(number):
            loads[int(link)] += rate

    @compiled
    def add_others_to(self, loads: Floats) -> None:
        self.look_up()
        for number in range(self.of_others):
            self.add_to(loads, number)

    def is_granted(self, number: int) -> bool:
        """By every link of its path."""
        records, is_granted = self.records, True
        for link in self.path(number):
            tail = records.tails[int(link)]
            is_granted &= records.is_live[tail] and value_at(records.grants.of(tail), self.label(number), NONE) == link
        return is_granted

    def _look_up_those_of(self, origin: int) -> None:
        reserved = self.records.reserved
        place = reserved.starts[origin]
        while place < reserved.starts[origin] + reserved.sizes[origin]:
            if self.count == len(self._places):
                self._grow()
            self._places[self.count] = place
            self.count += 1
            place += _PATH + int(reserved.pool[place + _HOPS])

    @in_python
    def _grow(self) -> None:
        self._places, self.next_in_list = np.tile(self._places, 2), np.tile(self.next_in_list, 2)


class Grants(Struct):
    """Which reservations this node's links honour.

    Those that hold a grant come first, and then it goes by rank. So room passes on only once its holder has let go, or
    has died. If a link shrinks, the lowest ranks lose theirs.
    """

    _left: Floats
    """For each link of the network, though only this node's are used."""
    _passing: int
    _numbers: Integers
    _links: Integers
    _keys: Floats
    """These three are for each reservation on one of this node's links."""
    _order: Integers
    _spare: Integers
    _words: Floats

    def __init__(self, links: int) -> None:
        self._left = np.zeros(links)
        self._numbers, self._links, self._order, self._spare = np.zeros((4, 8), np.int64)
        self._keys, self._words = np.zeros(8), np.zeros(16)

    def renew(self, reservations: Reservations, room: Floats) -> None:
        """Puts them into this node's record. `room` is by port."""
        records = reservations.records
        self._find_passing(reservations)
        for port, link in enumerate(records.leaving.at(records.here)):
            self._left[link] = FIT_MARGIN * room[port]
        before, keys, order = records.grants.of(records.here), self._keys[: self._passing], self._order[: self._passing]
        sort_by(keys, order, self._spare)
        # From here on a key is the label, if that is granted.
        keys[:] = math.inf
        count = 0
        for holders_turn in (True, False):
            for each in order:
                number, link = self._numbers[each], self._links[each]
                holds = value_at(before, reservations.label(number), NONE) == link
                if holds == holders_turn and reservations.rate(number) <= self._left[link]:
                    self._left[link] -= reservations.rate(number)
                    keys[each] = reservations.label(number)
                    count += 1
        sort_by(keys, order, self._spare)
        for place, each in enumerate(order[:count]):
            self._words[place], self._words[count + place] = keys[each], self._links[each]
        records.renew_own(records.grants, self._words[: 2 * count])

    def _find_passing(self, reservations: Reservations) -> None:
        reservations.look_up()
        tails, here, self._passing = reservations.records.tails, reservations.records.here, 0
        for number in range(reservations.count):
            for link in reservations.path(number):
                if tails[int(link)] == here:
                    self._add(number, int(link), reservations.rank(number))

    def _add(self, number: int, link: int, rank: float) -> None:
        if self._passing == len(self._keys):
            self._grow()
        self._numbers[self._passing], self._links[self._passing], self._keys[self._passing] = number, link, -rank
        self._passing += 1

    @in_python
    def _grow(self) -> None:
        for name in ("_numbers", "_links", "_keys", "_order", "_spare", "_words"):
            setattr(self, name, np.tile(getattr(self, name), 2))
