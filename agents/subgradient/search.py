"""Cheapest routes within a delay limit, in compiled code.

Ours, in place of the paper's recurrence (6): one search serves all of a node's requests, and all their levels.
"""

import math
from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Integers, Struct, compiled, in_python

from .topology_map import FIT_MARGIN, NO_LIMIT, Path, Route, TopologyMap

NONE = -1


class Paths(Struct):
    """Several paths, end to end."""

    count: int
    _links: Integers
    _starts: Integers

    def __init__(self, paths: Sequence[Path]) -> None:
        self.count, self._links = len(paths), np.array([link for path in paths for link in path], np.int64)
        self._starts = np.cumsum([0, *map(len, paths)])

    def at(self, number: int) -> Integers:
        return self._links[self._starts[number] : self._starts[number + 1]]


def comes_before(path: Integers, other: Integers) -> bool:
    """As tuples compare."""
    for hop in range(min(len(path), len(other))):
        if path[hop] != other[hop]:
            return bool(path[hop] < other[hop])
    return len(path) < len(other)


class Search(Struct):
    """Yields the routes from one node that no other beats in both price and delay, cheapest first.

    A route is known by its number. The caller says by which links to extend each, and at what price.
    """

    link_delays: Integers
    heads: Integers
    leaving: Paths
    """Each node's outgoing links."""
    least_delay: Integers
    """For each node, what a route must stay under to be of any use."""
    price: Floats
    delay: Integers
    end: Integers
    _hops: Integers
    _last_link: Integers
    _before: Integers
    """The route that is one link shorter."""
    _routes: int
    _heap: Integers
    _queued: int

    def __init__(self, topology: TopologyMap) -> None:
        self.link_delays = np.array(topology.delays, np.int64)
        self.heads = np.array([topology.position[head] for head in topology.heads], np.int64)
        self.leaving = Paths([tuple(links) for links in topology.leaving.values()])
        self.least_delay, self.price = np.zeros(len(topology.leaving), np.int64), np.zeros(16)
        self.delay, self.end, self._hops, self._last_link, self._before, self._heap = np.zeros((6, 16), np.int64)

    def begin(self, source: int, limit: int) -> None:
        self.least_delay[:] = limit + 1
        self.end[0], self._heap[0], self._routes, self._queued = source, 0, 1, 1

    def next_route(self) -> int:
        """Or `NONE`."""
        while self._queued:
            route = self._pop()
            if self.delay[route] < self.least_delay[self.end[route]]:
                self.least_delay[self.end[route]] = self.delay[route]
                return route
        return NONE

    def is_of_use(self, route: int, link: int) -> bool:
        return bool(self.delay[route] + self.link_delays[link] < self.least_delay[self.heads[link]])

    def extend(self, route: int, link: int, price: float) -> None:
        if self._routes == len(self.price):
            self._grow()
        new, heap, place = self._routes, self._heap, self._queued
        self.price[new], self.delay[new] = self.price[route] + price, self.delay[route] + self.link_delays[link]
        self.end[new], self._hops[new] = self.heads[link], self._hops[route] + 1
        self._last_link[new], self._before[new] = link, route
        self._routes, self._queued = new + 1, place + 1
        while place and self._precedes(new, heap[(place - 1) >> 1]):
            heap[place] = heap[(place - 1) >> 1]
            place = (place - 1) >> 1
        heap[place] = new

    def copy_path(self, route: int, links: Integers) -> int:
        """Returns its length."""
        hops = self._hops[route]
        for hop in range(hops - 1, -1, -1):
            links[hop], route = self._last_link[route], self._before[route]
        return int(hops)

    def _pop(self) -> int:
        self._queued -= 1
        heap, place, child = self._heap, 0, 1
        first, last = heap[0], heap[self._queued]
        while child < self._queued:
            if child + 1 < self._queued and self._precedes(heap[child + 1], heap[child]):
                child += 1
            if not self._precedes(heap[child], last):
                break
            heap[place] = heap[child]
            place, child = child, 2 * child + 1
        heap[place] = last
        return int(first)

    def _precedes(self, route: int, other: int) -> bool:
        if self.price[route] != self.price[other]:
            return bool(self.price[route] < self.price[other])
        return self._wins_tie(route, other)

    def _wins_tie(self, route: int, other: int) -> bool:
        """By its delay, and then by the number of the link at which the two part."""
        if self.delay[route] != self.delay[other]:
            return bool(self.delay[route] < self.delay[other])
        while self._hops[route] > self._hops[other]:
            route = self._before[route]
        while self._hops[other] > self._hops[route]:
            other = self._before[other]
        while self._before[route] != self._before[other]:
            route, other = self._before[route], self._before[other]
        return bool(self._last_link[route] < self._last_link[other])

    @in_python
    def _grow(self) -> None:
        for name in ("price", "delay", "end", "_hops", "_last_link", "_before", "_heap"):
            setattr(self, name, np.tile(getattr(self, name), 2))


