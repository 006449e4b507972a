"""What sliding-mode nodes tell their neighbours. All of it is state: only the newest counts, and a loss costs time.

Each array has an entry for each path that the two nodes share in that direction, in order of label.
"""

import math
from dataclasses import dataclass

from emu.sdk import Floats

DOWN = math.inf
"""The price of a broken path. It survives any sum or maximum."""
WEIGHT, FAIRNESS, SHIFT, TERMS = range(4)
"""A path's entries in `Utilities`, and their number."""


@dataclass(slots=True)
class Stamped:
    incarnation: int
    sequence: int


@dataclass(slots=True)
class CongestionBits(Stamped):
    """Sent upstream each period. The published law has no other message."""

    prices: Floats
    """Over the rest of the path: the count of congested links, or in our variant Σ α·bit. Or DOWN."""


@dataclass(slots=True)
class Shares(Stamped):
    """Sent upstream when they change, and now and then."""

    rates: Floats
    """The least that a link on the rest of the path sets aside for it, in Mb/s. Zero until all have answered."""


@dataclass(slots=True)
class Utilities(Stamped):
    """Sent downstream when they change, and now and then."""

    terms: Floats
    """The weight, fairness and shift of the path's flow, one after the other. All are zero unless it is active."""


@dataclass(slots=True)
class Gains(Stamped):
    """Sent downstream every few periods, in `auto` mode."""

    gains: Floats
    """How fast the path's rate answers to its price: z, less what a class term takes back."""
