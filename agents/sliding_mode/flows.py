"""The flows that enter at one node, and their paths. Both laws extend these. Rates are in Mb/s."""

import math
from collections import defaultdict
from collections.abc import Sequence

from emu.sdk import Flow, Path, Struct

from .parameters import MEGA

LEAST_RATE = 1e-15
"""Keeps a marginal utility finite."""


class OwnPath(Struct):
    index: int
    """Among all the paths that start here, in order of label."""
    has_split: bool
    split: float
    """Its part of the flow's `initial_split`, or of an even one."""
    rate: float
    step: float
    """The time step times the gain z."""
    marked_at: float = -math.inf
    """When a decaying gain last began to fall."""

    def __init__(self, index: int, path: Path, siblings: int) -> None:
        self.index, self.has_split = index, path.initial_share is not None
        self.split = 1 / siblings if path.initial_share is None else path.initial_share


class OwnFlow(Struct):
    active: bool
    weight: float = 1.0
    fairness: float = 1.0
    shift: float
    low: float
    high: float = math.inf
    has_class: bool
    """Whether it has a minimum or a maximum."""

    def update(self, flow: Flow) -> None:
        self.active, self.weight, self.fairness = flow.active, flow.weight, flow.fairness
        self.shift, self.low, self.high = flow.shift / MEGA, flow.low / MEGA, flow.high / MEGA
        self.has_class = self.low > 0 or self.high < math.inf

    def marginal_at(self, rate: float) -> float:
        """U′."""
        size = max(self.shift + rate, LEAST_RATE)
        return self.weight / size if self.fairness == 1 else float(self.weight * size**-self.fairness)

    def breach(self, total: float) -> float:
        """1 above its maximum, −1 below its minimum, and otherwise 0."""
        return 1.0 if total > self.high else -1.0 if max(total, 0.0) < self.low else 0.0


def by_flow(paths: Sequence[Path]) -> dict[int, list[tuple[int, Path, int]]]:
    """For each flow's id, the arguments of each `OwnPath`."""
    indexes = defaultdict(list)
    for index, path in enumerate(paths):
        indexes[path.flow].append(index)
    return {flow: [(index, paths[index], len(own)) for index in own] for flow, own in indexes.items()}
