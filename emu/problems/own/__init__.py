"""A user's convex cost of the rates and the loads, written in CVXPY. Its class names the kind of traffic."""

from emu.scenario.problem import Problem
from topologies.objective import Objective


def _tolerances(objective: Objective) -> dict[str, float]:
    return {"error": 1.0} | ({"gap": 0.01, "loss": 0.005, "swing": 0.02} if objective.traffic == "demands" else {})


PROBLEM = Problem(
    traffic="demands",
    default_algorithm="opiate",
    evaluator="emu.problems.own.evaluator:OwnEvaluator",
    presentation="emu.problems.own.presentation:OwnPresentation",
    minimises=True,
    tolerances=_tolerances,
    has_many_optimal_rates=True,
)
