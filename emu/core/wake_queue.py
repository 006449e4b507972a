"""Which node wakes next."""

import numpy as np

from agents.interface import Floats, Integers
from emu.kernels.structs import Struct


class WakeQueue(Struct):
    """A tournament tree: each entry holds the earlier of its two children. At equal times, the lower number wins."""

    _times: Floats
    _nodes: Integers

    def __init__(self, nodes: int) -> None:
        leaves = 1 << (nodes - 1).bit_length()
        self._times, self._nodes = np.full(2 * leaves, np.inf), np.arange(-leaves, leaves).clip(0)

    def first(self) -> tuple[float, int]:
        return self._times[1], self._nodes[1]

    def put(self, node: int, time: float) -> None:
        times, nodes = self._times, self._nodes
        place = len(times) // 2 + node
        times[place] = time
        while place > 1:
            left = place & ~1
            earlier, place = left + (times[left + 1] < times[left]), place >> 1
            times[place], nodes[place] = times[earlier], nodes[earlier]
