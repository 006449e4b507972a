"""The wording of `max-min`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emu.report.presentation import GAP, RatePresentation
from emu.solvers.arrays import Floats
from topologies.model import Flow

_GAP_HELP = "is the greatest share by which the k worst-off flows together fall short, for any k."


class MaxMinPresentation(RatePresentation):
    metrics = (replace(GAP, help=_GAP_HELP), *RatePresentation.metrics[1:])
    objective_help = "The objective is the least rate for a unit of weight, in Mb/s."

    def harm(self, flows: Sequence[Flow], rates: Floats, best: Floats) -> Floats:
        return np.asarray(np.abs(best - rates) / np.maximum(best, 1) * np.where(rates < best, 1, 0.01))
