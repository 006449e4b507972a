"""A plan on paper: one node's copy of all the reservations, which it can change at no cost to any traffic."""

import math
from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Integers, IntegerTable, MaskTable, Struct, in_python

from .requests import Candidate, query_for
from .search import NONE, Query, Search, comes_before
from .topology_map import FIT_MARGIN, Path, TopologyMap

# What a route pays for a link: the same for any, more for the share of its spare capacity that it takes, or more for
# what is in the way. Only the second bars a link that is too full.
ANY_LINK, FITTING, FORCING = range(3)
_HOP = 0.05
_DRAWS_AT_ONCE = 1024


class Lsp(Struct):
    """One that is refused has no rate and no links."""

    rate: float
    hops: int
    links: Integers

    def __init__(self, nodes: int, rate: float = 0.0, path: Path = ()) -> None:
        self.rate, self.hops, self.links = rate, len(path), np.array(path + (0,) * (nodes - len(path)), np.int64)

    def path(self) -> Integers:
        return self.links[: self.hops]

    def become(self, rate: float, path: Integers) -> None:
        self.rate, self.hops = rate, len(path)
        self.links[: len(path)] = path


class Entry(Struct):
    """One request in the draft."""

    index: int
    source: int
    terms: Query
    lsp: Lsp
    cuts: IntegerTable
    cut_sizes: Integers
    """For each level, the links that barred the way when no route was found, or `NONE`."""
    stopped_at: int = NONE
    """The level whose cut last kept it from a higher rate."""

    def cut(self, level: int) -> Integers:
        return self.cuts[level, : self.cut_sizes[level]]

    @in_python
    def widen_cuts(self, size: int) -> None:
        self.cuts = np.hstack([self.cuts, np.zeros((len(self.cuts), size), np.int64)])


class Draws(Struct):
    """With a seed of its own, the same reservations lead to the same plan in every runtime."""

    _values: Floats
    _used: int

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._refill()

    def next(self) -> float:
        if self._used == len(self._values):
            self._refill()
        self._used += 1
        return float(self._values[self._used - 1])

    @in_python
    def _refill(self) -> None:
        self._values, self._used = self._rng.random(_DRAWS_AT_ONCE), 0


