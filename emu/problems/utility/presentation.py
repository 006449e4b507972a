"""The wording of `utility`."""

from collections.abc import Sequence

import numpy as np

from emu.report.presentation import RatePresentation
from emu.solvers import MEGA
from emu.solvers.arrays import Floats
from topologies.model import Flow


class UtilityPresentation(RatePresentation):
    def harm(self, flows: Sequence[Flow], rates: Floats, best: Floats) -> Floats:
        """A small flow that starves can matter more than a large one."""
        weight, fairness, shift = np.array([(flow.weight, flow.fairness, flow.shift) for flow in flows]).T
        actual, optimal = (weight * ((shift + x + 1) / MEGA) ** -fairness for x in (rates, best))
        return np.asarray((best - rates) * (actual - optimal))
