"""Linear programs, by HiGHS."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from emu.solvers import SolverError
from emu.solvers.arrays import Floats

_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


class Solution(NamedTuple):
    values: Floats
    duals: Floats
    """Per row, and never negative."""


def minimise(costs: Floats, rows: sparse.sparray, limits: Floats, bounds: Floats | None = None) -> Solution:
    """Subject to rows · x ≤ limits. `bounds` holds each variable's least and greatest value, by default 0 and ∞."""
    # Where coefficients span many decades, presolve now and then returns a point that breaks the constraints.
    for presolve in (True, False):
        options = _OPTIONS | {"presolve": presolve}
        answer = linprog(costs, rows, limits, bounds=(0, None) if bounds is None else bounds, options=options)
        if answer.status == 0 and (rows @ answer.x - limits).max() <= 1e-6:
            return Solution(np.maximum(answer.x, 0), np.maximum(-answer.ineqlin.marginals, 0))
    raise SolverError(f"a linear program failed ({answer.message if answer.status else 'it broke its constraints'})")
