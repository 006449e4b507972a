"""Fixed demands are routed at the least sum of link costs."""

from emu.scenario.problem import Problem
from topologies.objective import Objective


def _tolerances(objective: Objective) -> dict[str, float]:
    # The other costs are so nearly straight on lightly loaded links that many loads are all but optimal.
    return {"gap": 0.01, "error": 0.02 if objective.link_cost == "queueing" else 1.0, "loss": 0.005, "swing": 0.02}


PROBLEM = Problem(
    traffic="demands",
    default_algorithm="opiate",
    evaluator="emu.problems.delay.evaluator:DelayEvaluator",
    presentation="emu.problems.delay.presentation:DelayPresentation",
    minimises=True,
    tolerances=_tolerances,
    link_costs=("barrier", "queueing", "fortz-thorup", "latency"),
    default_link_cost="queueing",
    algorithm_for_cost={"fortz-thorup": "central", "latency": "central"},
    has_utilisation_limit=True,
)
