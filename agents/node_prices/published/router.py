"""Section V-B.1: one router's table. Arrays have a row per outgoing link and a column per destination.

The paper has no failures, so `_revise` completes it as RIP would: a router that loses its last route withdraws the
destination, and holds it down until its neighbours have heard. Nobody then routes by way of it, so the route that it
learns next closes no loop.
"""

import math
from dataclasses import dataclass

import numpy as np

from emu.sdk import Floats, Mask

from ..flows import UNREACHABLE
from . import splits


@dataclass(slots=True)
class Announcement:
    """The paper's (destination, metric, flag), with an entry for each destination."""

    incarnation: int
    sequence: int
    price: Floats
    """q of (8), or UNREACHABLE."""
    improper: Mask
    delay: Floats | None = None
    """Only for FAST sources on a fluid, in place of their ACKs: see `round_trips`. No router acts on it."""
    in_use: Mask | None = None
    """The destinations that some source has sent to. Only their routes go into the plane."""


class Router:
    def __init__(self, links: int, destinations: int, own: int | None, hold_down: float = 0.0) -> None:
        """`own` is this router's column, if it has one."""
        shape = (links, destinations)
        self.splits = np.zeros(shape)
        """α. It is replaced, never changed in place, so a reader can tell whether it is new."""
        self.link_prices = np.zeros(links)
        self._own, self._hold_down = own, hold_down
        self._usable, self._flagged = np.zeros(shape, bool), np.zeros(shape, bool)
        self._onward_price = np.zeros(shape)
        self._last_prices, self._last_usable = np.zeros(shape), np.zeros(shape, bool)
        self._last_heard: dict[int, bytes] = {}
        self._held_until = np.full(destinations, -math.inf)
        self._unrouted = np.arange(destinations) != own

    @property
    def next_hop_prices(self) -> Floats:
        """π of (12). It means nothing where a link is not usable."""
        return self._onward_price + self.link_prices[:, None]

    def hold_down(self, now: float, destinations: Mask | slice = slice(None)) -> None:
        self._held_until[destinations] = now + self._hold_down

    def connect(self, now: float, link: int, neighbour: int) -> None:
        """A directly connected destination is known at once, with q = 0."""
        self._usable[link, neighbour], self._flagged[link, neighbour] = True, False
        self._onward_price[link, neighbour] = 0.0
        self._revise(now)

    def disconnect(self, now: float, link: int) -> None:
        self._usable[link] = False
        self._last_heard.pop(link, None)
        self._revise(now)

    def hear(self, now: float, link: int, message: Announcement) -> bool:
        """Returns whether the table may have changed."""
        news, waiting = message.price.tobytes() + message.improper.tobytes(), np.count_nonzero(self._unrouted)
        if news == self._last_heard.get(link) and not waiting:
            return False
        self._last_heard[link] = news
        usable = message.price < UNREACHABLE
        self._onward_price[link], self._flagged[link] = np.where(usable, message.price, 0.0), message.improper
        if self._own is not None:
            usable[self._own] = False
        if usable.tobytes() != self._usable[link].tobytes() or waiting:
            self._usable[link] = usable
            self._revise(now)
        return True

    def adapt(self, beta: float, nu: float) -> None:
        """One update by (35). B is the links with no share whose neighbour's last announcement had the flag on."""
        prices = self.next_hop_prices
        change = (prices - self._last_prices) * self._last_usable
        self._last_prices, self._last_usable = prices, self._usable.copy()
        blocked = (self._flagged & (self.splits == 0)) | ~self._usable | self._unrouted
        self.splits = splits.update(self.splits, prices, change, blocked, beta, nu)

    def table(self) -> tuple[Floats, Mask]:
        """What it announces: the price (8), and the flag by conditions (i) and (ii)."""
        price = (self.splits * self.next_hop_prices).sum(axis=0)
        improper = ((self.splits > 0) & ((self._onward_price > price) | self._flagged)).any(axis=0)
        price[self._unrouted] = UNREACHABLE
        return price, improper

    def _revise(self, now: float) -> None:
        """The first route learned gets α = 1, and later ones 0. A lost route's share goes to the others in use."""
        kept = self.splits * self._usable
        routed: Mask = kept.sum(axis=0) > 0
        self.hold_down(now, (self.splits.sum(axis=0) > 0) & ~routed)
        found = np.flatnonzero(~routed & self._usable.any(axis=0) & (self._held_until <= now))
        if len(found):
            kept[np.where(self._usable, self.next_hop_prices, np.inf).argmin(axis=0)[found], found] = 1.0
        if not np.array_equal(kept, self.splits):
            self.splits = splits.shares_of(kept)
        self._unrouted = ~kept.any(axis=0) & (np.arange(len(routed)) != self._own)
