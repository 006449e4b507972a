"""Rewrites a cost so that, near a given point, each power, logarithm and exponential works on numbers of about 1.

The solver has a variable for each of their values. The cube of 10,000 Mb/s would leave it no digits for the rest.
"""

from typing import Any

import cvxpy as cp
import numpy as np

_POWER = type(cp.power(cp.Variable(), 3))
_LEAST_SHARE = 1e-3


def balanced(expression: Any) -> Any:
    """The same function. The point is the present value of its variables."""
    if expression.is_affine():
        return expression
    arguments = [balanced(argument) for argument in expression.args]
    with np.errstate(all="ignore"):
        value = np.asarray(expression.args[0].value, float)
        size = np.maximum(np.abs(value), _LEAST_SHARE * np.abs(value).max())
        if isinstance(expression, cp.exp):
            return cp.multiply(np.exp(value), cp.exp(arguments[0] - value))
        if size.all() and np.isfinite(size).all():
            if type(expression) is cp.log:
                return cp.log(cp.multiply(1 / size, arguments[0])) + np.log(size)
            if isinstance(expression, _POWER):
                return cp.multiply(size**expression.p.value, expression.copy([cp.multiply(1 / size, arguments[0])]))
    return expression.copy(arguments)
