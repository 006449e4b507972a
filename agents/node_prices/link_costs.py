"""What both variants make a link's price from: its queue, or a cost φ, which the paper leaves open.

These take one link's numbers, or arrays of them.
"""

from typing import Any

import numpy as np

from emu.sdk import Objective, Struct


def queue_price(meter: Any) -> Any:
    """Section V-B.1: the queue over the capacity, which is (23) with γ = 1/c. A full buffer caps it."""
    return meter.backlog / meter.capacity


class LinkCost(Struct):
    """The barrier weight·ρ⁸/8. Or Gallager's queueing cost ρ/(1 − ρ), with a parabola beyond the limit."""

    is_queueing: bool
    weight: float
    limit: float

    def __init__(self, objective: Objective) -> None:
        """Demands need some cost. Where the objective has none that the routers know, it is the queueing one."""
        # Before the run, `delay` has no cost if the scenario leaves it to this algorithm.
        cost = objective.link_cost or ("barrier" if objective.problem == "delay" else None)
        self.is_queueing = objective.traffic == "demands" and cost != "barrier"
        self.weight, self.limit = objective.barrier_scale, objective.utilisation_limit

    def slope(self, utilisation: Any) -> Any:
        if not self.is_queueing:
            # A price must stay above zero, to be compared by ratio.
            return self.weight * (utilisation**7 + 1e-60)
        idle = 1 - np.minimum(utilisation, self.limit)
        return (1 + 2 * np.maximum(utilisation - self.limit, 0.0) / idle) / (idle * idle)

    def stiffness(self, slope: Any) -> Any:
        """How fast the slope's logarithm rises with ρ, where the cost has this slope."""
        if self.is_queueing:
            return 2 * np.minimum(np.sqrt(slope), 1 / (1 - self.limit))
        return 7 / np.maximum((slope / self.weight) ** (1 / 7), 1e-9)
