"""Ours: a class term that pushes a flow just hard enough to land on its bound."""

import math
from typing import Any


def projection(flow: Any, beta: float) -> float:
    """The μ within ±β that is to be added `step` times to each path's rate. It is the mean of the paper's ±β."""
    free = 0.0
    for path in flow.paths:
        free += max(path.rate, 0.0)
    target = min(max(free, flow.low), flow.high)
    if target == free:
        return 0.0
    # The total is convex and piecewise linear in μ, so leaving out the paths that hit zero ends at the root.
    mu = math.inf
    for _ in range(len(flow.paths)):
        slope = carried = 0.0
        for path in flow.paths:
            if path.step > 0 and path.rate + path.step * mu >= 0:
                slope, carried = slope + path.step, carried + path.rate
        if slope > 0:
            mu = min(mu, (target - carried) / slope)
    return min(max(mu, -beta), beta) if mu < math.inf else 0.0
