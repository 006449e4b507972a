"""A run as the judge and the report see it."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emu.node.lateness import Histogram
from emu.record.failures import FailureKind
from emu.record.shares import Shares
from emu.scenario.model import Scenario, Traits

Series = NDArray[np.float32]
"""A row for each sample, in bit/s. The columns follow the scenario's links or flows."""


class Timing(NamedTuple):
    """How well one node kept time, from sample `first` up to `last`."""

    node: str
    first: int
    last: int
    lateness: Histogram
    frames_lost: int
    flooded: int


class Note(NamedTuple):
    first: int
    last: int
    series: str
    keys: tuple[str, ...]
    means: NDArray[np.float64]
    readings: int
    extremes: NDArray[np.float32] | None = None
    """A row of the least readings, and one of the greatest."""


class Latencies(NamedTuple):
    """Of the packets that reached one node from sample `first` up to `last`. See `emu.node.latency_bins`."""

    first: int
    last: int
    flows: NDArray[np.uint32]
    least: NDArray[np.float64]
    greatest: NDArray[np.float64]
    sizes: NDArray[np.uint16]
    """These four are for each flow that had a packet. Its next `sizes` bins and counts are its own."""
    bins: NDArray[np.uint16]
    counts: NDArray[np.uint32]


@dataclass
class Delays:
    """Of the messages that one link has delivered."""

    count: int = 0
    asked: float = 0.0
    achieved: float = 0.0
    """Both are sums. A message has arrived when its agent gets it."""
    worst_excess: float = 0.0

    def add(self, count: int, asked: float, achieved: float, worst_excess: float) -> None:
        self.count += count
        self.asked += asked
        self.achieved += achieved
        self.worst_excess = max(self.worst_excess, worst_excess)


class RouteChanges(NamedTuple):
    """Each time that a label's share of a link left zero or returned to it, in the plane's tables."""

    times: NDArray[np.float64]
    labels: NDArray[np.int64]
    links: NDArray[np.int64]
    used: NDArray[np.bool_]


def in_order(changes: list[RouteChanges]) -> Iterator[tuple[float, int, int, bool]]:
    if changes:
        columns = [np.concatenate(column) for column in zip(*changes, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        for part in np.array_split(order, 1 + len(order) // 100_000):
            yield from zip(*(column[part].tolist() for column in columns), strict=True)


class Offer(NamedTuple):
    """From then on, an LSP request's traffic enters with this label at this rate. Zero withdraws the label."""

    at: float
    flow: int
    label: int
    rate: float


def _no_series() -> Series:
    return np.zeros((0, 0), np.float32)


@dataclass
class Record:
    scenario: Scenario
    load: Series
    least: Series
    greatest: Series
    """The least and greatest offered load in any one tick of the sample."""
    backlog: Series
    """The mean number of bits in the queue."""
    delivered: Series
    offered: Series
    least_delivered: Series
    greatest_offered: Series
    """Of each flow, in any one tick of the sample."""
    dropped: NDArray[np.float64]
    """Over the whole network."""
    short_least_load: Series = field(default_factory=_no_series)
    short_greatest_load: Series = field(default_factory=_no_series)
    short_least_rate: Series = field(default_factory=_no_series)
    short_greatest_rate: Series = field(default_factory=_no_series)
    """Only where samples are longer than short means: the extremes of those, for links and for delivered rates."""
    plane_series: dict[str, Series] = field(default_factory=dict)
    """The columns that the run's plane declares, by name."""
    latencies: list[Latencies] = field(default_factory=list)
    shares: Shares = field(default_factory=lambda: Shares(1))
    """Where each flow's traffic went, if the plane measures that."""
    name: str = ""
    remarks: tuple[str, ...] = ()
    knows: tuple[str, ...] | None = None
    """What the agents were handed. None for a run from before algorithms declared that."""
    variant: str | None = None
    """`published` or `emu`, for the algorithm of a paper."""
    chosen: dict[str, str] = field(default_factory=dict)
    """What the algorithm took for the parameters that were left to it."""
    varied: dict[str, str] = field(default_factory=dict)
    """The values that set this run apart from the others of its study."""
    traits: Traits = field(default_factory=Traits)
    route_changes: list[RouteChanges] = field(default_factory=list)
    slight_changes: list[RouteChanges] = field(default_factory=list)
    """Likewise each time that a share became slight, or ceased to be. See `emu.planes.forwarding`."""
    offers: list[Offer] = field(default_factory=list)
    time_outs: list[tuple[float, int]] = field(default_factory=list)
    """When which request gave up waiting."""
    unrouted: list[tuple[int, int, int]] = field(default_factory=list)
    """The sample, the flow and the label of offers whose label had long had no row at the ingress."""
    timings: list[Timing] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    messages: Counter[str] = field(default_factory=Counter)
    message_bytes: Counter[str] = field(default_factory=Counter)
    counts: Counter[str] = field(default_factory=Counter)
    bits: dict[str, float] = field(default_factory=dict)
    failure: str | None = None
    """Why the run was cut short, if it was."""
    failure_kind: FailureKind | None = None
    details: str = ""
    fidelity: dict[str, Any] = field(default_factory=dict)
    delays: dict[str, Delays] = field(default_factory=dict)
    """By link, or by the link beside it for messages that go against a one-way link."""
    noted: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """The title and the unit of each series of notes that the algorithm has declared."""
    versions: Mapping[str, str] = field(default_factory=dict)
    workers: int | None = None
    scenario_text: str = ""
    has_scenario_copy: bool = False
    """Whether it holds a copy of its scenario, so that this one is known to be its own."""
    first: int = 0
    """The sample in the first row. Only a live view forgets earlier ones."""

    @property
    def times(self) -> NDArray[np.float64]:
        """The middle of each sample."""
        return (self.first + np.arange(len(self.load)) + 0.5) * self.scenario.sample_every

    def rows(self, start: int, stop: int) -> "Record":
        """With only these rows of each series."""
        series: dict[str, Any] = {name: v[start:stop] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        of_plane = {name: values[start:stop] for name, values in self.plane_series.items()}
        return replace(self, first=self.first + start, plane_series=of_plane, **series)

    def route_changes_in_order(self) -> Iterator[tuple[float, int, int, bool]]:
        return in_order(self.route_changes)

    def samples_within(self, start: float, end: float) -> slice:
        """The rows of the samples that lie wholly between two times."""
        every = self.scenario.sample_every
        last = max(0, min(len(self.load), math.floor(end / every + 1e-6) - self.first))
        return slice(max(0, min(last, math.ceil(start / every - 1e-6) - self.first)), last)