class Draft(Struct):
    """It never overbooks a link."""

    entries: Sequence[Entry]
    spare: Floats
    uses: MaskTable
    """For each link and each request."""
    steps: int
    """The work done so far, in links looked at."""
    draws: Draws
    found: Lsp
    """What `route` has found."""
    better: Lsp
    """What `can_raise` has found."""
    _room: Floats
    _free: Floats
    """What is spare for one request: with the room that it takes itself."""
    _search: Search
    _barred: Integers
    _barred_delays: Integers
    _barred_count: int

    def __init__(self, topology: TopologyMap, room: Sequence[float], candidates: Sequence[Candidate]) -> None:
        nodes = len(topology.leaving)
        self.entries = [
            Entry(
                index=index,
                source=topology.position[source],
                terms=query_for(topology, request, paths),
                lsp=Lsp(nodes),
                cuts=np.zeros((len(request.levels), 8), np.int64),
                cut_sizes=np.full(len(request.levels), NONE),
            )
            for index, (source, request, paths) in enumerate(candidates)
        ]
        self._room, self.spare, self._free = FIT_MARGIN * np.array([room] * 3, float)
        self.uses, self.draws = np.zeros((len(room), len(candidates)), bool), Draws()
        self.found, self.better, self._search = Lsp(nodes), Lsp(nodes), Search(topology)
        self._barred, self._barred_delays = np.zeros((2, 16), np.int64)

    def fits(self, rate: float, path: Integers) -> bool:
        return _all_have(self.spare, path, rate)

    def book(self, entry: Entry, rate: float, path: Integers) -> None:
        """In place of what the request had."""
        for link in entry.lsp.path():
            self.spare[link] += entry.lsp.rate
            self.uses[link, entry.index] = False
        for link in path:
            self.spare[link] -= rate
            self.uses[link, entry.index] = True
        self.steps += entry.lsp.hops + len(path)
        entry.lsp.become(rate, path)

    def possible_levels(self, entry: Entry) -> int:
        """How many of its levels have a route in an empty network."""
        levels = entry.terms.levels
        count = len(levels)
        while count and levels[count - 1] > entry.lsp.rate and not self.route(entry, levels[count - 1], ANY_LINK):
            count -= 1
        return count

    def can_raise(self, entry: Entry) -> bool:
        """Whether a higher level fits beside all the others. `better` is then the highest."""
        better, free = self.better, self._free
        if entry.lsp.rate >= entry.terms.levels[-1]:
            return False
        free[:] = self.spare
        for link in entry.lsp.path():
            free[link] += entry.lsp.rate
        better.hops = 0
        for number, level in enumerate(entry.terms.levels):
            if level <= entry.lsp.rate:
                continue
            if better.hops and _all_have(free, better.path(), level):
                better.rate = level
            elif self._finds_room(entry, number):
                better.become(level, self.found.path())
            else:
                break
        return better.hops > 0

    def _finds_room(self, entry: Entry, number: int) -> bool:
        """Every route crosses the cut that stopped an earlier search. While that is still too full, none fits."""
        level, may_fit = entry.terms.levels[number], entry.cut_sizes[number] == NONE
        self.steps += 4
        if not may_fit:
            for link in entry.cut(number):
                may_fit |= self._free[link] >= level
        if may_fit:
            if self.route(entry, level, FITTING):
                return True
            if self._barred_count > entry.cuts.shape[1]:
                entry.widen_cuts(self._barred_count)
            entry.cut_sizes[number] = self._barred_count
            entry.cut(number)[:] = self._barred[: self._barred_count]
        entry.stopped_at = number
        return False

    def route(self, entry: Entry, level: float, tariff: int) -> bool:
        """Whether there is a route within the limit. `found` is then the cheapest."""
        self.found.hops = self._barred_count = 0
        if entry.terms.any_route:
            self._search_routes(entry, level, tariff)
        else:
            self._try_paths(entry.terms, level, tariff)
        return self.found.hops > 0

    def _toll(self, link: int, level: float, tariff: int) -> float:
        if tariff == FITTING:
            return float(_HOP + level / self._free[link] if self._free[link] >= level else math.inf)
        if tariff == FORCING:
            return float(self.draws.next() * (1.2 - min(self.spare[link] / level, 1.0)))
        return _HOP

    def _search_routes(self, entry: Entry, level: float, tariff: int) -> None:
        search = self._search
        search.begin(entry.source, entry.terms.limit)
        route = search.next_route()
        while route != NONE:
            if search.end[route] == entry.terms.destination:
                self.found.hops = search.copy_path(route, self.found.links)
                return
            for link in search.leaving.at(search.end[route]):
                self.steps += 1
                if search.is_of_use(route, link) and self._room[link] >= level:
                    toll = self._toll(link, level, tariff)
                    if toll == math.inf:
                        self._bar(link, search.delay[route] + search.link_delays[link])
                    else:
                        search.extend(route, link, toll)
            route = search.next_route()
        # A link whose far end was reached as soon by another way is no part of the cut.
        count, self._barred_count = self._barred_count, 0
        for place in range(count):
            if self._barred_delays[place] < search.least_delay[search.heads[self._barred[place]]]:
                self._bar(self._barred[place], 0)

    def _try_paths(self, terms: Query, level: float, tariff: int) -> None:
        least = math.inf
        for number in range(terms.paths.count):
            path, delay, price = terms.paths.at(number), 0, 0.0
            self.steps += len(path)
            for link in path:
                delay += self._search.link_delays[link]
            if delay > terms.limit or not _all_have(self._room, path, level):
                continue
            for link in path:
                price += self._toll(link, level, tariff)
                if price == math.inf:
                    self._bar(link, 0)
                    break
            if price < least or (price == least < math.inf and comes_before(path, self.found.path())):
                least = price
                self.found.become(level, path)

    def _bar(self, link: int, delay: int) -> None:
        if self._barred_count == len(self._barred):
            self._grow()
        self._barred[self._barred_count], self._barred_delays[self._barred_count] = link, delay
        self._barred_count += 1

    @in_python
    def _grow(self) -> None:
        self._barred, self._barred_delays = np.tile(self._barred, 2), np.tile(self._barred_delays, 2)


def _all_have(room: Floats, path: Integers, rate: float) -> bool:
    have = True
    for link in path:
        have &= room[link] >= rate
    return have
