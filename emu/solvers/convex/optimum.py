"""An optimum over rates, and how far a measured state is from it. Each problem says how that is measured.

A state is each flow's rate and each link's utilisation, with cross traffic included and dead links at zero.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from emu.solvers.arrays import Floats, Mask
from emu.solvers.convex.model import RateProblem

_OF_THE_SHIFT = _OF_AN_EVEN_SHARE = 0.1
_IDLE = 1e-3


@dataclass(frozen=True)
class Optimum(ABC):
    problem: RateProblem
    rates: Floats
    loads: Floats
    starved: Mask
    holds_surplus: ClassVar[bool] = True
    """Whether more than its optimal rate is a fault in a flow, even where no other flow falls short for it."""

    @property
    def elastic(self) -> Mask:
        """The flows whose rates were open to choice."""
        return ~self.problem.fixed & ~self.starved

    @property
    def least_unit(self) -> Floats:
        """A flow's distance from its optimal rate is a share of at least this, since nothing is near to zero."""
        # A flow with a shift can be priced out.
        return _OF_THE_SHIFT * np.minimum(self.problem.shift, self.problem.widest(self.problem.capacity))

    @property
    def utilisation(self) -> Floats:
        return self.loads / self.problem.capacity

    @property
    def value(self) -> float:
        return self.objective(self.rates, self.utilisation)

    @abstractmethod
    def objective(self, rates: Floats, utilisation: Floats) -> float: ...

    @abstractmethod
    def gaps(self, rate_rows: Floats, utilisation_rows: Floats) -> Floats:
        """For each row, the share by which that state is worse than the optimum."""

    def gap(self, rates: Floats, utilisation: Floats) -> float:
        """Of one state. A problem overrides it if its `gaps` are interpolated, or need a table of rows."""
        return float(self.gaps(rates, utilisation))

    def error(self, rates: Floats, utilisation: Floats) -> float:
        """How far this state is from the optimum in what is unique there, which by default is the rates."""
        total = self.rates.sum()
        return float(np.abs(rates - self.rates).sum() / total) if total else 0.0

    def _excess_cost(self, utilisation: Floats) -> Floats:
        """As a share of the optimal cost, for each row. Any cost is infinitely more than none."""
        cost, least = self.problem.total_cost(utilisation), self.problem.total_cost(self.utilisation)
        return cost / least - 1 if least else np.where(cost > 0, np.inf, 0.0)


@dataclass(frozen=True)
class NearestOptimum(Optimum):
    """Of many optimal rates, those that are nearest to measured ones."""

    measured: Floats | None

    @property
    def least_unit(self) -> Floats:
        return idle_units(self.problem, self.rates if self.measured is None else np.minimum(self.rates, self.measured))


def idle_units(problem: RateProblem, rates: Floats) -> Floats:
    """For each flow that has next to nothing, a tenth of its even share. For the others, zero."""
    even = problem.even_rates()
    return np.where(rates < _IDLE * even, _OF_AN_EVEN_SHARE * even, 0.0)
