"""Fault schedules: drawing one from a seed, and the simpler ones that it can shrink to."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from emu.scenario.model import Scenario
from emu.study.kinds.failures import one_way_each
from topologies.units import exact_rate, exact_time

Event = dict[str, Any]

_KINDS = {"link": 0.4, "crash": 0.2, "pause": 0.1, "partition": 0.1, "impair": 0.1, "capacity": 0.1}
_MOST_FAULTS = 5
_PERMANENT_SHARE = 0.3
_OPTIONS = ("silent", "one_way")


class Fault(NamedTuple):
    at: float
    event: Event
    until: float | None
    """None if it is never repaired."""
    repair: Event

    @property
    def may_be_permanent(self) -> bool:
        """Whether the judge's optimum allows for it. Nothing can recover during a pause or a one-way failure."""
        return bool(self.event.keys() & {"link_down", "crash", "partition"}) and "one_way" not in self.event


Schedule = tuple[Fault, ...]


def events_of(schedule: Schedule) -> list[Event]:
    timed = [(fault.at, fault.event) for fault in schedule]
    timed += [(fault.until, fault.repair) for fault in schedule if fault.until is not None]
    return [{"at": exact_time(at), **event} for at, event in sorted(timed, key=lambda pair: pair[0])]


def end_of(schedule: Schedule) -> float:
    return max(fault.until or fault.at for fault in schedule)


def draw(scenario: Scenario, number: int, start: float, span: float) -> Schedule:
    """Faults that begin within `span` of `start`, and last from a few ticks up to `span`."""
    rng = np.random.default_rng([number, scenario.seed])
    faults: dict[str, Fault] = {}
    for kind in rng.choice(list(_KINDS), rng.integers(1, _MOST_FAULTS + 1), p=list(_KINDS.values())):
        target, event, repair = _fault(kind, scenario, rng)
        at = round(start + span * rng.random(), 3)
        shortest = max(0.001, min(3 * scenario.tick, span))
        fault = Fault(at, event, round(at + shortest * (span / shortest) ** rng.random(), 3), repair)
        # Two faults of one thing would mend each other.
        faults[target] = (
            fault._replace(until=None) if rng.random() < _PERMANENT_SHARE and fault.may_be_permanent else fault
        )
    return tuple(sorted(faults.values(), key=lambda fault: fault.at))


def _fault(kind: str, scenario: Scenario, rng: np.random.Generator) -> tuple[str, Event, Event]:
    network = scenario.network
    links = list(one_way_each(network))
    link = links[rng.integers(len(links))]
    node = (link.tail, link.head)[rng.integers(2)]
    silent = {"silent": True} if rng.random() < 0.25 else {}
    match kind:
        case "crash":
            return f"node {node}", {"crash": node}, {"restart": node}
        case "pause":
            return f"node {node}", {"pause": node}, {"resume": node}
        case "impair":
            loss, jitter = float(rng.choice([0.2, 0.5, 0.9])), exact_time(round(5 * scenario.tick, 9))
            return kind, {"impair": {"loss": loss, "duplicate": 0.2, "jitter": jitter}}, {"impair": {}}
        case "partition" if len(network.nodes) > 1:
            other = link.head if node == link.tail else link.tail
            near = [port.neighbour for port in network.ports[node] if port.neighbour != other and rng.random() < 0.5]
            return kind, {"partition": list(dict.fromkeys([node, *near])), **silent}, {"heal": True}
        # The event sets both directions, so it could not restore two that differ.
        case "capacity" if len({both.capacity for both in network.select(link.id, both_ways=True)}) == 1:
            low, full = ({"link": link.id, "rate": exact_rate(link.capacity / part)} for part in (4, 1))
            return f"capacity {link.id}", {"capacity": low}, {"capacity": full}
    one_way = {"one_way": True} if rng.random() < 0.1 else {}
    return f"link {link.id}", {"link_down": link.id, **silent, **one_way}, {"link_up": link.id}


def simpler(schedule: Schedule) -> Iterator[Schedule]:
    """The greatest cuts first: each fault alone, one fault fewer, and then one repair or one option fewer."""
    if len(schedule) > 2:
        yield from ((fault,) for fault in schedule)
    if len(schedule) > 1:
        yield from (schedule[:index] + schedule[index + 1 :] for index in range(len(schedule)))
    for index, fault in enumerate(schedule):
        variants = [fault._replace(until=None)] if fault.until is not None and fault.may_be_permanent else []
        for option in (option for option in _OPTIONS if option in fault.event):
            variants.append(fault._replace(event={key: v for key, v in fault.event.items() if key != option}))
        yield from ((*schedule[:index], other, *schedule[index + 1 :]) for other in variants)
