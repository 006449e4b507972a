"""Finds the flows that the events would strand: leave with a route, but with none of their paths.

Paths never depend on the events, or agents would learn of faults to come. So all that emu can do is to say so.
A storm's faults are left out: nothing is judged while they last.
"""

import math
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from emu.scenario.events.actions import Cut, NodeChange, Repair
from emu.scenario.events.conditions import Conditions
from emu.scenario.model import Scenario
from emu.solvers.arrays import Ints, Mask
from emu.solvers.graph import Graph
from topologies.errors import counted, first_of
from topologies.units import show_time

_MOST_NAMES = 5


class StrandedFlowsWarning(Warning):
    """Not a UserWarning, which test suites often make an error: to strand a flow may be the point of a scenario."""


class Stranding(NamedTuple):
    at: float
    flows: list[str]
    """Those that are stranded then for the first time."""
    down: list[str]
    """The links that do not work then."""


def warning_of_stranding(scenario: Scenario) -> str | None:
    if not (found := list(strandings(scenario))):
        return None
    at, flows, down = found[0]
    links = list(dict.fromkeys(map(scenario.network.two_way_label, down)))
    names = first_of([f"'{name}'" for name in flows], _MOST_NAMES)
    text = (
        f"At {show_time(at)} the events strand {counted(len(flows), 'flow')}, with a route but no live path: {names}."
    )
    if later := [f"'{name}' at {show_time(each.at)}" for each in found[1:] for name in each.flows]:
        text += f" Later they strand {len(later):,} more: {first_of(later, _MOST_NAMES)}."
    return (
        f"{text} List a path that avoids the failure under `paths`. Or keep to the default paths, which get a "
        f"backup if one of the `risk_groups` holds the links that are down together: {first_of(links, _MOST_NAMES)}."
    )


def strandings(scenario: Scenario) -> Iterator[Stranding]:
    """In order of time."""
    # Such a request's paths are only its first choices.
    may_leave_paths = scenario.traffic.needs_admission and scenario.objective.routing == "any"
    can_fail = any(isinstance(event.action, Cut | NodeChange) for event in scenario.events)
    if may_leave_paths or not can_fail or not any(flow.paths for flow in scenario.flows):
        return
    paths, routes, ids = _LivePaths(scenario), _Routes(scenario), list(scenario.network.links)
    lives, full_time = scenario.lifetimes, scenario.full_time
    starts = np.array([life.start.seconds(full_time) if life.start else 0.0 for life in lives])
    stops = np.array([life.stop.seconds(full_time) if life.stop else math.inf for life in lives])
    watched = np.array([bool(flow.paths) for flow in scenario.flows])
    for start, end, up, changed in _states(scenario):
        paths.follow(up, changed)
        pathless = np.flatnonzero(watched & (paths.of_flows == 0) & (starts < end) & (stops > start))
        stranded = routes.having_one(pathless, up)
        watched[stranded] = False
        times = np.maximum(starts[stranded], start)
        down = [ids[link] for link in np.flatnonzero(~up)] if len(stranded) else []
        for at in np.unique(times).tolist():
            yield Stranding(at, [scenario.flows[flow].name for flow in stranded[times == at]], down)


def _states(scenario: Scenario) -> Iterator[tuple[float, float, Mask, list[int]]]:
    """From when to when which links work, and which of them changed at the start."""
    network, conditions = scenario.network, Conditions(scenario)
    number = {link: index for index, link in enumerate(network.links)}
    events = sorted((event for event in scenario.events if event.at < scenario.duration), key=attrgetter("at"))
    up, since, changed = np.ones(len(number), bool), 0.0, list[int]()
    for at, together in groupby(events, attrgetter("at")):
        touched: set[str] = set()
        for action in (event.action for event in together):
            if isinstance(action, Cut | Repair):
                conditions.apply(action)
                touched.update(action.links)
            elif isinstance(action, NodeChange):
                conditions.apply(action)
                touched.update(k.id for port in network.ports[action.node] for k in (port.outgoing, port.incoming) if k)
        if switched := [number[link] for link in touched if conditions.is_up(link) != up[number[link]]]:
            if changed:
                yield since, at, up, changed
            since, changed = at, switched
            up[changed] ^= True
    if changed:
        yield since, scenario.duration, up, changed


class _LivePaths:
    """Counts each flow's live paths. A change costs only as much as there are paths over its links."""

    def __init__(self, scenario: Scenario) -> None:
        number = {link: index for index, link in enumerate(scenario.network.links)}
        paths = [path for flow in scenario.flows for path in flow.paths]
        links = np.fromiter((number[link] for path in paths for link in path), np.int32)
        on_path = np.repeat(np.arange(len(paths)), list(map(len, paths)))
        self._over = csr_array((np.ones(len(links), bool), (links, on_path)), (len(number), len(paths)))
        self.of_flows = np.array([len(flow.paths) for flow in scenario.flows])
        self._owners = np.repeat(np.arange(len(scenario.flows)), self.of_flows)
        self._dead_links = np.zeros(len(paths), np.int64)

    def follow(self, up: Mask, changed: list[int]) -> None:
        for link in changed:
            paths = self._over.indices[self._over.indptr[link] : self._over.indptr[link + 1]]
            step = 1 if up[link] else -1
            self._dead_links[paths] -= step
            switched = paths[self._dead_links[paths] == (0 if up[link] else 1)]
            np.add.at(self.of_flows, self._owners[switched], step)


class _Routes:
    def __init__(self, scenario: Scenario) -> None:
        network = scenario.network
        number = {node: index for index, node in enumerate(network.nodes)}
        self._size = len(number)
        self._links = np.array([(number[link.tail], number[link.head]) for link in network.links.values()], np.int32)
        self._delays = np.array([link.delay for link in network.links.values()])
        self._graph = Graph(network, np.ones(len(self._links), bool))
        self._ends = self._graph.ends(scenario.flows)
        has_limits = scenario.traffic.needs_admission
        self._limits = np.array([flow.max_delay if has_limits else math.inf for flow in scenario.flows])

    def having_one(self, flows: Ints, up: Mask) -> Ints:
        """Those of the flows that have a route. The network's parts tell for most, with no search."""
        if not len(flows):
            return flows
        live = csr_array((np.ones(np.count_nonzero(up)), self._links[up].T), (self._size,) * 2)

        def in_one_part(connection: str) -> Mask:
            sources, destinations = connected_components(live, connection=connection)[1][self._ends[flows].T]
            return np.asarray(sources == destinations)

        if not len(flows := flows[in_one_part("weak")]):
            return flows
        routed = in_one_part("strong") & (self._limits[flows] == math.inf)
        if len(unsure := flows[~routed]):
            delays = self._graph.distances(np.where(up, self._delays, math.inf), self._ends[unsure])
            routed[~routed] = delays < self._limits[unsure] + 1e-10
        return np.asarray(flows[routed])
