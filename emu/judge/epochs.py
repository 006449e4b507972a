"""Cuts a run into epochs, each with the problem that the network faced in it."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from emu.optimum.posing import pose
from emu.optimum.problem import Floats, Problem
from emu.scenario.conditions import Conditions
from emu.scenario.model import Scenario
from emu.scenario.timeline import unfold


@dataclass(frozen=True)
class Epoch:
    start: float
    end: float
    events: list[str]
    moving: str | None
    """"a ramp" or "a storm", during which there is no one optimum."""
    up: NDArray[np.bool_]
    capacity: Floats
    live: list[int]
    """The flows that are active and have a live route: those of `problem`."""
    cut_off: list[int]
    problem: Problem


def epochs_of(scenario: Scenario) -> Iterator[Epoch]:
    timeline = unfold(scenario)
    conditions = Conditions(scenario)
    changes = deque(timeline.changes)
    for start, end in pairwise(sorted({0.0, *timeline.marks, scenario.duration})):
        while changes and changes[0][0] <= start:
            conditions.apply(changes.popleft()[1])
        up = np.array([conditions.is_up(link) for link in scenario.network.links])
        capacity = np.array(list(conditions.capacity.values()))
        cross_traffic = np.array(list(conditions.cross_traffic.values())) * up
        problem, live = pose(
            scenario.network, conditions.flows, scenario.objective, up, capacity, cross_traffic, conditions.active
        )
        yield Epoch(
            start,
            end,
            events=timeline.marks.get(start, []) if start else [],
            moving=next((what for begins, ends, what in timeline.moving if begins <= start < ends), None),
            up=up,
            capacity=capacity,
            live=live,
            cut_off=sorted(set(np.flatnonzero(conditions.active).tolist()) - set(live)),
            problem=problem,
        )
