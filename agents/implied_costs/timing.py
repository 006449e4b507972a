"""How long an ingress waits to see what a change of its splits has done, and at what pace they move."""

import math

USUAL_PERIOD = 0.02
MEASURING_TIMES = 2
"""Where flat costs are measured, it waits this many holding times more: one for the calls, and one for smoothing."""
# At 1, a route would never quite empty.
_MOST_TAPER = 0.8


def round_trip(delay: float, hops: int, period: float) -> float:
    """Of the messages along a route, with a wait of half a period at each node, each way."""
    return 2 * delay + (hops + 1) * period


def measuring_lag(smoothing: float, holding_time: float) -> float:
    """The wait for the calls, and for a moving average that gives the last holding time this weight."""
    return holding_time * (1 - 1 / math.log1p(-smoothing))


def taper(erlangs: float, circuits: float) -> float:
    """A flow far below √C Erlangs moves no cost, so only this slows its split as a route empties."""
    return min(max(1 - erlangs / math.sqrt(circuits), 0.0), _MOST_TAPER)
