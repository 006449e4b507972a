"""The queue at the tail of one directed link.

The queue is well mixed: when it is overloaded it delays and thins all its traffic alike. Packets,
first-in-first-out order and priorities are not modelled.
"""

from agents.interface import Reading
from emu.node.config import PortState


class LinkQueue:
    def __init__(self, buffer: float, tick: float) -> None:
        self._buffer = buffer
        self._tick = tick
        self.up = False
        self.capacity = 0.0
        self.cross_traffic = 0.0
        self.offered = 0.0
        self.backlog = 0.0
        self.waiting = 0.0
        """The flows' backlog, as the rate that would empty it in one tick."""
        self.leaving_rate = 0.0
        """The rate of the flows' traffic that was sent in the last tick."""
        self._cross_waiting = 0.0
        self._offered_sum = self._sent_sum = self._dropped_sum = 0.0
        self._ticks = 0
        self._read_capacity = self._read_offered = self._read_sent = self._read_dropped = self._read_backlog = 0.0

    def set_state(self, state: PortState) -> None:
        self.up, self.capacity, self.cross_traffic = state.sends, state.capacity, state.cross_traffic

    def serve(self, arriving: float) -> tuple[float, float]:
        """Run for one tick, and return the shares of the flows' traffic that are sent and that stay queued."""
        cross, room = (self.cross_traffic, self.capacity) if self.up else (0.0, 0.0)
        offered = self.offered = arriving + cross
        own, total = arriving + self.waiting, offered + self.waiting + self._cross_waiting
        self._offered_sum += offered
        self._ticks += 1
        if total <= room:
            self._sent_sum += total
            self.leaving_rate = own
            self.backlog = self.waiting = self._cross_waiting = 0.0
            return (1.0, 0.0) if total else (0.0, 0.0)
        kept = min(total - room, room * self._buffer / self._tick)
        self.backlog = kept * self._tick
        self._sent_sum += room
        self._dropped_sum += total - room - kept
        self._cross_waiting = (cross + self._cross_waiting) * kept / total
        leaves, stays = room / total, kept / total
        self.leaving_rate, self.waiting = own * leaves, own * stays
        return leaves, stays

    def read(self) -> Reading:
        """The means since the last reading, or that reading again if no tick has passed."""
        ticks = self._ticks
        if ticks:
            self._read_capacity, self._read_backlog = self.capacity, self.backlog
            self._read_offered, self._read_sent = self._offered_sum / ticks, self._sent_sum / ticks
            self._read_dropped = self._dropped_sum / ticks
            self._offered_sum = self._sent_sum = self._dropped_sum = 0.0
            self._ticks = 0
        if not self._read_capacity:
            return self.capacity, 0.0, 0.0, 0.0, 0.0
        return self._read_capacity, self._read_offered, self._read_sent, self._read_dropped, self._read_backlog

    def empty(self) -> None:
        """Forget the queue and the meters, as in a crash."""
        self.read()
        self._read_capacity = self.backlog = self.waiting = self._cross_waiting = 0.0
