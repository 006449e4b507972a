"""What both variants make a link's price from: its queue, or a cost φ, which the paper leaves open."""

from dataclasses import dataclass

import numpy as np

from emu.sdk import Floats, Meters, Objective


class QueuePrices:
    """Section V-B.1: the queue over the capacity, which is (23) with γ = 1/c. A full buffer caps it."""

    def step(self, meters: Meters, elapsed: float) -> Floats:
        return meters.backlog / meters.capacity


@dataclass(frozen=True)
class Barrier:
    """weight·ρ⁸/8."""

    weight: float

    def slope(self, utilisation: Floats) -> Floats:
        # A price must stay above zero, to be compared by ratio.
        return self.weight * (utilisation**7 + 1e-60)

    def stiffness(self, slope: Floats) -> Floats:
        """How fast the slope's logarithm rises with ρ, where the cost has this slope."""
        stiffness: Floats = 7 / np.maximum((slope / self.weight) ** (1 / 7), 1e-9)
        return stiffness


@dataclass(frozen=True)
class Queueing:
    """ρ/(1 − ρ), Gallager's cost, with a parabola beyond the limit."""

    limit: float

    def slope(self, utilisation: Floats) -> Floats:
        idle = 1 - np.minimum(utilisation, self.limit)
        slope: Floats = (1 + 2 * np.maximum(utilisation - self.limit, 0) / idle) / idle**2
        return slope

    def stiffness(self, slope: Floats) -> Floats:
        return 2 * np.minimum(np.sqrt(slope), 1 / (1 - self.limit))


def cost_of(objective: Objective) -> Barrier | Queueing:
    """Demands need some cost. Where the objective has none that the routers know, it is the queueing one."""
    # Before the run, `delay` has no cost if the scenario leaves it to this algorithm.
    cost = objective.link_cost or ("barrier" if objective.problem == "delay" else None)
    queueing = objective.traffic == "demands" and cost != "barrier"
    return Queueing(objective.utilisation_limit) if queueing else Barrier(objective.barrier_scale)
