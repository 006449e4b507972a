"""What every node floods."""

from dataclasses import dataclass

from agents.interface import Floats


@dataclass(slots=True)
class RateAdvert:
    """Only `totals` is the paper's. It asks for news of cross traffic too, and has no failures."""

    origin: str
    incarnation: int
    sequence: int
    totals: Floats
    """u: what the origin has allocated to each flow that enters there, in order of id."""
    capacity: Floats
    """Of each outgoing link, and zero if it is down."""
    cross_traffic: Floats
    neighbours: tuple[str, ...]
    """Those that are alive, as far as the origin can tell."""
