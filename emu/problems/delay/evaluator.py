"""Judges `delay`: the loads against the optimal ones, and each flow's route against its cheapest."""

from emu.judge.checks.levels import Level
from emu.judge.rates.evaluator import RateEvaluation, RateEvaluator
from emu.judge.rates.levels import Means
from emu.judge.rates.routes import Routes
from emu.judge.window import Window
from emu.problems.delay.detours import detours
from emu.problems.delay.optimum import build, solve
from emu.solvers.convex.costs import FortzThorup
from emu.solvers.convex.optimum import Optimum


class DelayEvaluation(RateEvaluation):
    def __init__(self, window: Window, optimum: Optimum) -> None:
        super().__init__(window, optimum)
        self.unique = None if isinstance(optimum.problem.cost, FortzThorup) else "loads"

    def own_levels(self, means: Means, routes: Routes) -> list[Level]:
        problem = self._optimum.problem
        assert problem.cost
        return [detours(self._window, problem, problem.cost, routes, means.utilisation)]


class DelayEvaluator(RateEvaluator):
    evaluation = DelayEvaluation
    build = staticmethod(build)
    solve = staticmethod(solve)

    def must_fit(self, share: str) -> str:
        limit = self.record.scenario.objective.utilisation_limit
        return f"{super().must_fit(share)} under a utilisation of {limit:g}"
