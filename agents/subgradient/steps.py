"""The steps that a node takes in every period: wish, price and post, and after it has reserved, grant and send."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emu.sdk import Floats, Mask, Meters, Struct, compiled

from .prices import Prices
from .records import Records
from .reservations import Grants, Reservations
from .search import NONE, RouteFinder
from .topology_map import TopologyMap

_NEGLIGIBLE_QUEUE = 1e-4


class Steps(Struct):
    records: Records
    finder: RouteFinder
    """Its queries are this node's requests."""
    prices: Prices
    reservations: Reservations
    is_revised: bool
    """Whether this node's room, posted prices or requests have changed since its last record."""

    # What `wish_and_price` finds, since the period before.
    same_network: bool
    """In every link's room and posted price."""
    others_changed: bool
    """In their reservations."""

    # What `grant_and_publish` finds.
    has_new_grants: bool
    is_granted: Mask
    """For each of this node's reservations, whether its whole path honours it."""
    has_new_lsps: bool
    noted_multipliers: Floats
    noted_prices: Floats

    # By port.
    _capacity: Floats
    _cross_traffic: Floats
    _backlog: Floats
    _up: Mask
    _room: Floats
    _wished: Floats
    _grantable: Floats

    _period: float
    _grants: Grants
    _held: Floats
    _is_holding_anew: bool
    _loads: Floats
    _wishes: Floats
    _last_room: Floats
    _last_posted: Floats
    _reserved_seen: int = NONE
    _grants_seen: int = NONE

    def __init__(
        self, topology: TopologyMap, here: str, records: Records, period: float, parameters: Mapping[str, Any]
    ) -> None:
        ports, links = len(topology.leaving[here]), len(topology.ids)
        self.records, self.finder, self._period = records, RouteFinder(topology, here), period
        self.prices, self.reservations = Prices(ports, links, parameters), Reservations(records)
        self._grants, self._up, self._wishes = Grants(links), np.zeros(ports, bool), np.zeros(2 * links)
        self._capacity, self._cross_traffic, self._backlog, self._room, self._wished = np.zeros((5, ports))
        self._grantable, self.noted_multipliers, self.noted_prices = np.zeros((3, ports))
        self._loads, self._last_room, self._last_posted = np.zeros((3, links))
        self.is_granted = np.zeros(0, bool)

    def read(self, meters: Meters, up: Sequence[bool]) -> None:
        self._capacity[:], self._cross_traffic[:] = meters.capacity, meters.cross_traffic
        self._backlog[:], self._up[:] = meters.backlog, up[: len(self._up)]

    def hold(self, reservations: Floats, count: int) -> None:
        """This node's own, for its next record."""
        self._held, self.is_granted, self._is_holding_anew = reservations, np.zeros(count, bool), True

    @compiled
    def wish_and_price(self, now: float) -> None:
        records, prices = self.records, self.prices
        records.begin_period(now)
        for port, capacity in enumerate(self._capacity):
            self._room[port] = max(capacity - self._cross_traffic[port], 0.0) * self._up[port]
        self.is_revised |= self._publish(records.room, self._room)
        self._wish()

        self._wished[:] = 0.0
        for origin, is_live in enumerate(records.is_live):
            for port in range(len(self._wished) if is_live else 0):
                self._wished[port] += records.wished_here[origin, port]
        records.add_up()
        prices.review(records.room, records.all_asked, records.top_priority.max())
        prices.update(self._wished, self._room, records.all_asked, records.all_value)
        self._publish(records.multipliers, prices.multipliers)
        self.is_revised |= self._publish(records.posted, prices.posted)

        self.same_network = not (_update(self._last_room, records.room) | _update(self._last_posted, records.posted))
        self.others_changed = records.reserved.changes != self._reserved_seen

    @compiled
    def grant_and_publish(self) -> None:
        records, prices = self.records, self.prices
        if self._is_holding_anew:
            records.renew_own(records.reserved, self._held)
        has_moved, grants_before = records.reserved.changes != self._reserved_seen, records.grants.changes
        if self._review_room() or has_moved:
            self._grants.renew(self.reservations, self._grantable)
        self.has_new_grants, self.has_new_lsps = records.grants.changes != grants_before, False
        if has_moved or self._is_holding_anew or records.grants.changes != self._grants_seen:
            self._find_lsps()
        self._reserved_seen, self._grants_seen = records.reserved.changes, records.grants.changes

        if self.is_revised:
            records.revise(records.here, records.stamps[records.here])
        self.is_revised = self._is_holding_anew = False
        records.add_up()
        for port, room in enumerate(self._room):
            # Nobody may use a link with no room, which is what the top price says.
            self.noted_multipliers[port] = prices.multipliers[port] if room else prices.top_priority
            self.noted_prices[port] = prices.posted[port] * prices.top_when_posted

    def _wish(self) -> None:
        """The paper's (5.1): the top level on the cheapest path within the limit, if that is worth its price."""
        records, loads, words = self.records, self._loads, self._wishes
        self.finder.find(records.multipliers, records.room, 0.0, True)
        loads[:] = 0.0
        for request in self.finder.queries:
            if request.price < request.priority:
                for link in request.path():
                    loads[link] += request.levels[-1]
        count = 0
        for link, load in enumerate(loads):
            if load:
                words[count] = link
                count += 1
        for place in range(count):
            words[count + place] = loads[int(words[place])]
        records.renew_own(records.wishes, words[: 2 * count])
        records.pick_out_wishes(records.here)

    def _publish(self, per_link: Floats, per_port: Floats) -> bool:
        """Returns whether that is news."""
        is_news = False
        for port, link in enumerate(self.records.leaving.at(self.records.here)):
            is_news |= per_link[link] != per_port[port]
            per_link[link] = per_port[port]
        return is_news

    def _review_room(self) -> bool:
        """Returns whether what the links can grant has changed."""
        has_changed = False
        for port, room in enumerate(self._room):
            # A link that has shrunk has a queue. Make way for it, or it would trickle into the next links for long.
            queued = self._backlog[port] / self._period
            grantable = room - queued if queued > _NEGLIGIBLE_QUEUE * room else room
            has_changed |= grantable != self._grantable[port]
            self._grantable[port] = grantable
        return has_changed

    def _find_lsps(self) -> None:
        self.reservations.look_up()
        for own, was_granted in enumerate(self.is_granted):
            self.is_granted[own] = self.reservations.is_granted(self.reservations.of_others + own)
            self.has_new_lsps |= self.is_granted[own] != was_granted


def _update(copy: Floats, values: Floats) -> bool:
    """Returns whether the copy was out of date."""
    differs = False
    for place, value in enumerate(values):
        differs |= copy[place] != value
        copy[place] = value
    return differs
