"""The kernels' messages that are on their way to one port."""

import math

import numpy as np

from agents.interface import Floats, Integers, Mask
from emu.kernels.structs import Struct, Table, in_python


class Mailbox(Struct):
    """Each message has a slot in the arrays. The slots' numbers form a ring, in the order in which they are due."""

    next_due: float = math.inf
    count: int
    due: Floats
    sent: Floats
    is_copy: Mask
    _lengths: Integers
    _words: Table
    _ring: Integers
    _head: int

    def __init__(self) -> None:
        self.due, self.sent, self.is_copy = np.zeros(1), np.zeros(1), np.zeros(1, bool)
        self._lengths, self._ring, self._words = np.zeros(1, int), np.zeros(1, int), np.zeros((1, 0))

    def put(self, due: float, sent: float, is_copy: bool, words: Floats) -> None:
        if self.count == len(self._ring) or len(words) > self._words.shape[1]:
            self._grow(len(words))
        ring, wrap = self._ring, len(self._ring) - 1
        place = self._head + self.count
        slot = ring[place & wrap]
        while place > self._head and self.due[ring[(place - 1) & wrap]] > due:
            ring[place & wrap] = ring[(place - 1) & wrap]
            place -= 1
        ring[place & wrap] = slot
        self.due[slot], self.sent[slot], self.is_copy[slot], self._lengths[slot] = due, sent, is_copy, len(words)
        self._words[slot, : len(words)] = words
        self.count += 1
        self.next_due = min(self.next_due, due)

    def take(self) -> int:
        """Returns the slot of the first message, which holds it until the next `put`."""
        slot = self._ring[self._head]
        self.count -= 1
        # An empty ring starts again at its first slot, which is then more often in the CPU's cache.
        self._head = (self._head + 1) & (len(self._ring) - 1) if self.count else 0
        self.next_due = self.due[self._ring[self._head]] if self.count else math.inf
        return int(slot)

    def words_in(self, slot: int) -> Floats:
        return self._words[slot, : self._lengths[slot]]

    @in_python
    def _grow(self, length: int) -> None:
        slots, width = self._words.shape
        more = slots * (self.count == slots)
        words = np.zeros((slots + more, width if length <= width else length + length // 8))
        words[:slots, :width] = self._words
        self._words = words
        if more:
            self._ring = np.concatenate([self._ring[self._head :], self._ring[: self._head], slots + np.arange(more)])
            self._head = 0
            for name in ("due", "sent", "is_copy", "_lengths"):
                setattr(self, name, np.concatenate([getattr(self, name)] * 2))
