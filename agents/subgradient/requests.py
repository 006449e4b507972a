"""The requests that enter at one node, and the routes that are open to them."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emu.sdk import Floats, Flow

from .search import Paths, Query, RouteFinder
from .topology_map import FIT_MARGIN, Path, Route, TopologyMap, nanoseconds

PerLink = Sequence[float] | Floats


class Request(NamedTuple):
    flow: int
    destination: str
    priority: float
    levels: tuple[float, ...]
    limit: int
    """On the delay, in nanoseconds."""


Terms = tuple[Request, Sequence[Path] | None]
"""All that another node needs to plan for a request: with it, its paths if it must keep to them."""
Candidate = tuple[str, Request, Sequence[Path] | None]
"""Where a request enters, and its terms."""


class Requests:
    def __init__(
        self, here: str, topology: TopologyMap, paths: Mapping[int, Sequence[Path]], *, any_route: bool
    ) -> None:
        self.active: dict[int, Request] = {}
        self.names: dict[int, str] = {}
        self.paths, self.any_route = paths, any_route
        self.here, self._topology = here, topology
        self._queries: dict[int, tuple[Request, Query]] = {}

    def update(self, flow: Flow) -> None:
        self.active.pop(flow.id, None)
        self._queries.pop(flow.id, None)
        self.names[flow.id] = flow.name
        if flow.active and flow.levels:
            limit = nanoseconds(flow.max_delay)
            self.active[flow.id] = Request(flow.id, flow.destination, flow.priority, flow.levels, limit)

    def copy(self) -> "Requests":
        """As they stand now."""
        copy = Requests(self.here, self._topology, self.paths, any_route=self.any_route)
        copy.active = dict(self.active)
        return copy

    def terms(self) -> tuple[Terms, ...]:
        return tuple((request, None if self.any_route else self.paths[flow]) for flow, request in self.active.items())

    def detours(self, request: Request, prices: PerLink, room: PerLink, above: float) -> list[Path]:
        """For its levels above that rate, the cheapest routes within its limit whose links are wide enough."""
        found = []
        for level in request.levels if self.any_route else ():
            if level > above * FIT_MARGIN:
                if not (route := self.fitting(request, level, prices, room)):
                    break
                found.append(route.path)
                above = min(room[link] for link in route.path)
        return found

    def fitting(self, request: Request, level: float, prices: PerLink, room: PerLink) -> Route | None:
        """The cheapest of the routes that are open to it, within its limit, and wide enough for that level."""
        return self._find([request], prices, room, level, within_limits=True)[0][1]

    def cheapest(self, prices: PerLink, room: PerLink) -> list[tuple[Request, Route | None]]:
        """For each request, its cheapest route within its delay limit."""
        return self._find(list(self.active.values()), prices, room, 0.0, within_limits=True)

    def shortest(
        self, requests: Sequence[Request], costs: PerLink, room: PerLink
    ) -> list[tuple[Request, Route | None]]:
        """For each of these, its route of least cost, whatever its limit. Of equals, the one with the least delay."""
        return self._find(requests, costs, room, 0.0, within_limits=False)

    def query(self, request: Request) -> Query:
        """The request as compiled code reads it."""
        known = self._queries.get(request.flow)
        if known is None or known[0] != request:
            paths = None if self.any_route else self.paths[request.flow]
            known = self._queries[request.flow] = (request, query_for(self._topology, request, paths))
        return known[1]

    @cached_property
    def _finder(self) -> RouteFinder:
        return RouteFinder(self._topology, self.here)

    def _find(
        self, requests: Sequence[Request], prices: PerLink, room: PerLink, level: float, *, within_limits: bool
    ) -> list[tuple[Request, Route | None]]:
        queries = self._finder.queries = [self.query(request) for request in requests]
        self._finder.find(np.asarray(prices, float), np.asarray(room, float), level, within_limits)
        return [(request, query.route()) for request, query in zip(requests, queries, strict=True)]


def query_for(topology: TopologyMap, request: Request, paths: Sequence[Path] | None) -> Query:
    return Query(
        destination=topology.position[request.destination],
        limit=request.limit,
        priority=request.priority,
        levels=np.array(request.levels, float),
        any_route=paths is None,
        paths=Paths(paths or ()),
        links=np.zeros(len(topology.leaving), np.int64),
    )
