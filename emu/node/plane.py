"""The interface between a node and its data plane, which is the model of how traffic moves.

A plane is a folder under `emu/planes/` that defines a `Plane`, and one line in `emu.registry.PLANES`. Each node has
its own `DataPlane`, which holds the queues of the node's outgoing links. Rates are in bit/s and times in seconds.

A `SteppedPlane` moves its traffic once a tick. The driver calls `receive` for what has arrived, then `advance`, and
then `transmit` for each port. Delay and cuts on the way to the neighbour are the link model's job.
A `ContinuousPlane` gives its traffic exact times of its own, and `emu.node.continuous` keeps it in step.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emu import registry
from emu.node.config import AckRoutes, FlowState, NodeConfig, PortState
from emu.node.share_meter import Floats, Integers, Lanes


class Column(NamedTuple):
    """A series in the record. A plane's own are in `Record.plane_series`, by name."""

    name: str
    per: Literal["link", "ingress", "egress", "path", "flow"]
    """A node reports a value for each of its outgoing links, for each flow that starts there, for each flow that
    ends there, or for each path of the source-routed flows that start there. A column per "flow" is one to which
    any node may add, through `Extras`."""
    summarise: Callable[[Floats, int], Floats] | None = None
    """Reduces samples × ticks × values to samples × values, given the first sample's number. None takes the mean."""
    has_short_means: bool = False
    """For a link's: whether long samples hold its extremes over short means, as `short_least_NAME` and so on."""

    def ids(self, config: NodeConfig) -> Sequence[int]:
        """The port numbers, flow ids or path labels for which this node reports a value."""
        match self.per:
            case "link":
                return range(config.links)
            case "ingress":
                return [flow.id for flow in config.flows]
            case "egress":
                return config.egress
            case "path":
                return [flow.first_label + rank for flow in config.flows for rank in range(len(flow.routes))]
            case "flow":
                return ()


FLOW_COLUMNS = (Column("delivered", "egress"), Column("offered", "ingress"))
"""The rates that every plane reports."""

TickReport = tuple[bytes, float, tuple[Lanes, Floats] | None]
"""What happened at a node in one tick. It has three parts:

1. The values of `FLOW_COLUMNS` and then of the plane's own columns, as float64.
2. The rate that was dropped.
3. The rate that entered each lane, or None if the plane does not measure how flows divide over links.
"""


class Extras(NamedTuple):
    """What a plane adds to a batch of samples, because it would be too wide to report in every tick."""

    sums: dict[str, tuple[Integers, Integers, Floats]]
    """For each column per "flow": samples counted from the start of the run, flows, and what to add there."""
    latencies: tuple[NDArray[Any], ...] | None
    """Of the packets that arrived during the batch, as `emu.node.latency_bins` describes."""


class TableChanges(NamedTuple):
    """The (label, link) pairs whose shares have left zero or returned to it. The judge finds loops from them."""

    labels: Integers
    links: Integers
    used: NDArray[np.bool_]
    slight: "TableChanges | None" = None
    """Likewise the pairs whose shares have become slight, or ceased to be: above zero, but next to nothing."""


NO_CHANGES = TableChanges(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, bool))


class LinkMeter(Protocol):
    """What the record and the agent see of one outgoing link."""

    offered: float
    """The load in the last tick, cross traffic included."""
    backlog: float
    """The bits in the queue."""
    cross_traffic: float

    def read(self) -> tuple[float, float, float, float, float]:
        """The agent's `Node.meter`: capacity, offered, sent, dropped and backlog."""


