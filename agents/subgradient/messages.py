"""What our variant gossips. A node is known by its position in the map."""

from dataclasses import dataclass
from typing import TypedDict

from emu.sdk import Floats, Sealed

from .requests import Terms
from .topology_map import Path

Reservation = tuple[int, float, float, Path]
"""A label, a rate, a rank and a path. The label stands for that rate on that path, and is never used for another."""
Situation = tuple[float, ...]
"""For each node, the stamp at which its room, posted prices or requests last changed. Zero if it is dead."""
Plan = dict[int, tuple[float, Path]]
"""The rate and the path of each flow that is not refused."""
Proposal = tuple[Situation, Plan]


class Annex(TypedDict, total=False):
    """What a record carries only for the sake of exchanges."""

    terms: Sealed[tuple[Terms, ...]]
    """The origin's requests, while the proposer lacks them."""
    lacks: tuple[int, ...]
    proposal: Sealed[Proposal]
    """Only the proposer has these two."""


Annexes = dict[int, tuple[float, Annex]]
"""By origin, each with the stamp of its record."""


@dataclass(frozen=True)
class Multipliers:
    words: Floats
    """Records, as `records.py` lays them out."""
    annexes: Annexes
