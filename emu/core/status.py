"""Tells the watchdog which agent is running, through the memory of its `AgentStatus`."""

from typing import Any

import numpy as np

from agents.interface import Integers
from emu.kernels.structs import Struct

_CALLS, _IS_RUNNING, _NUMBER, _NAME = range(4)


class Status(Struct):
    """One node's."""

    _shared: Integers
    _number: int
    _name: Integers

    def __init__(self, shared: Any, number: int, name: str) -> None:
        self._shared, self._number = np.frombuffer(shared, np.int64), number
        text = name.encode()[: type(shared).name.size - 1]
        self._name = np.frombuffer(text + bytes(8 - len(text) % 8), np.int64)

    def enter(self) -> None:
        shared = self._shared
        shared[_CALLS] += 1
        shared[_IS_RUNNING], shared[_NUMBER] = True, self._number
        for word, text in enumerate(self._name):
            shared[_NAME + word] = text

    def leave(self) -> None:
        self._shared[_IS_RUNNING] = False
