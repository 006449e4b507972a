"""Whether a port's link works, as far as the node can tell. Nothing else declares a failure.

A link is up while it has carrier, the neighbour's hellos keep coming, and they say that the neighbour
hears us. So a failure in one direction is found too, as in OSPF's two-way check.
"""

import math

from agents.interface import dead_interval

DETECT = 0.03
"""How long carrier must be absent before it counts."""


class Liveness:
    def __init__(self, outgoing: bool, tick: float, delay: float, since: float) -> None:
        self.up = False
        self._outgoing = outgoing
        self._dead_interval = dead_interval(tick)
        self._untried_until = since + 2 * delay + self._dead_interval
        self._dark_from = math.inf
        self._hello_at = self._traffic_at = -math.inf
        self._heard_by_peer = False
        self._peer = -1
        self._peer_restarted = False

    def carrier(self, at: float, present: bool) -> None:
        self._dark_from = math.inf if present else min(self._dark_from, at + DETECT)

    def hello(self, at: float, incarnation: int, hears_us: bool, on_its_link: bool) -> None:
        self._hello_at = at
        if on_its_link:
            self._traffic_at = at
        self._heard_by_peer = hears_us if self._outgoing else on_its_link
        if incarnation != self._peer:
            self._peer_restarted |= self._peer >= 0
            self._peer = incarnation

    def may_work(self, now: float) -> bool:
        """A link starts down. Until its first hellos have had time to cross, it has not been found dead either."""
        return self.up or now < min(self._untried_until, self._dark_from)

    def hears(self, now: float) -> bool:
        """Whether the neighbour's link reaches us: what our own hellos tell it."""
        return now - self._traffic_at < self._dead_interval

    def changed(self, now: float) -> bool:
        """Bring `up` up to date. A neighbour that has restarted takes the link down once, however fast it was."""
        if now >= self._dark_from or self._peer_restarted:
            self._heard_by_peer = self._peer_restarted = False
        was_up, self.up = self.up, self._heard_by_peer and now - self._hello_at < self._dead_interval
        if self.up == was_up:
            return False
        self._untried_until = -math.inf
        return True
