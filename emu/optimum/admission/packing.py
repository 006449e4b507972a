"""The one kind of linear program that this package solves, scaled so that no unit or mix of sizes matters."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from emu.optimum.arrays import Floats, scaled
from emu.optimum.linear import minimise

_DEAREST = 100.0
"""What the best column is worth to HiGHS, whose tolerances are absolute."""
_LIFT = 1e-8


class Packing(NamedTuple):
    amounts: Floats
    value: float
    """Of amounts that do keep to the limits, whatever HiGHS tolerated."""
    prices: Floats
    """Per unit of each row, and zero where the limit is."""
    lifted: Floats
    """The prices, each raised by a negligible share of the value over its limit.

    HiGHS may leave a narrow link unpriced, since it carries next to nothing. A large request would then count in
    the dual at its full rate. These prices cover such tolerances.
    """


def pack(values: Floats, uses: sparse.sparray, limits: Floats) -> Packing:
    """Maximise values · x with uses · x ≤ limits. Nothing is negative, and no column uses a row whose limit is zero."""
    if not values.any():
        return Packing(np.zeros(len(values)), 0.0, np.zeros(len(limits)), np.zeros(len(limits)))
    row_unit = np.where(limits > 0, limits, np.inf)
    shares = scaled(uses, row_unit, np.ones(len(values))).tocsc()
    column_unit = 1 / np.maximum.reduceat(shares.data, shares.indptr[:-1])
    shares.data *= np.repeat(column_unit, np.diff(shares.indptr))
    value_unit = (values * column_unit).max() / _DEAREST
    x, duals = minimise(-values * column_unit / value_unit, shares, np.ones(len(limits)))
    amounts = x * column_unit / max(1.0, (shares @ x).max())
    price_unit = value_unit / row_unit
    return Packing(amounts, float(values @ amounts), duals * price_unit, (duals + _LIFT) * price_unit)
