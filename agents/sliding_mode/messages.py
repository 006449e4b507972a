"""What sliding-mode nodes tell each other."""

import math
from dataclasses import dataclass

from agents.interface import Floats

DOWN = math.inf
"""The price of a broken path. It survives any sum or maximum."""


@dataclass(slots=True)
class CongestionBits:
    """Sent upstream each period. It is state, so only the newest counts, and a loss costs only time."""

    incarnation: int
    sequence: int
    prices: Floats
    """For each path on the link, in order of label: Σ α·bit over the rest of the path, or DOWN."""
