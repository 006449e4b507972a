"""The algorithm. Our variant is in `kernel.py`, and `mode: paper` runs `published/`."""

from collections.abc import Mapping
from typing import Any

from emu.sdk import Agent, Expectations, KernelAgent, Objective, Setting

from .additions import Amended, additions
from .kernel import SlidingModeKernel
from .parameters import PARAMETERS
from .published.agent import Published
from .relay import NOTED


class SlidingMode(KernelAgent):
    """Rate control on fixed paths, from a congestion signal for each link."""

    kernel = SlidingModeKernel
    knows = ("paths",)
    parameters = PARAMETERS
    noted = NOTED

    @classmethod
    def class_for(cls, parameters: Mapping[str, Any], objective: Objective) -> type[Agent]:
        if parameters["mode"] != "paper":
            return cls
        return Amended if additions(parameters) else Published

    @classmethod
    def expectations_for(cls, setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
        from .expectations import expectations

        return expectations(setting, parameters)
