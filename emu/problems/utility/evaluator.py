"""Judges `utility`. Where link prices are queueing delays, a small buffer can put the optimum out of reach."""

from contextlib import suppress
from functools import cached_property
from typing import Any

from emu.judge.epochs import epochs_of
from emu.judge.rates.evaluator import RateEvaluation, RateEvaluator
from emu.judge.window import LEAST_SAMPLES
from emu.judge.wording import Finding
from emu.problems.utility import optimum
from emu.problems.utility.buffers import shortage
from emu.scenario.model import Scenario, Traits
from emu.solvers import SolverError
from emu.solvers.convex.optimum import Optimum
from topologies.units import show_time


class UtilityEvaluation(RateEvaluation):
    def figures(self) -> dict[str, Any]:
        figures = super().figures()
        # The verdict will tell of a solver that fails.
        with suppress(SolverError):
            if self._window.size >= LEAST_SAMPLES and self._shortage:
                figures["out_of_reach"] = True
        return figures

    def verdict(self) -> Finding:
        verdict, reason = super().verdict()
        if not self._shortage:
            return verdict, reason
        if verdict == "converged":
            return "suboptimal", f"Within tolerance, but it cannot reach the optimum: {self._shortage}."
        return verdict, f"{reason} It cannot reach the optimum: {self._shortage}."

    @cached_property
    def _shortage(self) -> str | None:
        window = self._window
        return shortage(self._scenario, self._optimum, window.record.traits.queue_prices) if window.epoch.live else None


class UtilityEvaluator(RateEvaluator):
    evaluation = UtilityEvaluation
    build = staticmethod(optimum.build)
    solve = staticmethod(optimum.solve)

    @classmethod
    def warning(cls, scenario: Scenario, traits: Traits) -> str | None:
        shortest = 4 * (LEAST_SAMPLES - 1) * scenario.sample_every
        for epoch in epochs_of(scenario) if traits.queue_prices else ():
            # An earlier epoch that is too short to judge need not converge.
            if epoch.moving or (epoch.end < scenario.duration and epoch.end - epoch.start < shortest):
                continue
            # The verdict will tell of a solver that fails.
            with suppress(SolverError):
                best = cls.solve(epoch.model)
                if isinstance(best, Optimum) and (fault := shortage(scenario, best, traits.queue_prices)):
                    return (
                        f"The buffers are too small for queue prices: from {show_time(epoch.start)} on, {fault}. "
                        "That epoch cannot converge. Enlarge topology.buffer, or use prices that need no queue."
                    )
        return None
