"""What a link costs at a utilisation ρ. Each cost is convex, rising and finite for every ρ ≥ 0."""

from dataclasses import dataclass

import numpy as np

from emu.solvers.arrays import Floats, Ints

KINKS = np.array([0, 1 / 3, 2 / 3, 9 / 10, 1, 11 / 10])
SLOPES = np.array([1.0, 3, 10, 70, 500, 5000])
"""Of `FortzThorup`: each holds from its utilisation on."""

_LAST_KNEE = 0.999


@dataclass(frozen=True)
class Barrier:
    """(weight / 8) · ρ^8, whatever the limit."""

    weight: float

    def value(self, utilisation: Floats, limit: float) -> Floats:
        return self.weight / 8 * utilisation**8

    def slope(self, utilisation: Floats, limit: float) -> Floats:
        return self.weight * utilisation**7

    def curvature(self, utilisation: Floats, limit: float) -> Floats:
        return 7 * self.weight * utilisation**6

    def utilisation_at(self, slope: Floats, limit: float) -> Floats:
        return (slope / self.weight) ** (1 / 7)

    def on(self, links: Ints) -> "Barrier":
        return self


@dataclass(frozen=True)
class Queueing:
    """ρ / (1 − ρ) up to the limit. Beyond it a parabola carries on, since a measured ρ can pass the pole."""

    def value(self, utilisation: Floats, limit: float) -> Floats:
        below, beyond = _split(utilisation, limit)
        return below / (1 - below) + beyond / (1 - below) ** 2 + beyond**2 / (1 - below) ** 3

    def slope(self, utilisation: Floats, limit: float) -> Floats:
        below, beyond = _split(utilisation, limit)
        return 1 / (1 - below) ** 2 + 2 * beyond / (1 - below) ** 3

    def curvature(self, utilisation: Floats, limit: float) -> Floats:
        below, _ = _split(utilisation, limit)
        return 2 / (1 - below) ** 3

    def utilisation_at(self, slope: Floats, limit: float) -> Floats:
        below, _ = _split(1 - np.maximum(slope, 1) ** -0.5, limit)
        return below + np.maximum(slope - self.slope(below, limit), 0) / self.curvature(below, limit)

    def on(self, links: Ints) -> "Queueing":
        return self


@dataclass(frozen=True)
class Latency:
    """The mean number of packets in the queue and on the wire. By Little's law that is their rate times their delay."""

    on_wire: Floats
    """Per link, when it is full."""

    def value(self, utilisation: Floats, limit: float) -> Floats:
        return Queueing().value(utilisation, limit) + self.on_wire * utilisation

    def slope(self, utilisation: Floats, limit: float) -> Floats:
        return Queueing().slope(utilisation, limit) + self.on_wire

    def curvature(self, utilisation: Floats, limit: float) -> Floats:
        return Queueing().curvature(utilisation, limit)

    def utilisation_at(self, slope: Floats, limit: float) -> Floats:
        return Queueing().utilisation_at(slope - self.on_wire, limit)

    def on(self, links: Ints) -> "Latency":
        return Latency(self.on_wire[links])


@dataclass(frozen=True)
class FortzThorup:
    """Fortz and Thorup's cost (INFOCOM 2000): each Mb/s of load costs the slope of the stretch that it falls in."""

    capacity: Floats
    """Per link, in Mb/s."""

    def value(self, utilisation: Floats, limit: float) -> Floats:
        rises = zip(KINKS, np.diff(SLOPES, prepend=0), strict=True)
        return np.asarray(self.capacity * sum(rise * np.maximum(utilisation - kink, 0) for kink, rise in rises))

    def slope(self, utilisation: Floats, limit: float) -> Floats:
        return np.asarray(self.capacity * SLOPES[KINKS[1:].searchsorted(utilisation, "right")])

    def curvature(self, utilisation: Floats, limit: float) -> Floats:
        return np.zeros(utilisation.shape)

    def utilisation_at(self, slope: Floats, limit: float) -> Floats:
        return np.asarray(np.append(KINKS, np.inf)[SLOPES.searchsorted(slope / self.capacity)])

    def on(self, links: Ints) -> "FortzThorup":
        return FortzThorup(self.capacity[links])


LinkCost = Barrier | Queueing | Latency | FortzThorup
"""`on` gives the cost of a list of links, for utilisations that follow that list."""


def _split(utilisation: Floats, limit: float) -> tuple[Floats, Floats]:
    below = np.minimum(utilisation, min(limit, _LAST_KNEE))
    return below, utilisation - below
