"""The events that have just happened and those that come next, with where each comes from."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from emu.scenario.events.actions import Change, Crash, Cut, Repair, Restart
from emu.scenario.events.timeline import timeline_of
from emu.scenario.model import Scenario

_MOST_PAST, _MOST_COMING = 8, 4


class _Entry(NamedTuple):
    at: float
    what: str
    origin: str
    """"scripted", "injected" or "storm"."""


class Agenda:
    def __init__(self, scenario: Scenario, scripted: int) -> None:
        """The scenario's events after the first `scripted` were injected."""
        self._entries = sorted(_entries(scenario, scripted), key=attrgetter("at"))

    def around(self, now: float) -> dict[str, Any]:
        """An event at `now` is still to come, since no sample shows it yet."""
        done = bisect_left(self._entries, now, key=attrgetter("at"))
        return {
            "past": [entry._asdict() for entry in self._entries[max(0, done - _MOST_PAST) : done]],
            "coming": [entry._asdict() for entry in self._entries[done : done + _MOST_COMING]],
            "pastCount": done,
            "comingCount": len(self._entries) - done,
        }


def _entries(scenario: Scenario, scripted: int) -> Iterator[_Entry]:
    timeline = timeline_of(scenario)
    injected = Counter((event.at, event.summary) for event in scenario.events[scripted:])
    for at, texts in timeline.marks.items():
        for what in texts if at else ():
            injected[at, what] -= 1
            yield _Entry(at, what, "injected" if injected[at, what] >= 0 else "scripted")
    for at, change in timeline.changes:
        if fault := _of_a_storm(scenario, change):
            yield _Entry(at, fault, "storm")


def _of_a_storm(scenario: Scenario, change: Change) -> str | None:
    """A storm's faults start no epoch, but they change what a click would do."""
    if not isinstance(change, Cut | Repair | Crash | Restart) or not change.cause.startswith("storm "):
        return None
    if isinstance(change, Crash | Restart):
        return f"{'crash' if isinstance(change, Crash) else 'restart'}: {change.node}"
    return f"{'link_down' if isinstance(change, Cut) else 'link_up'}: {scenario.network.two_way_label(change.links[0])}"
