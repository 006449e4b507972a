"""What the routers and the controller tell each other. A link is its number in the topology."""

from dataclasses import dataclass

Links = tuple[int, ...]
Version = tuple[int, int]
"""The sender's incarnation, and a sequence number."""
Demand = tuple[int, str, float, float, float, float, float, tuple[tuple[int, Links], ...]]
"""A flow's id, destination, weight, fairness, shift, least and greatest rate, and the label and links of each path."""
Tunnel = tuple[int, Links, float]
"""A label, the links that it leads along, and a rate."""


@dataclass(frozen=True)
class LinkState:
    """Flooded, so that an ingress can leave a dead path without the controller."""

    origin: str
    incarnation: int
    dead: Links
    has_tunnels: bool
    """False from a router's start until the controller has filled its table."""


@dataclass(frozen=True)
class Report:
    """From a router to the controller, until it is acknowledged."""

    origin: str
    version: Version
    up: tuple[bool, ...]
    """For each port."""
    capacity: tuple[float, ...]
    cross_traffic: tuple[float, ...]
    demands: tuple[Demand, ...]


@dataclass(frozen=True)
class Routes:
    """From the controller to a router, until it is acknowledged."""

    version: Version
    rows: dict[int, int]
    """The link that each tunnel takes from this router."""
    tunnels: dict[int, tuple[Tunnel, ...]] | None
    """For each flow that enters here. None leaves them as they are."""


@dataclass(frozen=True)
class ReportAck:
    version: Version


@dataclass(frozen=True)
class RoutesAck:
    origin: str
    version: Version
