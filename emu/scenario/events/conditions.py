"""The state of the network at one moment. The nodes' commands and the judge's epochs both come from here."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Literal

from emu.scenario.events import actions
from emu.scenario.events.timeline import timeline_of
from emu.scenario.model import Scenario


class Conditions:
    def __init__(self, scenario: Scenario) -> None:
        self._network = scenario.network
        self._written_flows, self._traffic = scenario.flows, scenario.traffic
        links = scenario.network.links
        self.capacity = {link.id: link.capacity for link in links.values()}
        self.cross_traffic = dict.fromkeys(links, 0.0)
        self.cross_traffic.update({link: cross.rate for cross in scenario.cross_traffic for link in cross.links})
        self.impairment = dict.fromkeys(links, actions.Impair(()))
        self.flows = list(scenario.flows)
        self.active = [lifetime.start is None for lifetime in scenario.lifetimes]
        self.incarnation = dict.fromkeys(scenario.network.nodes, 0)
        self.drift = dict.fromkeys(scenario.network.nodes, 0.0)
        self._cuts: dict[str, dict[str, bool]] = defaultdict(dict)
        """For each link, whether each cause of its failure is silent."""
        self._crashes: dict[str, set[str]] = defaultdict(set)
        self._paused: set[str] = set()

    def status(self, node: str) -> Literal["running", "paused", "crashed"]:
        return "crashed" if self._crashes[node] else "paused" if node in self._paused else "running"

    def is_up(self, link: str) -> bool:
        ends = self._network.links[link]
        return not self._cuts[link] and self.status(ends.tail) == self.status(ends.head) == "running"

    def causes(self, link: str) -> Collection[str]:
        """Of the link's own failure, whatever has become of its ends."""
        return self._cuts[link].keys()

    def failed_groups(self, link: str) -> list[str]:
        """The risk groups that hold the link down."""
        return [cause.removeprefix(actions.GROUP) for cause in self._cuts[link] if cause.startswith(actions.GROUP)]

    def crash_causes(self, node: str) -> Collection[str]:
        return self._crashes[node]

    def has_carrier(self, link: str) -> bool:
        """A crash takes the carrier from the node's links. A pause or a silent failure does not."""
        ends = self._network.links[link]
        return all(self._cuts[link].values()) and not (self._crashes[ends.tail] or self._crashes[ends.head])

    def apply(self, change: actions.Change) -> None:
        for _ in self.apply_in_steps(change):
            pass

    def apply_in_steps(self, change: actions.Change) -> Iterator[None]:
        """Yields after each step that the nodes must see: restarting a node that runs crashes it first."""
        if isinstance(change, actions.Restart) and not self._crashes[change.node]:
            yield from self.apply_in_steps(actions.Crash(change.node, change.cause))
        match change:
            case actions.Cut(links, silent, cause):
                for link in links:
                    self._cuts[link][cause] = silent
            case actions.Repair(links, cause):
                for link in links:
                    self._cuts[link].pop(cause, None)
                    for group in self.failed_groups(link) if cause == actions.EVENT else ():
                        del self._cuts[link][actions.GROUP + group]
            case actions.Crash(node, cause):
                self._crashes[node].add(cause)
            case actions.Restart(node, cause):
                self._crashes[node].discard(cause)
                self.incarnation[node] += not self._crashes[node]
                if cause == actions.EVENT:
                    self._paused.discard(node)
            case actions.Pause(node, paused):
                (self._paused.add if paused else self._paused.discard)(node)
            case actions.Drift(node, drift):
                self.drift[node] = drift
            case actions.Impair(links):
                self.impairment.update(dict.fromkeys(links, change))
            case actions.Capacity(links, rate):
                self.capacity.update(dict.fromkeys(links, rate))
            case actions.CrossTraffic(links, rate):
                self.cross_traffic.update(dict.fromkeys(links, rate))
            case actions.Demand(flow, rate):
                written = self._written_flows[flow]
                before = written.levels or (1.0,)
                levels = tuple(rate * (level / before[-1]) for level in before if rate)
                self.flows[flow] = replace(self._traffic.with_demand(written, rate), levels=levels)
            case actions.StartStop(flow, active):
                self.active[flow] = active
        yield


def conditions_at(scenario: Scenario, time: float) -> Conditions:
    """With all that happens at that very time."""
    conditions = Conditions(scenario)
    for at, change in timeline_of(scenario).changes:
        if at <= time:
            conditions.apply(change)
    return conditions
