"""The bandwidth that calls take up at one node, and when they give it back."""

import numpy as np

from agents.interface import Floats, Integers
from emu.kernels.structs import Struct, in_python
from emu.planes.calls.containers import FIRST_SIZE, MISSING, Heap, IntegerDict, doubled


class Holds(Struct):
    """A *hold* adds a call's bandwidth to the level of one *slot* for a time. Its number is its place in the arrays."""

    levels: Integers
    """Of each slot, in bit/s."""
    by_label: IntegerDict
    by_call: IntegerDict
    """The hold of each call that is connected here."""

    slot: Integers
    bandwidth: Integers
    until: Floats
    call: Integers
    """`MISSING` for a hold that only counts traffic. The three arrays below mean nothing for such a one."""
    label: Integers
    came_by: Integers
    order: Integers
    """How many calls were connected before it."""

    _connected: int
    _ends: Heap
    _made: int
    _spare: int
    """The number of a hold that has ended. Its `slot` is the next such number."""

    def __init__(self, slots: int) -> None:
        self.levels, self.until = np.zeros(slots, np.int64), np.zeros(FIRST_SIZE)
        self.slot, self.bandwidth, self.call, self.label, self.came_by, self.order = np.zeros((6, FIRST_SIZE), np.int64)
        self.by_label, self.by_call, self._ends, self._spare = IntegerDict(), IntegerDict(), Heap(), MISSING

    def latest_first(self) -> Integers:
        """The holds of the connected calls."""
        holds = np.flatnonzero(self.call[: self._made] != MISSING)
        return holds[np.argsort(-self.order[holds])]

    def count(self, slot: int, bandwidth: int, until: float) -> int:
        hold = self._spare
        if hold != MISSING:
            self._spare = self.slot[hold]
        else:
            hold = self._made
            self._made += 1
            if hold == len(self.slot):
                self._grow()
        self.slot[hold], self.bandwidth[hold], self.until[hold], self.call[hold] = slot, bandwidth, until, MISSING
        self.levels[slot] += bandwidth
        self._ends.push(until, hold)
        return hold

    def connect(self, call: int, label: int, came_by: int, slot: int, bandwidth: int, until: float) -> None:
        hold = self.count(slot, bandwidth, until)
        self.call[hold], self.label[hold], self.came_by[hold], self.order[hold] = call, label, came_by, self._connected
        self._connected += 1
        self.by_call.set(call, hold)
        self.by_label.set(label, self.by_label.get(label, 0) + bandwidth)

    def free(self, hold: int) -> None:
        """It stays among the timers until its time, with no bandwidth."""
        bandwidth, label = self.bandwidth[hold], self.label[hold]
        self.levels[self.slot[hold]] -= bandwidth
        if self.call[hold] != MISSING:
            self.by_call.remove(self.call[hold])
            self.by_label.set(label, self.by_label.get(label, 0) - bandwidth)
        self.bandwidth[hold], self.call[hold] = 0, MISSING

    def expire(self, now: float) -> None:
        while self._ends.has_due(now):
            hold = self._ends.pop()
            self.free(hold)
            self.slot[hold], self._spare = self._spare, hold

    @in_python
    def _grow(self) -> None:
        for name in ("slot", "bandwidth", "until", "call", "label", "came_by", "order"):
            setattr(self, name, doubled(getattr(self, name)))
