"""The paper's heuristic PHP. How ties fall is our reading."""

import numpy as np

from emu.optimum.admission.plan import Plan
from emu.optimum.admission.routes import Router


def fill(router: Router, plan: Plan) -> Plan:
    """By falling priority × top rate, raise each request to the highest level that fits, on its fastest route.

    From an empty plan, this is PHP.
    """
    problem = router.problem
    for request in np.argsort(-problem.priorities * problem.tops, kind="stable").tolist():
        held = plan.rates[request], plan.routes[request]
        if held[0] < problem.tops[request]:
            plan.release(request)
            plan.book(request, *(router.highest(request, plan.free, above=held[0]) or held))
    return plan
