"""Fixed demands are routed so that the busiest link is as lightly loaded as it can be."""

from emu.scenario.problem import Problem

PROBLEM = Problem(
    traffic="demands",
    default_algorithm="central",
    evaluator="emu.problems.max_utilisation.evaluator:PeakEvaluator",
    presentation="emu.problems.max_utilisation.presentation:PeakPresentation",
    minimises=True,
    tolerances=lambda _: {"error": 1.0, "loss": 0.005, "swing": 0.02},
)
