"""Judges `max-utilisation`: the busiest link against the least peak. Any loads below that are as good."""

from dataclasses import replace
from typing import Any

from emu.judge.rates.evaluator import RateEvaluation, RateEvaluator
from emu.judge.window import Window
from emu.problems.max_utilisation import optimum
from emu.solvers import Infeasible


class PeakEvaluation(RateEvaluation):
    unique = None

    def figures(self) -> dict[str, Any]:
        return super().figures() | {"optimal_max_utilisation": self._optimum.value}


class PeakEvaluator(RateEvaluator):
    evaluation = PeakEvaluation
    solve = staticmethod(optimum.solve)

    def evaluate(self, window: Window) -> RateEvaluation | Infeasible:
        found = super().evaluate(window)
        if isinstance(found, optimum.Overloaded) and window.size:
            return replace(found, objective=float(window.mean_utilisation.max()))
        return found
