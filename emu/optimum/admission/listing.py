"""Every route that a plan could use, where there are few enough."""

from collections.abc import Iterator

from emu.optimum.admission.problem import Route
from emu.optimum.admission.routes import Router

_WORK = 3_000_000
"""Searches times links: a second or so."""


class _TooMuchWork(Exception):
    pass


def every_route(router: Router, most_options: int) -> list[list[Route]] | None:
    """Per request, those within its limit that have room for its lowest level.

    None if that makes more than so many options, an option being one level on one route that has room for it.
    """
    lister, options = _Lister(router), 0
    found: list[list[Route]] = []
    try:
        for index, request in enumerate(router.problem.requests):
            found.append([])
            for route in lister.routes(index, request.levels[0]) if request.levels else ():
                found[-1].append(route)
                narrowest = min(lister.room[link] for link in route)
                options += sum(level <= narrowest for level in request.levels)
                if options > most_options:
                    return None
    except _TooMuchWork:
        return None
    return found


class _Lister:
    def __init__(self, router: Router) -> None:
        self.room: list[float] = router.problem.ceiling.tolist()
        self._router = router
        self._work = 0

    def routes(self, request: int, rate: float) -> Iterator[Route]:
        router = self._router
        if not router.problem.on_paths:
            yield from self._walk(*router.ends[request], router.limits[request], rate)
        for route, delay in router.listed[request].items():
            if delay <= router.limits[request] and all(self.room[link] >= rate for link in route):
                yield route

    def _walk(self, source: int, destination: int, limit: int, rate: float) -> Iterator[Route]:
        """Depth first. A step is taken only if a route goes on from it, so a dead end costs one search."""
        stack: list[tuple[tuple[int, ...], Route, int]] = [((source,), (), limit)]
        while stack:
            nodes, route, time_left = stack.pop()
            for link, head, delay in self._router.leaving[nodes[-1]]:
                if head in nodes or delay > time_left or self.room[link] < rate:
                    continue
                if head == destination:
                    yield (*route, link)
                    continue
                self._work += len(self.room)
                if self._work > _WORK:
                    raise _TooMuchWork
                if self._router.fastest_between(head, destination, time_left - delay, rate, self.room, nodes):
                    stack.append(((*nodes, head), (*route, link), time_left - delay))
