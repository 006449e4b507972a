"""How badly each flow and link did in its worst judged window, so that the worst can come first.

Both go sample by sample, lest one that swings about its optimum pass for one that sits on it.
"""

import numpy as np

from emu.optimum.arrays import Floats
from emu.report.targets import Targets

_FULL = 0.99


def flow_distances(targets: Targets) -> Floats:
    """The mean distance from the optimal rate, in bit/s, or from its own mean where it has none."""
    worst = np.zeros(len(targets.flows))
    for window, best in zip(targets.windows, targets.optimal_rates, strict=True):
        if len(rates := targets.record.delivered[window]):
            aim = np.where(np.isnan(best), rates.mean(axis=0), best).astype(np.float32)
            worst = np.maximum(worst, np.abs(rates - aim).mean(axis=0))
    return worst


def link_distances(targets: Targets) -> Floats:
    """The same as a share of the capacity. Where other loads are as good, only a full link has a load to aim at."""
    worst = np.zeros(len(targets.links))
    unique = targets.record.scenario.objective.link_cost == "queueing"
    for window, best in zip(targets.windows, targets.optimal_utilisation, strict=True):
        if window.stop > window.start:
            mean, least, greatest = (series[window] for series in targets.utilisation)
            binding = ~np.isnan(best) if unique else best > _FULL
            aim = np.where(binding, best, np.minimum(mean.mean(axis=0), 1)).astype(np.float32)
            worst = np.fmax(worst, np.maximum(greatest - aim, aim - least).mean(axis=0))
    return worst