class DataPlane(Protocol):
    """One node's part of a plane. A method that the agent calls raises ValueError for what it cannot do."""

    @property
    def links(self) -> Sequence[LinkMeter]:
        """One for each outgoing link, in the order of the ports."""

    @property
    def backlog(self) -> float:
        """The bits of the flows' traffic that the node holds, which a crash would lose. A continuous plane
        counts them as dropped itself."""

    def start(self, incarnation: int) -> None:
        """The node starts, or restarts after a crash."""

    def crash(self) -> TableChanges:
        """Forget all that the agent has set and all traffic. Returns the routes that are thereby withdrawn."""

    def offer(self, flows: Integers, labels: Integers, rates: Floats) -> None:
        """The agent's `Node.offer`. The arrays have one length, and the rates are finite and not negative."""

    def route(self, labels: Integers, shares: ArrayLike) -> TableChanges:
        """The agent's `Node.route`."""

    def forwarded(self, labels: Integers) -> Floats:
        """The agent's `Node.forwarded`."""


class SteppedPlane(DataPlane, Protocol):
    def set_port(self, state: PortState) -> None: ...

    def set_flow(self, flow: int, active: bool, demand: float) -> None:
        """A flow that is not active sends nothing. Its demand, which is 0 if it is elastic, arrives in any case."""

    def receive(self, port: int, payload: Any, due: float, on_link: bool) -> None:
        """Take what the neighbour transmitted, which arrived at the time `due`.

        Unless `on_link`, it came against a one-way link or beside a failed one: it may signal, but carries no traffic.
        In real time, a late neighbour's payloads can be missing from one tick, and come together in a later one.
        """

    def advance(self, now: float) -> TickReport:
        """Run for one tick."""

    def transmit(self, port: int) -> tuple[Any, float]:
        """This tick's payload for the neighbour, or None, and the rate of the traffic in it.

        A payload is made of numbers, bytes and tuples. In one process it is not copied, so it must never change.
        """

    def rate_of(self, payload: Any) -> float:
        """The rate of the traffic in a neighbour's payload, so that one which is never received is accounted for."""


class ContinuousPlane(DataPlane, Protocol):
    clock: float
    """How far it has run. What it is told takes effect then."""

    def begin(self, clock: float, ticks: int) -> None:
        """Before all else: the time at which this process starts, and how many whole ticks lie before it."""

    def apply(self, state: PortState | FlowState | AckRoutes) -> None: ...

    def run(self, until: float) -> None:
        """All that arrives before then has been `put`. What comes later all the same arrives late."""

    def close_tick(self) -> TickReport:
        """What has happened since the last call, as rates over one tick."""

    def extras(self) -> Extras:
        """Since the last call."""

    def take(self, port: int, before: float) -> bytes:
        """The traffic that the port has sent since the last call, and that arrives before that time."""

    def put(self, port: int, traffic: bytes) -> None:
        """What the neighbour's `take` gave."""

    def arrived(self, flows: Integers) -> Floats:
        """The agent's `Node.arrived`."""

    def tune_fast(self, flows: Integers, backlogs: Floats, prices: Floats) -> None:
        """The agent's `Node.tune_fast`."""


def shortest_delay(tick: float) -> float:
    """Continuous planes must exchange their traffic once in a link's delay, so a shorter link counts as this long."""
    return min(tick, 0.001)


@dataclass(frozen=True)
class Plane:
    description: str
    """Completes the report's sentence "Traffic is ..."."""
    carries: Collection[str]
    """The names of the kinds of traffic that it can move."""
    build: Callable[[NodeConfig], Any]
    """Gives a `ContinuousPlane` if it has packets, and otherwise a `SteppedPlane`.

    It runs in a node's process, which should import nothing heavier than numpy unless the plane needs it.
    """
    columns: Sequence[Column] = ()
    """What it adds to the record."""
    payload: Any = Any
    """The type of its payloads. A worker drops what another worker sends it with a payload of any other type."""
    has_queues: bool = False
    """If so, and without packets, it must report its lanes, from which the judge works out latencies."""
    has_packets: bool = False
    load: Callable[[], None] = lambda: None
    """Does the slow part of the first `build`, such as compiling. A process calls it before anything waits on it."""


def find_plane(name: str) -> Plane:
    plane: Plane = registry.load(registry.PLANES, name, "plane")
    return plane
