"""The multipliers of one node's outgoing links.

The update is the paper's for LD2, with the sign that lowers the dual value. Ours: the step has no unit and starts
again when the problem changes, and a mean of the multipliers is posted for reservations to go by.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from emu.sdk import Floats, Struct

FIRST_STEP, DECAY = 0.2, 0.96
POSTING = 70
"""The update after which prices are posted."""

_AVERAGED = 35
_LEAST_STEP = 0.001
# A change of this share, in a link's room, in the total asked or in the top priority, makes a new problem.
_NEW_PROBLEM = 0.1
# With this share of all that is asked already reserved, moving LSPs about has nothing to gain.
_NEARLY_ALL = 0.98


class Prices(Struct):
    multipliers: Floats
    posted: Floats
    """As shares of the top priority."""
    top_priority: float
    top_when_posted: float
    _first_step: float
    _decay: float
    _updates: int
    _sums: Floats
    """Of the multipliers whose mean will be posted."""
    _room: Floats
    _asked: float
    _top_priority: float
    """These three are the problem, as it was when the step last started."""

    def __init__(self, own_links: int, all_links: int, parameters: Mapping[str, Any]) -> None:
        self.multipliers, self.posted, self._sums = np.zeros((3, own_links))
        self._first_step, self._decay = parameters["step"] or FIRST_STEP, parameters["decay"] or DECAY
        self._room = np.zeros(all_links)

    @property
    def are_final(self) -> bool:
        """Whether the posted prices will stay until the problem changes."""
        return self._updates >= POSTING

    def review(self, all_room: Floats, asked: float, top_priority: float) -> None:
        self.top_priority = top_priority
        is_new = _differs(asked, self._asked) or _differs(top_priority, self._top_priority)
        for link, room in enumerate(all_room):
            is_new |= _differs(room, self._room[link])
        if is_new:
            self._room[:] = all_room
            self._sums[:] = 0.0
            self._asked, self._top_priority, self._updates = asked, top_priority, 0

    def update(self, wished: Floats, room: Floats, asked: float, reserved: float) -> None:
        step = max(_LEAST_STEP, self._first_step * math.pow(self._decay, float(self._updates))) * self.top_priority
        self._updates += 1
        for port, v in enumerate(self.multipliers):
            excess = wished[port] / room[port] - 1 if room[port] else 0.0
            # At the top priority a link is too dear for all. A thin link would overshoot that by far, and stay there.
            self.multipliers[port] = min(max(v + step * excess, 0.0), self.top_priority)
            if self._updates > POSTING - _AVERAGED:
                self._sums[port] += self.multipliers[port]
        if self._updates == POSTING and self.top_priority and reserved < _NEARLY_ALL * asked:
            for port, total in enumerate(self._sums):
                self.posted[port] = total / _AVERAGED / self.top_priority
            self.top_when_posted = self.top_priority


def _differs(now: float, before: float) -> bool:
    return abs(now - before) > _NEW_PROBLEM * before
