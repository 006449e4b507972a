"""Emulated time as a function of a monotonic clock."""

import math
from typing import NamedTuple


class Clock(NamedTuple):
    wall: float
    emulated: float
    speed: float
    limit: float = math.inf
    """Time stands still here, until a restarting node has its process, or an injected event its commands."""

    def read(self, wall: float) -> float:
        return min(self.limit, self.emulated + (wall - self.wall) * self.speed)

    def when(self, emulated: float) -> float:
        return math.inf if emulated > self.limit else self.wall + (emulated - self.emulated) / self.speed

    def changed(self, wall: float, speed: float, limit: float) -> "Clock":
        return Clock(wall, self.read(wall), speed, limit)
