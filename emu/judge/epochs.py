"""Cuts a run into epochs, each with the problem that the network faced in it."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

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
    """The flows that are active and have a whole path: those of `problem`."""
    cut_off: list[int]
    problem: Problem


def epochs_of(scenario: Scenario) -> Iterator[Epoch]:
    timeline = unfold(scenario)
    conditions = Conditions(scenario)
    changes = deque(timeline.changes)
    number = {link: index for index, link in enumerate(scenario.network.links)}
    for start, end in pairwise(sorted({0.0, *timeline.marks, scenario.duration})):
        while changes and changes[0][0] <= start:
            conditions.apply(changes.popleft()[1])
        up = {link: conditions.is_up(link) for link in number}
        paths = {
            index: [[number[link] for link in path] for path in flow.paths if all(up[link] for link in path)]
            for index, flow in enumerate(scenario.flows)
            if conditions.active[index]
        }
        live = [index for index in paths if paths[index]]
        is_up = np.array(list(up.values()))
        capacity = np.array(list(conditions.capacity.values()))
        cross_traffic = np.array(list(conditions.cross_traffic.values())) * is_up
        yield Epoch(
            start,
            end,
            events=timeline.marks.get(start, []) if start else [],
            moving=next((what for begins, ends, what in timeline.moving if begins <= start < ends), None),
            up=is_up,
            capacity=capacity,
            live=live,
            cut_off=[index for index in paths if not paths[index]],
            problem=Problem.of([conditions.flows[i] for i in live], [paths[i] for i in live], capacity, cross_traffic),
        )
