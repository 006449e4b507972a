"""Judges a user's objective, with the code that the scenario holds."""

from functools import cached_property
from itertools import compress

from emu.judge.rates.evaluator import NearestEvaluation, RoutedEvaluator, measured_rates
from emu.judge.window import Window
from emu.problems.own.optimum import solve
from emu.scenario.own_problem import load_problem
from emu.solvers import Infeasible, SolverError
from emu.solvers.arrays import Floats
from emu.solvers.convex.start import start_of
from emu.solvers.own_cost import ConvexProblem, Cost


class OwnEvaluator(RoutedEvaluator):
    @cached_property
    def _problem(self) -> ConvexProblem:
        code = self.record.scenario.problem_code
        assert code
        if not code.may_run:
            raise SolverError(f"the objective is the code of {code.name}, which only a new run may run")
        return load_problem(code)

    def evaluate(self, window: Window) -> NearestEvaluation | Infeasible:
        epoch, problem = window.epoch, self._problem
        if isinstance(start := start_of(epoch.model), Infeasible):
            return start
        flows = [epoch.flows[flow] for flow in compress(epoch.live, start.sending)]
        links = list(compress(epoch.state.network.links.values(), epoch.up))

        def cost_for(unit: Floats) -> Cost:
            try:
                return Cost(problem, flows, links, epoch.capacity[epoch.up], unit)
            except Exception as error:
                # It worked on the whole network, and may not on what is left of it.
                cause = f"{type(error).__name__}: {next(iter(error.args), '')}"
                raise SolverError(f"the cost fails on this epoch's flows and links ({cause})") from None

        return NearestEvaluation(window, solve(start, epoch.up, cost_for, measured_rates(window)))
