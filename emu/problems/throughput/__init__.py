"""The network carries as much traffic as it can, each flow up to its demand or its maximum."""

from emu.scenario.problem import Problem

PROBLEM = Problem(
    traffic="capped",
    default_algorithm="central",
    evaluator="emu.problems.throughput.evaluator:ThroughputEvaluator",
    presentation="emu.problems.throughput.presentation:ThroughputPresentation",
    tolerances=lambda _: {"error": 1.0},
    has_many_optimal_rates=True,
)
