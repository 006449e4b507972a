"""The link costs φ of the SURPLUS problem. The paper leaves them open."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.interface import Floats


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


def cost_of(config: dict[str, Any]) -> Barrier | Queueing:
    return Queueing(config["limit"]) if config["cost"] == "queueing" else Barrier(config["weight"])
