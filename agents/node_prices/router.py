"""The table of one router of our variant: what it has heard, its splits, and what keeps them free of loops.

The paper's flag alone does not prevent loops, because both ends of a link can act on stale announcements.
So we add labels. A router may start to use a link only if the label that it heard there is above its own,
and keeps its own below those of the links that it uses. Labels never fall, so a stale one is merely too low,
and no delay, loss or reordering can close a cycle.
"""

import math
from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Mask, Struct

from .flows import UNREACHABLE
from .messages import PriceAnnouncement

# Prices within this share of each other count as equal, or the flag would never rest.
_MARGIN = 0.01
# More than any route has hops, since a label falls by 1 with each.
_LABEL_STEP = 10_000.0


class RouteTable(Struct):
    """What a router announces, with an entry for each destination. See `PriceAnnouncement`."""

    price: Floats
    improper: Mask
    loop_time: Floats
    bottleneck_rate: Floats
    label: Floats

    def __init__(self, destinations: int) -> None:
        self.price, self.improper = np.full(destinations, UNREACHABLE), np.zeros(destinations, bool)
        self.loop_time, self.label = np.zeros((2, destinations))
        self.bottleneck_rate = np.ones(destinations)


class NextHop(Struct):
    """One outgoing link. There is one for each link, and not for each neighbour."""

    up: bool
    hop_time: float
    link_price: float
    room: float
    heard: RouteTable
    # By destination.
    splits: Floats
    price_before: Floats
    """π at the last update of the splits, or NaN if the link was not usable then."""
    lasted: Floats
    """For how long π has differed from the router's price, with the sign of the difference."""
    rested: Floats
    """From 0 to 1, for how long that difference has been slight."""

    # The way by this link to the destination in hand. Unless it is usable, the figures are meaningless.
    is_usable: bool
    is_safe: bool
    """Whether the router may start to use it."""
    is_improper: bool
    split: float
    price: float
    """π of (12)."""
    onward_price: float
    """The neighbour's q."""
    loop_time: float
    bottleneck_rate: float
    label: float
    is_candidate: bool
    """Whether it may have a share."""
    mobility: float
    aim: float

    def __init__(self, hop_time: float, destinations: int) -> None:
        self.hop_time, self.heard = hop_time, RouteTable(destinations)
        self.splits, self.lasted, self.rested = np.zeros((3, destinations))
        self.price_before = np.full(destinations, np.nan)

    def change_in_price(self, destination: int) -> float:
        """Δπ, since the last update of the splits."""
        before: float = self.price_before[destination]
        return 0.0 if math.isnan(before) else self.price - before


class Router(Struct):
    """It deals with one destination at a time: `look_at`, then any change of the splits, and then `settle`."""

    hops: Sequence[NextHop]
    table: RouteTable
    _own: int
    _is_labelled: bool

    def __init__(self, hop_times: Sequence[float], destinations: int, own: int, *, labelled: bool) -> None:
        self.hops, self.table = [NextHop(time, destinations) for time in hop_times], RouteTable(destinations)
        self.table.label[:] = -1.0
        self._own, self._is_labelled = own, labelled

    def link_changed(self, link: int, up: bool) -> None:
        """What was heard while the link was down may be from before the neighbour restarted, so it goes too."""
        self.hops[link].up, self.hops[link].heard.price[:] = up, UNREACHABLE

    def hear(self, port: int, message: PriceAnnouncement) -> None:
        if port < len(self.hops):
            heard = self.hops[port].heard
            heard.price[:], heard.improper[:], heard.label[:] = message.price, message.improper, message.label
            heard.loop_time[:], heard.bottleneck_rate[:] = message.loop_time, message.bottleneck_rate
            heard.price[self._own] = UNREACHABLE
        # After a restart, a destination must get above the labels that others still hold.
        self.table.label[self._own] = max(self.table.label[self._own], message.label[self._own])

    def look_at(self, destination: int) -> None:
        own_label = self.table.label[destination] if self._is_labelled else -math.inf
        for hop in self.hops:
            heard = hop.heard
            hop.split, hop.onward_price, hop.label = (
                hop.splits[destination],
                heard.price[destination],
                heard.label[destination],
            )
            hop.is_usable = hop.up and hop.onward_price < UNREACHABLE
            hop.is_safe, hop.is_improper = hop.is_usable and hop.label > own_label, heard.improper[destination]
            hop.price = hop.onward_price + hop.link_price if hop.is_usable else 0.0
            hop.loop_time = heard.loop_time[destination] + hop.hop_time
            hop.bottleneck_rate = min(heard.bottleneck_rate[destination], hop.room)

    def repair(self) -> bool:
        """Leave dead routes, and adopt the cheapest safe link if none is left. Returns whether the splits changed."""
        kept, has_lost = 0.0, False
        for hop in self.hops:
            kept += hop.split * hop.is_usable
            has_lost |= hop.split > 0 and not hop.is_usable
        if has_lost:
            for hop in self.hops:
                hop.split = hop.split / kept if hop.is_usable and kept else 0.0
        if kept:
            return has_lost
        best, price, loop_time = -1, math.inf, math.inf
        for link, hop in enumerate(self.hops):
            if hop.is_safe and (hop.price < price or (hop.price == price and hop.loop_time < loop_time)):
                best, price, loop_time = link, hop.price, hop.loop_time
        if best >= 0:
            self.hops[best].split = 1.0
        return has_lost or best >= 0

    def mean_price(self) -> float:
        """q of (8)."""
        price = 0.0
        for hop in self.hops:
            price += hop.split * hop.price
        return price

    def find_candidates(self, price: float) -> int:
        """The links in use, and the cheaper ones that are not blocked. Returns their number."""
        count = 0
        for hop in self.hops:
            hop.is_candidate = hop.split > 0 or (hop.is_safe and not hop.is_improper and hop.price < price)
            count += hop.is_candidate
        return count

    def settle(self, destination: int) -> None:
        """Keeps the splits, and works out what to announce."""
        table, price = self.table, self.mean_price()
        is_routed = is_improper = False
        loop_time, fullest, lowest_label = 0.0, 1e-300, math.inf
        for hop in self.hops:
            hop.splits[destination] = hop.split
            if hop.split > 0:
                is_routed = True
                is_improper |= hop.is_improper or hop.onward_price > (1 + _MARGIN) * price
                loop_time += hop.split * hop.loop_time
                fullest = max(fullest, hop.split / hop.bottleneck_rate)
            # A router holds its label still until a link that it wants has overtaken it. One upstream never can.
            if hop.split > 0 or (hop.is_usable and not hop.is_improper and hop.price < (1 - _MARGIN) * price):
                lowest_label = min(lowest_label, hop.label)
        table.improper[destination], table.loop_time[destination] = is_improper, loop_time
        table.price[destination], table.bottleneck_rate[destination] = price if is_routed else UNREACHABLE, 1 / fullest
        if destination == self._own:
            table.price[destination] = 0.0
            table.label[destination] += _LABEL_STEP
        elif is_routed:
            table.label[destination] = max(table.label[destination], lowest_label - 1)
