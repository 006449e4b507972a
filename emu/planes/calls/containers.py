"""A list, a heap and a dict for compiled code. Each asks Python for more memory when it is full."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents.interface import Floats, Integers
from emu.kernels.program import compiled
from emu.kernels.structs import Struct, in_python

MISSING = -1
FIRST_SIZE = 64


def doubled(values: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([values, np.zeros_like(values)])


def position_in(rising: Integers, value: int) -> int:
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low if low < len(rising) and rising[low] == value else MISSING


class Words(Struct):
    """A list of 8-byte words, each of which can be read as an integer or as a float."""

    integers: Integers
    floats: Floats
    used: int

    def __init__(self) -> None:
        self._keep(np.zeros(FIRST_SIZE, np.int64))

    def add(self, count: int) -> int:
        """Returns where the new words start."""
        while self.used + count > len(self.integers):
            self._grow()
        self.used += count
        return self.used - count

    def put(self, data: bytes) -> None:
        start = 8 * self.add(len(data) // 8)
        self._bytes[start : start + len(data)] = data

    def take(self) -> bytes:
        if not (used := self.used):
            return b""
        self.used = 0
        return self._bytes[: 8 * used].tobytes()

    @in_python
    def _grow(self) -> None:
        self._keep(doubled(self.integers))

    def _keep(self, words: Integers) -> None:
        self.integers, self.floats, self._bytes = words, words.view(float), words.data.cast("B")


class Heap(Struct):
    """Items by time, the earliest first."""

    count: int
    _times: Floats
    _items: Integers

    def __init__(self) -> None:
        self._times, self._items = np.zeros(FIRST_SIZE), np.zeros(FIRST_SIZE, np.int64)

    def has_due(self, now: float) -> bool:
        return self.count > 0 and self._times[0] <= now

    def push(self, time: float, item: int) -> None:
        if self.count == len(self._items):
            self._grow()
        times, items, at = self._times, self._items, self.count
        while at and times[(at - 1) // 2] > time:
            parent = (at - 1) // 2
            times[at], items[at] = times[parent], items[parent]
            at = parent
        times[at], items[at] = time, item
        self.count += 1

    def pop(self) -> int:
        self.count -= 1
        times, items, last = self._times, self._items, self.count
        first, at, child = items[0], 0, 1
        while child < last:
            child += child + 1 < last and times[child + 1] < times[child]
            if times[last] <= times[child]:
                break
            times[at], items[at] = times[child], items[child]
            at, child = child, 2 * child + 1
        times[at], items[at] = times[last], items[last]
        return int(first)

    @in_python
    def _grow(self) -> None:
        self._times, self._items = doubled(self._times), doubled(self._items)


# Fibonacci hashing in 31 bits, so that no product overflows.
_PRIME, _GOLDEN = 2**31 - 1, 1_327_217_885


class IntegerDict(Struct):
    """With linear probing. No key is negative."""

    _keys: Integers
    _values: Integers
    _count: int
    _old_keys: Integers
    _old_values: Integers

    def __init__(self) -> None:
        self._keys, self._values = np.full((2, FIRST_SIZE), MISSING, np.int64)

    def get(self, key: int, default: int) -> int:
        at = self._find(key)
        return default if self._keys[at] == MISSING else int(self._values[at])

    @compiled
    def get_all(self, keys: Integers, values: Floats) -> None:
        for index, key in enumerate(keys):
            values[index] = self.get(key, 0)

    def set(self, key: int, value: int) -> None:
        if 2 * self._count >= len(self._keys):
            self._grow()
            for old, moved in enumerate(self._old_keys):
                if moved != MISSING:
                    at = self._find(moved)
                    self._keys[at], self._values[at] = moved, self._old_values[old]
        at = self._find(key)
        self._count += 1 if self._keys[at] == MISSING else 0
        self._keys[at], self._values[at] = key, value

    def remove(self, key: int) -> None:
        """It must be there. The keys that were pushed past it move back, so that a search meets no gap."""
        keys, values, mask = self._keys, self._values, len(self._keys) - 1
        gap = self._find(key)
        at = (gap + 1) & mask
        while keys[at] != MISSING:
            if (at - self._home(keys[at])) & mask >= (at - gap) & mask:
                keys[gap], values[gap] = keys[at], values[at]
                gap = at
            at = (at + 1) & mask
        keys[gap] = MISSING
        self._count -= 1

    def _home(self, key: int) -> int:
        return (key % _PRIME * _GOLDEN & _PRIME) * len(self._keys) >> 31

    def _find(self, key: int) -> int:
        """Where it is, or would go."""
        keys, at = self._keys, self._home(key)
        while keys[at] != key and keys[at] != MISSING:
            at = (at + 1) & (len(keys) - 1)
        return at

    @in_python
    def _grow(self) -> None:
        self._old_keys, self._old_values = self._keys, self._values
        self._keys, self._values = np.full((2, 2 * len(self._keys)), MISSING, np.int64)