class Query(Struct):
    """What one request asks for, and the route that was last found for it."""

    destination: int
    limit: int
    priority: float
    levels: Floats
    any_route: bool
    paths: Paths
    """Those that it must keep to, unless it may take any route."""
    price: float
    delay: int
    hops: int
    """Zero if there is no route."""
    links: Integers

    def path(self) -> Integers:
        return self.links[: self.hops]

    def route(self) -> Route | None:
        return Route(self.price, self.delay, tuple(self.path().tolist())) if self.hops else None


class RouteFinder(Struct):
    """For requests that enter at one node."""

    queries: Sequence[Query]
    _source: int
    _search: Search
    _waiting: Integers
    """For each node, the queries that still lack a route to it."""

    def __init__(self, topology: TopologyMap, source: str) -> None:
        self._source, self._search = topology.position[source], Search(topology)
        self._waiting = np.zeros(len(topology.leaving), np.int64)

    @compiled
    def find(self, prices: Floats, room: Floats, level: float, within_limits: bool) -> None:
        """Each query's cheapest route, on links that have room for this level. Of equals, it has the least delay."""
        for query in self.queries:
            query.hops = 0
            if not query.any_route:
                self._choose_path(query, prices, room, level, query.limit if within_limits else NO_LIMIT)
        # Dijkstra's algorithm takes a fraction of the time, and its routes are mostly within their limits.
        self._search_for_the_rest(prices, room, level, NO_LIMIT, False)
        limit = NONE
        for query in self.queries:
            if within_limits and query.hops and query.delay > query.limit:
                query.hops, limit = 0, max(limit, query.limit)
        if limit != NONE:
            self._search_for_the_rest(prices, room, level, limit, True)

    def _choose_path(self, query: Query, prices: Floats, room: Floats, level: float, limit: int) -> None:
        query.price = math.inf
        for number in range(query.paths.count):
            path, price, delay, is_open = query.paths.at(number), 0.0, 0, True
            for link in path:
                price += prices[link]
                delay += self._search.link_delays[link]
                is_open &= _has_room(room[link], level)
            wins_tie = delay < query.delay or (delay == query.delay and comes_before(path, query.path()))
            if is_open and delay <= limit and (price < query.price or (price == query.price and wins_tie)):
                query.price, query.delay, query.hops = price, delay, len(path)
                query.links[: len(path)] = path

    def _search_for_the_rest(self, prices: Floats, room: Floats, level: float, limit: int, by_delay: bool) -> None:
        """Unless it goes `by_delay` too, it keeps only the first route to each node."""
        search, waiting = self._search, self._waiting
        waiting[:] = 0
        for query in self.queries:
            waiting[query.destination] += query.any_route and not query.hops
        left = waiting.sum()
        search.begin(self._source, limit)
        route = search.next_route()
        while left and route != NONE:
            node = search.end[route]
            if waiting[node]:
                left -= self._answer(route, by_delay)
            if not by_delay:
                search.least_delay[node] = 0
            for link in search.leaving.at(node):
                if search.is_of_use(route, link) and _has_room(room[link], level):
                    search.extend(route, link, prices[link])
            route = search.next_route()

    def _answer(self, route: int, within_limits: bool) -> int:
        """Returns how many queries take this route."""
        search, taken = self._search, 0
        for query in self.queries:
            is_late = within_limits and search.delay[route] > query.limit
            if query.destination == search.end[route] and query.any_route and not query.hops and not is_late:
                query.price, query.delay = search.price[route], search.delay[route]
                query.hops = search.copy_path(route, query.links)
                taken += 1
        return taken


def _has_room(room: float, level: float) -> bool:
    return room > 0 and room * FIT_MARGIN >= level
