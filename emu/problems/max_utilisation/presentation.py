"""The metrics and the wording of `max-utilisation`."""

from dataclasses import replace

from emu.report.presentation import GAP, LOSS, SWING, Entry, Metric, Presentation
from emu.scenario.model import Tolerance

_PEAK = Metric("peak", "is the busiest link's utilisation.", read=lambda epoch: epoch.get("objective"))
_LEAST = Metric(
    "least_peak", "is the lowest peak that any routing could have.", read=lambda epoch: epoch.get("optimum")
)
_GAP = replace(GAP, help="is the peak over the least peak, less 1. A peak of 55% against 50% is a gap of 10%.")


class PeakPresentation(Presentation):
    metrics = (_PEAK, _LEAST, _GAP, LOSS, SWING)
    other_tolerances = ("overload", "chatter", "flow")
    peak_caption = "The verdict rests on these two."
    rate_caption = "The demands are fixed, so that is all of the demand."
    negative_gap = "traffic is dropped or held back, which leaves the links less to carry"

    def epoch_remark(self, epoch: Entry, most_rows: int) -> str:
        if epoch.get("fits") is None or (epoch["objective"] or 0) <= 1:
            return ""
        return "An overloaded link thins the traffic that goes on, so the peak is not that of the whole demands."

    def rate_margin(self, tolerance: Tolerance, *, sums_are_off: bool) -> float:
        return tolerance.loss

    def ceiling(self, epoch: Entry, tolerance: Tolerance) -> float | None:
        return float(epoch["optimum"] * (1 + tolerance.gap)) if epoch["optimum"] else None
