"""The queue at the tail of one directed link.

The queue is well mixed: when it is overloaded it delays and thins all its traffic alike. Packets,
first-in-first-out order and priorities are not modelled.
"""

Reading = tuple[float, float, float, float, float]
"""Capacity, offered, sent and dropped in bit/s, and the backlog in bits."""


class Outlet:
    def __init__(self, buffer: float, tick: float) -> None:
        self._buffer = buffer
        self._tick = tick
        self.up = False
        self.capacity = 0.0
        self.cross_traffic = 0.0
        self.offered = 0.0
        self.backlog = 0.0
        self._cross_waiting = 0.0
        self._offered_sum = self._sent_sum = self._dropped_sum = 0.0
        self._ticks = 0
        self._reading: Reading = (0.0, 0.0, 0.0, 0.0, 0.0)

    def serve(self, arriving: float, waiting: float) -> tuple[float, float]:
        """Run for one tick, and return the shares of the flows' traffic that are sent and that stay queued.

        `waiting` is the flows' backlog, as the rate that would empty it in one tick.
        """
        cross = self.cross_traffic if self.up else 0.0
        self.offered = arriving + cross
        total = self.offered + waiting + self._cross_waiting
        room = self.capacity if self.up else 0.0
        sent = min(total, room)
        kept = min(total - sent, room * self._buffer / self._tick)
        self.backlog = kept * self._tick
        self._offered_sum += self.offered
        self._sent_sum += sent
        self._dropped_sum += total - sent - kept
        self._ticks += 1
        if not total:
            return 0.0, 0.0
        self._cross_waiting = (cross + self._cross_waiting) * kept / total
        return sent / total, kept / total

    def read(self) -> Reading:
        """The means since the last reading, or that reading again if no tick has passed."""
        if ticks := self._ticks:
            means = self._offered_sum / ticks, self._sent_sum / ticks, self._dropped_sum / ticks
            self._reading = (self.capacity, *means, self.backlog)
            self._offered_sum = self._sent_sum = self._dropped_sum = 0.0
            self._ticks = 0
        return self._reading if self._reading[0] else (self.capacity, 0.0, 0.0, 0.0, 0.0)

    def empty(self) -> None:
        """Forget the queue and the meters, as in a crash."""
        self.read()
        self._reading = (0.0, 0.0, 0.0, 0.0, 0.0)
        self.backlog = self._cross_waiting = 0.0
