"""The figures of a row that tables and plots show, and their means over seeds."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

from emu.report.wording import UNKNOWN, prefix_for

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    mean: float
    interval: float | None
    """Half the width of the confidence interval, by Student's t. None for one value."""
    runs: int

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        if len(values) == 1:
            return cls(values[0], None, 1)
        quantile = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2))
        return cls(fmean(values), quantile * stdev(values) / math.sqrt(len(values)), len(values))


class Measure(NamedTuple):
    heading: str
    title: str
    unit: str
    """`%` marks a fraction."""

    def scale(self, value: float) -> tuple[float, str]:
        """The size and the name of the unit that suits this value."""
        if self.unit == "%":
            return 0.01, "%"
        if self.unit == "s":
            return (1e-3, "ms") if 0 < abs(value) < 1 else (1.0, "s")
        size, prefix = prefix_for(abs(value)) if self.unit else (1.0, "")
        return size, prefix + self.unit

    def shown(self, estimate: Estimate | None) -> str:
        """Three digits of the mean, and the interval to the same place."""
        if estimate is None:
            return UNKNOWN
        size, unit = self.scale(estimate.mean)
        mean = estimate.mean / size
        places = 3 if not self.unit else 0 if abs(mean) >= 99.95 else 1 if abs(mean) >= 9.995 else 2
        interval = "" if estimate.interval is None else f" ± {estimate.interval / size:,.{places}f}"
        return f"{mean:z,.{places}f}{interval}{unit if unit in ('%', '') else f' {unit}'}"


MEASURES = {
    "worst_gap": Measure("gap", "Worst gap", "%"),
    "slowest_settling": Measure("settled", "Slowest settling", "s"),
    "worst_swing": Measure("swing", "Worst swing", "%"),
    "traffic_lost": Measure("lost", "Traffic lost", "b"),
    "peak_utilisation": Measure("peak util.", "Peak utilisation", "%"),
    "mean_peak_utilisation": Measure("mean peak", "Mean peak utilisation", "%"),
    "mean_utilisation": Measure("mean util.", "Mean utilisation", "%"),
    "mean_throughput": Measure("throughput", "Mean throughput", "b/s"),
    "mean_fairness": Measure("fairness", "Fairness (Jain's index)", ""),
    "latency": Measure("latency", "Mean latency", "s"),
    "control_rate": Measure("control", "Control traffic", "b/s"),
    "loss": Measure("last loss", "Loss in the last epoch", "%"),
    "max_utilisation": Measure("last util.", "Utilisation in the last epoch", "%"),
}
"""By their fields in a row. All but the last two cover the whole run."""

_ALWAYS = ("worst_gap", "slowest_settling", "worst_swing", "traffic_lost", "peak_utilisation")
FOR_DEMANDS = (*_ALWAYS, "mean_peak_utilisation", "mean_utilisation", "latency", "control_rate")
FOR_OTHERS = (*_ALWAYS, "mean_utilisation", "mean_throughput", "mean_fairness", "latency", "control_rate")
