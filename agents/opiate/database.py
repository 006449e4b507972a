"""The network as one node sees it: the static map, and what the nodes have flooded."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from emu.sdk import Floats, Mask, Sealed, Topology

from .hops import Hops, Paths
from .messages import RateAdvert


class LinkView(NamedTuple):
    up: Mask
    capacity: Floats
    cross_traffic: Floats


class Database:
    def __init__(self, here: str, topology: Topology) -> None:
        self._here, self._neighbours, self._leaving = here, topology.neighbours, topology.leaving
        self._capacity = np.array([link.capacity for link in topology.links])
        self._told = LinkView(np.ones(len(self._capacity), bool), self._capacity.copy(), np.zeros(len(self._capacity)))
        """Each link as its tail has advertised it. Until then it is taken to be as the map has it."""
        self._adverts: dict[str, RateAdvert] = {}
        self.paths: dict[int, Sealed[Paths]] = {}
        """By flow."""
        self._pathless: set[int] = set()
        # Each of these is worked out when it is next needed.
        self._hops: Hops | None = None
        self._links: LinkView | None = None
        self._reached: set[str] | None = None

    def add_paths(self, paths: Mapping[int, Sealed[Paths]]) -> None:
        if not paths.keys() <= self.paths.keys():
            self.paths.update(paths)
            self._pathless.difference_update(paths)
            self._hops = None

    def add_rates(self, advert: RateAdvert) -> bool:
        """Returns whether it brings news of links or neighbours."""
        last = self._adverts.get(advert.origin)
        self._adverts[advert.origin] = advert
        if not last or last.flows != advert.flows:
            self._pathless.update(flow for flow in advert.flows if flow not in self.paths)
        is_news = not (last and _same_links(last, advert))
        if not last or is_news or last.cross_traffic.tobytes() != advert.cross_traffic.tobytes():
            self._take_links(advert)
        if is_news and advert.neighbours != (last.neighbours if last else self._neighbours[advert.origin]):
            self._reached = None
        return is_news

    def _take_links(self, advert: RateAdvert) -> None:
        told, self._links = self._told, None
        rows = zip(self._leaving[advert.origin], advert.capacity.tolist(), advert.cross_traffic.tolist(), strict=True)
        for link, capacity, cross_traffic in rows:
            told.up[link], told.capacity[link], told.cross_traffic[link] = capacity > 0, capacity, cross_traffic

    def missing(self) -> tuple[int, ...]:
        """The flows that count, but whose paths have not come."""
        return tuple(sorted(self._pathless.intersection(self.totals()))) if self._pathless else ()

    def hops(self) -> Hops:
        self._hops = self._hops or Hops({flow: paths.open() for flow, paths in self.paths.items()})
        return self._hops

    def links(self) -> LinkView:
        """News makes a new view, so a solve keeps the one that it began with."""
        if self._links is None:
            up = self._told.up.copy()
            for node in self._leaving.keys() - self._reachable():
                up[list(self._leaving[node])] = False
            self._links = LinkView(up, np.where(up, self._told.capacity, self._capacity), self._told.cross_traffic * up)
        return self._links

    def totals(self) -> dict[int, float]:
        """The advertised rates, by flow."""
        totals: dict[int, float] = {}
        for node in self._reachable():
            if advert := self._adverts.get(node):
                totals.update(zip(advert.flows, advert.totals.tolist(), strict=True))
        return totals

    def _reachable(self) -> set[str]:
        """A node that has crashed cannot say so. But its neighbours stop listing it, so adverts need no expiry."""
        if self._reached is not None:
            return self._reached
        reached, frontier = {self._here}, [self._here]
        while frontier:
            node = frontier.pop()
            advert = self._adverts.get(node)
            new = set(advert.neighbours if advert else self._neighbours[node]) - reached
            frontier += new
            reached |= new
        self._reached = reached
        return reached


def _same_links(one: RateAdvert, other: RateAdvert) -> bool:
    return one.neighbours == other.neighbours and one.capacity.tobytes() == other.capacity.tobytes()
