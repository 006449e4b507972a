"""The least piecewise linear cost, by a linear program with a variable for each stretch of each link's cost."""

import numpy as np
from scipy import sparse

from emu.solvers import Infeasible
from emu.solvers.convex.certificate import Candidate, check
from emu.solvers.convex.costs import KINKS, SLOPES
from emu.solvers.convex.model import RateProblem
from emu.solvers.convex.path_program import PathProgram, minimise_over_routes
from emu.solvers.convex.start import Routed, Solution, start_of


def solve(problem: RateProblem) -> Solution | Infeasible:
    return start if isinstance(start := start_of(problem), Infeasible) else start.solved(_cheapest)


def _cheapest(problem: RateProblem) -> Routed:
    """Every bit pays the first slope. The stretches hold the load beyond the first kink, and pay the rest."""
    flows, links = len(problem.low), len(problem.capacity)
    scale, link_unit = float(np.exp(np.log(problem.low).mean())), np.minimum(problem.capacity, problem.low.sum())
    kinks = np.outer(problem.capacity, np.append(KINKS[1:], np.inf)) - problem.cross_traffic[:, None]
    kinks = kinks.clip(0, problem.room[:, None]) / link_unit[:, None]
    stretches = kinks.shape[1] - 1
    program = PathProgram(
        flow_unit=problem.low,
        link_unit=link_unit,
        link_limits=kinks[:, 0],
        flow_rows=-sparse.eye_array(flows),
        flow_extras=sparse.csr_array((flows, links * stretches)),
        flow_limits=-np.ones(flows),
        extra_costs=np.outer(link_unit / scale, SLOPES[1:] - SLOPES[0]).ravel(),
        extra_bounds=np.diff(kinks).ravel(),
        link_extras=sparse.kron(sparse.eye_array(links), np.ones((1, stretches))),
        link_costs=SLOPES[0] / scale,
    )
    problem, path_rates, _, prices = minimise_over_routes(problem, program)
    answer = Candidate(problem.meeting(problem.low, path_rates), prices * scale)
    check(problem, answer)
    return problem, answer
