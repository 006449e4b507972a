"""An agent's timers, on its node's own clock."""

import math
from collections.abc import Iterator
from random import Random

EPSILON = 1e-6
"""Times closer than this share of a tick are the same time."""

# A timer that set itself again with no delay would stop the clock.
SHORTEST = 0.01


class LocalClock:
    """Runs faster than emulated time by `drift`."""

    def __init__(self) -> None:
        self._anchor = self._reading = 0.0
        self._rate = 1.0

    def set_drift(self, at: float, drift: float) -> None:
        self._anchor, self._reading, self._rate = at, self.read(at), 1 + drift

    def read(self, now: float) -> float:
        return self._reading + (now - self._anchor) * self._rate

    def when(self, reading: float) -> float:
        return self._anchor + (reading - self._reading) / self._rate


def _check_seconds(time: object) -> None:
    if isinstance(time, str):
        raise TypeError(f"a timer takes a name and then a number of seconds, not the text {time!r}")


class Timers:
    def __init__(self, tick: float, rng: Random) -> None:
        self._tick, self.slack = tick, EPSILON * tick
        self.rng = rng
        # A timer is due at origin + beat × period: summing periods would slide off the plane's ticks.
        self._timers: dict[str, tuple[float, float, float, int]] = {}
        self.next_due = math.inf

    def every(self, name: str, period: float, next_tick: float) -> None:
        """The phase falls on one of the plane's ticks, so that the two usually share a wake-up and a frame."""
        _check_seconds(period)
        if not SHORTEST * self._tick <= period < math.inf:
            raise ValueError(f"a period must be finite and at least a hundredth of the tick, not {period}")
        origin = next_tick + self._tick * int(self.rng.random() * period / self._tick)
        self._set(name, (origin, origin, period, 0))

    def after(self, name: str, delay: float, now: float) -> None:
        _check_seconds(delay)
        if not delay >= 0:
            raise ValueError(f"a delay must be zero or more, not {delay}")
        due = now + max(delay, SHORTEST * self._tick)
        self._set(name, (due, due, 0.0, 0))

    def expired(self, now: float) -> Iterator[str]:
        """The timers that are due. A periodic one that has missed beats fires once."""
        now += self.slack
        if now < self.next_due:
            return
        due = []
        for name, timer in self._timers.items():
            if timer[0] <= now:
                due.append((timer, name))
        due.sort()
        for timer, name in due:
            if self._timers[name] is not timer:
                continue
            _, origin, period, beat = timer
            if period:
                beat = max(beat, int((now - origin) / period)) + 1
                self._set(name, (origin + beat * period, origin, period, beat))
            else:
                del self._timers[name]
                self.next_due = min(self._timers.values())[0] if self._timers else math.inf
            yield name

    def _set(self, name: str, timer: tuple[float, float, float, int]) -> None:
        self._timers[name] = timer
        self.next_due = timer[0] if len(self._timers) == 1 else min(self._timers.values())[0]
