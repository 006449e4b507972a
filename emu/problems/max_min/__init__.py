"""Elastic flows get weighted max-min fair rates: none can gain but at the cost of one with no more for its weight."""

from emu.scenario.problem import Problem

PROBLEM = Problem(
    traffic="elastic",
    default_algorithm="central",
    evaluator="emu.problems.max_min.evaluator:MaxMinEvaluator",
    presentation="emu.problems.max_min.presentation:MaxMinPresentation",
)
