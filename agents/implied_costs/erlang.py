"""A link's blocking, and how much more it would block with one call's circuits taken away."""

import math
from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Integers, Struct, Table

_HUGE, _NEGLIGIBLE = 1e100, 1e-17
# Loads that differ by less than this share get the same answer.
_SAME = 1e-8


def erlang_b(load: float, circuits: int) -> tuple[float, float]:
    """E(ρ, C), and the paper's η = E(ρ, C − 1) − E(ρ, C)."""
    if circuits < 1:
        return 1.0, 0.0
    if load <= 0:
        return 0.0, 1.0 if circuits == 1 else 0.0
    # 1/E = 1 + Σ C(C − 1)…(C − k + 1)/ρ^k. Either the terms die out within 12√C, or E is too small to matter.
    inverse, term, total = 1 / max(load, 1 / _HUGE), 1.0, 0.0
    for k in range(min(int(circuits), int(12 * math.sqrt(circuits)) + 20)):
        term *= (circuits - k) * inverse
        total += term
        if term < _NEGLIGIBLE * total or (k and total > _HUGE):
            break
    blocking = 1 / (1 + total)
    return blocking, max(0.0, circuits * inverse / total - blocking)


class LossFormula(Struct):
    """For one link and calls of these widths, in circuits: the paper's (23)–(25)."""

    blocking: Floats
    """Of each size."""
    rise: Table
    """In row b, how much each would rise with the circuits of one call of size b taken away."""
    _widths: Integers
    _loads: Floats
    _circuits: int = -1
    _weights: Floats
    _up_to: Floats
    """Of the last states of the recursion, in a ring: each one's weight, and the sum of the weights up to it."""

    def __init__(self, widths: Sequence[int]) -> None:
        self._widths = np.array(widths, np.int64)
        self.blocking, self._loads = np.zeros((2, len(widths)))
        self.rise = np.zeros((len(widths), len(widths)))
        self._weights, self._up_to = np.zeros((2, 2 << max(widths, default=0).bit_length()))

    def solve(self, loads: Floats, circuits: int) -> None:
        widths = self._widths
        if len(widths) == 1:
            self.blocking[0], self.rise[0, 0] = erlang_b(loads[0], circuits // widths[0])
        elif self._is_new(loads, circuits):
            self._recur(loads, circuits)
            for size, width in enumerate(widths):
                self.blocking[size] = self._blocks(width, circuits)
                for other, fewer in enumerate(widths):
                    self.rise[other, size] = self._blocks(width, circuits - fewer) - self.blocking[size]

    def _is_new(self, loads: Floats, circuits: int) -> bool:
        is_new = circuits != self._circuits
        for size, load in enumerate(loads):
            is_new |= abs(load - self._loads[size]) > _SAME * load
        if is_new:
            self._loads[:], self._circuits = loads, circuits
        return is_new

    def _recur(self, loads: Floats, circuits: int) -> None:
        """Kaufman and Roberts's recursion, up to a factor."""
        weights, up_to, ring = self._weights, self._up_to, len(self._weights) - 1
        weights[:] = 0.0
        weights[0] = up_to[0] = 1.0
        for busy in range(1, circuits + 1):
            weight = 0.0
            for size, width in enumerate(self._widths):
                weight += width * loads[size] * weights[(busy - width) & ring]
            weights[busy & ring] = weight / busy
            up_to[busy & ring] = up_to[(busy - 1) & ring] + weight / busy
            if weight > _HUGE:
                for state in range(len(weights)):
                    weights[state] /= weight
                    up_to[state] /= weight

    def _blocks(self, width: int, circuits: int) -> float:
        """A link of n circuits takes a call in the states up to n − width, out of those up to n."""
        if circuits < width:
            return 1.0
        up_to, ring = self._up_to, len(self._up_to) - 1
        return float(1 - up_to[(circuits - width) & ring] / max(up_to[circuits & ring], 1e-300))
