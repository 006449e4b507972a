"""Judges `throughput`. The total could hide a small flow, so each flow must also be near some optimum."""

from emu.judge.rates.evaluator import NearestEvaluation, RateEvaluation, RateEvaluator, measured_rates
from emu.judge.window import Window
from emu.problems.throughput.optimum import solve
from emu.solvers import Infeasible


class ThroughputEvaluator(RateEvaluator):
    solve = staticmethod(solve)

    def evaluate(self, window: Window) -> RateEvaluation | Infeasible:
        optimum = solve(window.epoch.model, measured_rates(window))
        return optimum if isinstance(optimum, Infeasible) else NearestEvaluation(window, optimum)
