"""The wording of `max-min`."""

from collections.abc import Sequence

import numpy as np

from emu.report.presentation import RatePresentation
from emu.solvers.arrays import Floats
from topologies.model import Flow


class MaxMinPresentation(RatePresentation):
    objective_help = (
        "The objective is the least rate for a unit of weight, in Mb/s. "
        "The gap is the most by which the k worst-off flows together fall short, for any k."
    )

    def harm(self, flows: Sequence[Flow], rates: Floats, best: Floats) -> Floats:
        return np.asarray(np.abs(best - rates) / np.maximum(best, 1) * np.where(rates < best, 1, 0.01))
