"""A resolved scenario: every default filled in, and every name checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from emu.node.config import USUAL_AGENT_TIMEOUT
from emu.node.plane import find_plane
from emu.scenario.events.actions import Action, CrossTraffic
from emu.scenario.events.moments import Moment
from emu.scenario.problem import Problem, ProblemCode, find_problem
from emu.scenario.traffic import Traffic, find_traffic
from topologies.errors import counted
from topologies.model import Flow, Network
from topologies.objective import Objective
from topologies.traffic.packets import PacketSize, Sender, Source, Splitting

Verdict = Literal["oscillating", "suboptimal", "unsettled", "inconclusive", "infeasible", "converged"]
"""Worst first."""

RuntimeName = Literal["processes", "asyncio", "virtual"]


@dataclass(frozen=True)
class Tolerance:
    gap: float = 0.02
    error: float = 0.08
    overload: float = 0.02
    loss: float = 0.01
    swing: float = 0.03
    chatter: float = 0.25
    flow: float = 0.1


@dataclass(frozen=True)
class Traits:
    """What an algorithm's configuration tells the judge. None of it can help to earn a `converged`."""

    queue_prices: float | None = None
    """If its link prices are queueing delays: the bits that a unit of weight stands for."""
    step_time: float | None = None
    """If it moves in rare steps: the longest wait for one."""
    busy_for: float | None = None
    """If it works to a schedule: for how long after an event it may still move."""


@dataclass(frozen=True)
class Event:
    at: float
    action: Action
    written: Mapping[str, Any]
    """Its keys, for the stored scenario."""
    summary: str


@dataclass(frozen=True)
class Lifetime:
    start: Moment | None = None
    stop: Moment | None = None
    in_stream: bool = False
    """It is one of a stream of arrivals, so its coming and going start no epoch."""
    max_wait: float = math.inf
    """For how long an LSP request goes without an LSP before it gives up."""

    def covers(self, time: float, duration: float) -> bool:
        """Whether the flow is there just before that time."""
        start = self.start.seconds(duration) if self.start else -math.inf
        return start < time and not (self.stop and self.stop.seconds(duration) < time)


@dataclass(frozen=True)
class Series:
    """The demands that a flow has after its first."""

    rates: tuple[float, ...]
    every: float | None
    """None for equal shares of the duration."""

    @property
    def count(self) -> int:
        return len(self.rates) + 1

    def changes(self, full_time: float, end: float) -> list[tuple[float, float]]:
        """When each demand starts, for those that do before the end."""
        each = self.every or full_time / self.count
        timed = ((round(each * position, 9), rate) for position, rate in enumerate(self.rates, 1))
        return [(at, rate) for at, rate in timed if at < end]


@dataclass(frozen=True)
class Packets:
    """How the traffic is made of packets, on a plane that has them. Flows and cross traffic may have their own."""

    source: Source = field(default_factory=Source)
    size: PacketSize = field(default_factory=PacketSize)
    splitting: Splitting = "deterministic"
    of_cross_traffic: Mapping[str, tuple[Source | None, PacketSize | None]] = field(default_factory=dict)
    """By link."""

    def sender(self, flow: Flow) -> Sender:
        source, size = flow.packet_source or self.source, flow.packet_size or self.size
        return Sender(source, size, round(flow.connections), flow.connection_weight or flow.weight)

    def cross_sender(self, link: str) -> Sender:
        """Cross traffic has a rate of its own, so a window is no default for it."""
        source, size = self.of_cross_traffic.get(link, (None, None))
        return Sender(source or (Source() if self.source.has_window else self.source), size or self.size)


@dataclass(frozen=True)
class Scenario:
    network: Network
    flows: tuple[Flow, ...]
    """A flow's id is its position here."""
    lifetimes: tuple[Lifetime, ...]
    cross_traffic: tuple[CrossTraffic, ...]
    events: tuple[Event, ...]
    algorithm: str
    parameters: Mapping[str, Any]
    other_algorithms: Mapping[str, Any]
    objective: Objective
    plane: str
    """Its name in `emu.registry.PLANES`."""
    tolerance: Tolerance
    expect: Verdict
    duration: float
    tick: float
    steps_per_sample: int
    runtime: RuntimeName
    speed: float | None
    """None for `auto`."""
    seed: int
    derived: tuple[str, ...]
    """The keys that the user left to the algorithm."""
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    series: Mapping[int, Series] = field(default_factory=dict)
    """By flow id, for the flows whose demand follows one."""
    planned_duration: float | None = None
    """For a run that goes on until it is stopped. What is planned for after its end does not happen."""
    agent_timeout: float = USUAL_AGENT_TIMEOUT
    packets: Packets = field(default_factory=Packets)
    problem_code: ProblemCode | None = None
    risk_groups: Mapping[str, Sequence[str | tuple[str, str]]] = field(default_factory=dict)
    """The links of each, as they were written."""

    @property
    def has_packets(self) -> bool:
        return find_plane(self.plane).has_packets

    @property
    def has_acks(self) -> bool:
        return self.has_packets and any(self.packets.sender(flow).source.has_window for flow in self.flows)

    @property
    def full_time(self) -> float:
        """What 100% stands for."""
        return self.planned_duration or self.duration

    @property
    def problem(self) -> Problem:
        return find_problem(self.objective.problem, self.objective.traffic)

    @property
    def traffic(self) -> Traffic:
        return find_traffic(self.objective.traffic)

    @property
    def steps(self) -> int:
        return math.ceil(self.duration / self.tick - 1e-6)

    @property
    def sample_every(self) -> float:
        return round(self.steps_per_sample * self.tick, 12)

    @property
    def size(self) -> str:
        parts = {"node": len(self.network.nodes), "directed link": len(self.network.links), "flow": len(self.flows)}
        return ", ".join(counted(count, noun) for noun, count in parts.items())
