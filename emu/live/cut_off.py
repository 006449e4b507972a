"""The flows that are cut off at this moment, and why. Unlike an epoch's list, it also follows a storm."""

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np

from emu.judge.evaluator import evaluator_of
from emu.scenario.events.conditions import Conditions
from emu.scenario.events.timeline import timeline_of
from emu.scenario.model import Scenario
from emu.solvers import NetworkState
from topologies.model import Flow

_MOST_REASONS, _MOST_FLOWS, _MOST_FAULTS = 6, 200, 4


class CutOff:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._evaluator = scenario, evaluator_of(scenario)
        self._conditions, self._changes = Conditions(scenario), deque(timeline_of(scenario).changes)
        self._faults: object = None
        self._reasons: dict[int, str] = {}
        """Under those faults, for each flow that has no way, whether it is active or not."""

    def before(self, now: float) -> dict[str, Any]:
        """`now` never goes back."""
        conditions, network = self._conditions, self._scenario.network
        while self._changes and self._changes[0][0] < now:
            conditions.apply(self._changes.popleft()[1])
        up = list(map(conditions.is_up, network.links))
        if (faults := (up, list(map(conditions.status, network.nodes)))) != self._faults:
            self._faults, self._reasons = faults, self._find_reasons(up)
        groups = defaultdict(list)
        for flow, reason in self._reasons.items():
            if conditions.active[flow]:
                groups[reason].append(conditions.flows[flow].name)
        largest = sorted(groups.items(), key=lambda group: -len(group[1]))[:_MOST_REASONS]
        return {
            "count": sum(map(len, groups.values())),
            "active": sum(conditions.active),
            "groups": [{"why": why, "count": len(flows), "flows": flows[:_MOST_FLOWS]} for why, flows in largest],
        }

    def _find_reasons(self, up: list[bool]) -> dict[int, str]:
        """The problem says which flows have a way, as it does for the judge."""
        network, conditions, flows = self._scenario.network, self._conditions, self._conditions.flows
        capacity = np.array(list(conditions.capacity.values()))
        state = NetworkState(network, self._scenario.objective, tuple(flows), np.array(up), capacity, 0 * capacity)
        routed = set(self._evaluator.build(state, np.ones(len(flows), bool))[1])
        reach = _Reach(self._scenario, conditions)
        return {index: self._why(flow, reach) for index, flow in enumerate(flows) if index not in routed}

    def _why(self, flow: Flow, reach: "_Reach") -> str:
        conditions = self._conditions
        for end in (flow.source, flow.destination):
            if conditions.status(end) != "running":
                return f"{end} is {conditions.status(end)}"
        if (border := reach.border(flow)) is not None:
            return "no route is left" + self._blame(border)
        dead = [link for path in flow.paths for link in path if not conditions.is_up(link)]
        return f"there is a route, but {self._evaluator.missing_path}" + self._blame(dead)

    def _blame(self, dead: Iterable[str]) -> str:
        faults = sorted(set(map(self._fault, dead)))
        more = len(faults) - _MOST_FAULTS
        return f" ({', '.join(faults[:_MOST_FAULTS])}{f', and {more:,} more' * (more > 0)})" if faults else ""

    def _fault(self, link: str) -> str:
        conditions, network = self._conditions, self._scenario.network
        for end in (network.links[link].tail, network.links[link].head):
            if conditions.status(end) != "running":
                return f"{end} is {conditions.status(end)}"
        groups = conditions.failed_groups(link)
        return f"risk group {groups[0]} is down" if groups else f"{network.two_way_label(link)} is down"


class _Reach:
    """Where the live links lead."""

    def __init__(self, scenario: Scenario, conditions: Conditions) -> None:
        links = scenario.network.links.values()
        self._dead = [link for link in links if not conditions.is_up(link.id)]
        self._stopped = {node for node in scenario.network.nodes if conditions.status(node) != "running"}
        self._graph: nx.DiGraph[str] = nx.DiGraph((link.tail, link.head) for link in links if conditions.is_up(link.id))
        self._graph.add_nodes_from(scenario.network.nodes)
        self._from: dict[str, set[str]] = {}
        self._to: dict[str, set[str]] = {}

    def border(self, flow: Flow) -> list[str] | None:
        """The dead links between the flow's ends, or None if a route joins them."""
        source, destination = flow.source, flow.destination
        if source not in self._from:
            self._from[source] = {source, *nx.descendants(self._graph, source)}
        if destination in (near := self._from[source]):
            return None
        if destination not in self._to:
            far = {destination, *nx.ancestors(self._graph, destination)}
            # A node that is down is one fault, though a route over it needs two of its links.
            self._to[destination] = far | {k.tail for k in self._dead if k.head in far and k.tail in self._stopped}
        leaving = [link for link in self._dead if link.tail in near and link.head not in near]
        # Where one repair would do, the other faults are beside the point.
        return [link.id for link in [k for k in leaving if k.head in self._to[destination]] or leaving]
