"""A plan by diving: solve the relaxation, book the largest requests as it suggests, and solve again for the rest."""

import math
from bisect import bisect_right

import numpy as np

from emu.optimum.admission.menu import Menu
from emu.optimum.admission.packing import pack
from emu.optimum.admission.plan import Plan
from emu.optimum.admission.relaxation import uses_of
from emu.optimum.arrays import Floats, Ints, scaled

_SHORT_ROUTES = 1e-4
"""The share of its value that a route gives up for each hop, so that a tie goes to the one that takes less room."""


def dive(menu: Menu, steps: int) -> Plan:
    """With at most so many linear programs."""
    problem, plan = menu.problem, Plan(menu.problem)
    uses = uses_of(problem, list(zip(menu.owner.tolist(), menu.routes, strict=True)))
    worth = problem.priorities[menu.owner] / (1 + _SHORT_ROUTES * np.diff(uses.indptr))
    waiting = np.ones(len(problem.requests), bool)
    for steps_left in range(steps, 0, -1):
        free = np.maximum(plan.free, 0.0)
        highest = menu.highest(free)
        open_routes = np.flatnonzero(waiting[menu.owner] & (highest > 0))
        # A column is a share of the highest level that its route still has room for.
        row_unit = np.ones(uses.shape[0])
        shares = scaled(uses[:, open_routes], row_unit, highest[open_routes]).tocsc()
        shares.data[shares.indices >= len(free)] = 1.0
        packing = pack((worth * highest)[open_routes], shares, np.concatenate([free, np.ones(len(waiting))]))
        if not packing.value:
            break
        rates = np.zeros(len(highest))
        rates[open_routes] = packing.amounts * highest[open_routes]
        totals = np.bincount(menu.owner, rates, len(waiting))
        for route in _next_routes(menu, rates, steps_left).tolist():
            request = int(menu.owner[route])
            narrowest = min(plan.free[link] for link in menu.routes[route])
            levels = problem.requests[request].levels
            if fitting := levels[: bisect_right(levels, narrowest)]:
                plan.book(request, min(fitting, key=lambda level: abs(level - totals[request])), menu.routes[route])
                waiting[request] = False
    return plan


def _next_routes(menu: Menu, rates: Floats, steps_left: int) -> Ints:
    """The main route of each request to book now: the most valuable, up to an even share of those left."""
    values = rates * menu.problem.priorities[menu.owner]
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(values)]
    main = order[np.sort(np.unique(menu.owner[order], return_index=True)[1])]
    sums = np.cumsum(values[main])
    return main[: math.ceil(np.searchsorted(sums, sums[-1] / steps_left)) + 1]
