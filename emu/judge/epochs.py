"""Cuts a run into epochs, each with the problem that the network faced in it."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from emu.optimum.admission.problem import Admission, pose_admission
from emu.optimum.arrays import Floats
from emu.optimum.posing import pose
from emu.optimum.problem import Problem
from emu.optimum.revenue.problem import LossNetwork, pose_revenue
from emu.scenario.conditions import Conditions
from emu.scenario.model import Scenario
from emu.scenario.timeline import unfold
from topologies.model import Flow


@dataclass(frozen=True)
class Epoch:
    start: float
    end: float
    events: list[str]
    moving: str | None
    """"a ramp", "a storm" or "a stream of arrivals", during which there is no one optimum."""
    in_stream: bool
    """LSP requests come and go in it. Each that is ever there counts as active."""
    slowest_news: float
    """The most that impairments can add to a message's way across the network and back."""
    up: NDArray[np.bool_]
    capacity: Floats
    cross_traffic: Floats
    flows: tuple[Flow, ...]
    live: list[int]
    """The flows that are active and have a live route: those of `problem`."""
    cut_off: list[int]
    problem: Problem | Admission | LossNetwork


def epochs_of(scenario: Scenario, after: float = 0.0) -> Iterator[Epoch]:
    """Those that end after that time."""
    timeline = unfold(scenario)
    conditions = Conditions(scenario)
    changes = deque(timeline.changes)
    for start, end in pairwise(sorted({0.0, *timeline.marks, scenario.duration})):
        while changes and changes[0][0] <= start:
            conditions.apply(changes.popleft()[1])
        if end <= after:
            continue
        up = np.array([conditions.is_up(link) for link in scenario.network.links])
        capacity = np.array(list(conditions.capacity.values()))
        cross_traffic = np.array(list(conditions.cross_traffic.values())) * up
        network, flows, objective = scenario.network, tuple(conditions.flows), scenario.objective
        active = np.array(conditions.active)
        stream = [flow for at, flow in timeline.stream if start < at < end and objective.problem == "admission"]
        active[stream] = True
        problem: Problem | Admission | LossNetwork
        if objective.problem == "admission":
            problem, live = pose_admission(network, flows, objective.routing, up, capacity, cross_traffic, list(active))
        elif objective.problem == "revenue":
            problem, live = pose_revenue(network, flows, up, capacity, cross_traffic, list(active))
        else:
            problem, live = pose(network, flows, objective, up, capacity, cross_traffic, list(active))
        delays = sorted(impairment.delay + impairment.jitter for impairment in conditions.impairment.values())
        yield Epoch(
            start,
            end,
            events=timeline.marks.get(start, []) if start else [],
            moving=next((what for begins, ends, what in timeline.moving if begins <= start < ends), None),
            in_stream=bool(stream),
            slowest_news=sum(delays[-2 * (len(network.nodes) - 1) :]),
            up=up,
            capacity=capacity,
            cross_traffic=cross_traffic,
            flows=flows,
            live=live,
            cut_off=sorted(set(np.flatnonzero(active).tolist()) - set(live)),
            problem=problem,
        )
