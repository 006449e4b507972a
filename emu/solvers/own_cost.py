"""A user's objective: the class that they write, and the CVXPY expression that it gives for one network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import cvxpy as cp
import numpy as np

from emu.solvers import MEGA
from emu.solvers.arrays import Floats
from topologies.model import Flow, Link


@dataclass(frozen=True)
class State:
    """What a cost is made of. Rates are in Mb/s, and times in seconds.

    `rates`, `loads` and `utilisation` are CVXPY vectors. The flows are those that can send, and the links those that
    are up. A load includes cross traffic.
    """

    rates: Any
    loads: Any
    utilisation: Any
    weight: Floats
    demand: Floats
    """Each flow's `demand` or `max`. It is infinite for a flow with neither."""
    capacity: Floats
    delay: Floats
    flows: Sequence[Flow]
    links: Sequence[Link]
    """As the scenario has them, in bit/s: for their names, ends and costs."""


class ConvexProblem:
    """The judge minimises `cost`, within each link's capacity and each flow's bounds."""

    traffic: ClassVar[str] = "demands"
    """`demands` are fixed. `elastic` flows take any rate from their `min` to their `max`. For `capped` ones, a
    `demand` is a maximum too."""

    def cost(self, state: State) -> Any:
        """A convex CVXPY expression. To maximise something, return its negative."""
        raise NotImplementedError


class CostError(Exception):
    """What is wrong with the expression, and the fix."""


class Cost:
    """Its variables are each flow's rate over its `unit`, and each link's utilisation."""

    def __init__(
        self, problem: ConvexProblem, flows: Sequence[Flow], links: Sequence[Link], capacity: Floats, unit: Floats
    ) -> None:
        self.unit, self.rates, self.utilisation = unit, cp.Variable(len(flows)), cp.Variable(len(links))
        state = State(
            cp.multiply(unit / MEGA, self.rates),
            cp.multiply(capacity / MEGA, self.utilisation),
            self.utilisation,
            np.array([flow.weight for flow in flows]),
            np.array([flow.high for flow in flows]) / MEGA,
            capacity / MEGA,
            np.array([link.delay for link in links]),
            flows,
            links,
        )
        self.expression = _checked(problem.cost(state), {self.rates.id, self.utilisation.id})
        self._domain = self.expression.domain

    def at(self, rates: Floats, utilisation: Floats) -> float:
        """Infinite where the expression is not defined, as 1/(1 − ρ) is not beyond 1."""
        self.rates.value, self.utilisation.value = rates / self.unit, utilisation
        with np.errstate(all="ignore"):
            value = float(np.asarray(self.expression.value).item())
            return value if value == value and all(each.value(1e-9) for each in self._domain) else np.inf


def _checked(expression: Any, variables: set[int]) -> Any:
    if isinstance(expression, cp.Minimize | cp.Maximize):
        raise CostError("`cost` must return the expression itself", "to maximise it, return its negative")
    if not (isinstance(expression, cp.Expression) and expression.variables()):
        raise CostError("`cost` returns no CVXPY expression of the state", "use its rates, loads or utilisation")
    if not expression.is_scalar():
        raise CostError(f"`cost` returns {expression.size:,} values, not one", "add them up with cp.sum")
    if not variables.issuperset(variable.id for variable in expression.variables()):
        raise CostError("the cost has variables of its own", "use atoms such as cp.max and cp.pos in their place")
    if not expression.is_convex():
        fix = "to maximise it, return its negative" if expression.is_concave() else "keep to CVXPY's DCP rules"
        raise CostError("CVXPY cannot tell that this cost is convex", fix)
    if not all(np.isfinite(np.sum(each.value)) for each in (*expression.constants(), *expression.parameters())):
        raise CostError("the cost holds a number that is not finite", "does each flow have the `demand` that it uses?")
    return expression
