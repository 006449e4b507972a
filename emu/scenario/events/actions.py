"""What an event does, with every name resolved. Links are ids, and a flow is its position."""

from dataclasses import dataclass

EVENT = "event"
"""The cause of a fault that an event names. Each cause must be repaired before a link or node works again."""
PARTITION = "partition"
GROUP = "group "
"""With a risk group's name after it. To repair a link by its own name ends these causes too."""


@dataclass(frozen=True)
class Cut:
    links: tuple[str, ...]
    silent: bool = False
    cause: str = EVENT


@dataclass(frozen=True)
class Repair:
    links: tuple[str, ...]
    cause: str = EVENT


@dataclass(frozen=True)
class Crash:
    node: str
    cause: str = EVENT


@dataclass(frozen=True)
class Restart:
    node: str
    cause: str = EVENT


@dataclass(frozen=True)
class Pause:
    node: str
    paused: bool


@dataclass(frozen=True)
class Drift:
    node: str
    drift: float


@dataclass(frozen=True)
class Impair:
    links: tuple[str, ...]
    loss: float = 0.0
    duplicate: float = 0.0
    delay: float = 0.0
    jitter: float = 0.0


@dataclass(frozen=True)
class Capacity:
    links: tuple[str, ...]
    rate: float


@dataclass(frozen=True)
class CrossTraffic:
    links: tuple[str, ...]
    rate: float
    over: float = 0.0


@dataclass(frozen=True)
class Demand:
    flow: int
    rate: float
    over: float = 0.0


@dataclass(frozen=True)
class StartStop:
    """A flow starts or stops."""

    flow: int
    active: bool


@dataclass(frozen=True)
class Storm:
    kinds: tuple[str, ...]
    every: float
    lasting: float
    until: float


LinkChange = Cut | Repair | Capacity
NodeChange = Crash | Restart | Pause
"""What can alter whether links and nodes work, or how much they carry. Each has its `links`, or its `node`."""
Change = LinkChange | NodeChange | Drift | Impair | CrossTraffic | Demand | StartStop
Action = Change | Storm
