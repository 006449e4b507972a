"""Ours: the published law with a part of our variant in it. A run that has one is not called published."""

from collections.abc import Mapping, Sequence
from typing import Any

from emu.sdk import Floats, KernelAgent, KernelNode, Path

from .messages import DOWN
from .projection import projection
from .published.agent import Published, PublishedKernel
from .published.constants import Constants
from .published.law import ControlLaw

_OURS = {"dead_path": "empty", "class_term": "projection"}


def additions(parameters: Mapping[str, Any]) -> list[str]:
    return [name for name, value in _OURS.items() if parameters[name] == value]


class AmendedLaw(ControlLaw):
    """A path whose count is DOWN is empty at once. A projection may stand in for the class term."""

    _projects: bool

    def __init__(self, paths: Sequence[Path], constants: Constants, *, projects: bool) -> None:
        super().__init__(paths, constants)
        self._projects = projects

    def step(self, now: float, b: Floats, rates: Floats) -> None:
        for flow in self.flows:
            for path in flow.paths:
                is_live = b[path.index] < DOWN
                path.rate = (path.rate if path.has_worked else path.initial * flow.active) * is_live
                path.b, path.has_worked = b[path.index] if is_live else 0.0, path.has_worked or is_live
            self.step_flow(now, flow, 0.0 if self._projects else self.beta)
            for path in flow.paths:
                if b[path.index] == DOWN:
                    path.rate = path.step = 0.0
            mu = projection(flow, self.beta) if self._projects and flow.has_class else 0.0
            for path in flow.paths:
                path.rate += path.step * mu
                rates[path.index] = max(path.rate, 0.0)


class AmendedKernel(PublishedKernel):
    law: AmendedLaw

    def __init__(self, agent: KernelAgent, node: KernelNode) -> None:
        self._projects = agent.parameters["class_term"] == "projection"
        super().__init__(agent, node)
        if agent.parameters["dead_path"] == "empty":
            self.when_dead[:] = DOWN

    def new_law(self, constants: Constants) -> AmendedLaw:
        return AmendedLaw(self.own_paths, constants, projects=self._projects)


class Amended(Published):
    kernel = AmendedKernel
