"""How a problem is shown: its metrics and its wording. The report, the terminal and the notebook all ask here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np

from emu.record.model import Record
from emu.report import wording
from emu.scenario.model import Tolerance
from emu.scenario.problem import find_problem
from emu.solvers.arrays import Floats
from topologies.model import Flow

NOTABLE = 0.05
"""The share by which a rate or a load must be off to be named, where it has no tolerance of its own."""

Entry = dict[str, Any]
"""An epoch, or a flow in one, as `result.json` holds it."""


@dataclass(frozen=True)
class Metric:
    """A column of the table of epochs."""

    key: str
    """In an epoch's entry. The evaluator puts it there."""
    help: str
    """Ends a sentence that starts with its title."""
    unit: str = "%"
    """`%` marks a fraction."""
    tolerance: str | None = None
    """The field of `Tolerance` that it is held to."""
    read: Callable[[Entry], float | None] | None = None
    """For one that is not simply under its key."""
    is_held: Callable[[Entry], bool] = lambda _: True

    @property
    def title(self) -> str:
        return self.key.replace("_", " ")

    def value(self, epoch: Entry) -> float | None:
        return self.read(epoch) if self.read else epoch.get(self.key)

    def shown(self, epoch: Entry, as_share: Callable[[float], str] = wording.share) -> str:
        if (value := self.value(epoch)) is None:
            return wording.UNKNOWN
        return as_share(value) if self.unit == "%" else f"{value:,.6g} {self.unit}".strip()

    def is_beyond(self, epoch: Entry, tolerances: dict[str, float]) -> bool:
        if not (self.tolerance and self.is_held(epoch)):
            return False
        return abs(self.value(epoch) or 0) > tolerances[self.tolerance]


GAP = Metric("gap", "is how much worse the objective is than the optimum.", tolerance="gap")
OVERLOAD = Metric("overload", "is the busiest link's load beyond its capacity.", tolerance="overload")
LOSS = Metric("loss", "is the share of the window's traffic that was not delivered.", tolerance="loss")
SWING = Metric(
    "swing",
    "is the widest range of a link's utilisation, in means over a quarter of a second or four round trips.",
    tolerance="swing",
)
_RATE_ERROR = Metric("error", "is how far the rates are from the optimal ones.", tolerance="error")
_FLOW = Metric(
    "flow",
    "is the furthest that any one flow is from its own optimal rate.",
    tolerance="flow",
    read=lambda epoch: (epoch.get("worst_flow") or {}).get("error"),
)


class Splits(NamedTuple):
    """The rate that is offered to each path, with a row for each sample."""

    names: list[str]
    rates: Floats
    demands: Floats


class Presentation:
    """Its defaults suit a problem that has only a gap."""

    metrics: Sequence[Metric] = (GAP,)
    other_tolerances: Sequence[str] = ()
    """Those that are held, but have no column."""
    objective_help = ""
    gap_caption = ""
    rate_caption = ""
    """Each adds to what the report says of the table of epochs, the chart of the gap and the chart of the rates."""
    peak_caption = "This problem does not ask for that, so the verdict does not rest on it."
    negative_gap = "traffic is dropped, a link is overloaded, a guarantee is broken, or a queue drains"
    """When a network can seem better than the optimum. Empty if it cannot."""
    settling_help = "runs from the epoch's start until everything is within tolerance for good."
    load_name = "offered load"
    flow_columns: Sequence[tuple[str, Callable[[Entry], str]]] = ()
    """More for the table of flows: each a title, and how to write the cell."""
    has_unique_loads = False
    holds_surplus = True
    """Whether more than its optimal rate is a fault in a flow. If not, flows that fall short are listed first."""
    against = "an optimal {}"
    """How the diagnosis names a flow's optimal rate."""
    run_title = ""

    @property
    def has_error(self) -> bool:
        """Whether anything is unique at the optimum. If so, `errors` measures the distance from that."""
        return any(metric.key == "error" for metric in self.metrics)

    def errors(self, rates: Floats, utilisation: Floats, best_rates: Floats, best_utilisation: Floats) -> Floats:
        """For each row of rates and utilisations. Dead links and absent flows are NaN."""
        raise NotImplementedError

    def epoch_remark(self, epoch: Entry, most_rows: int) -> str:
        """What an epoch has to say beyond its reason."""
        return ""

    def run_rows(self, result: dict[str, Any]) -> list[tuple[str, str]]:
        """What the run as a whole has to say, under `run_title`: each a label and a sentence."""
        return []

    def rate_margin(self, tolerance: Tolerance, *, sums_are_off: bool) -> float:
        """The share by which a flow must be off its optimal rate to be named as a cause of failure."""
        return NOTABLE

    def ceiling(self, epoch: Entry, tolerance: Tolerance) -> float | None:
        """The utilisation above which a link is named as a cause of failure, if that is not a matter of its limit."""
        return None

    def harm(self, flows: Sequence[Flow], rates: Floats, best: Floats) -> Floats:
        """In proportion to each flow's part of the gap."""
        return best - rates

    def splits(self, record: Record, samples: slice) -> Splits | None:
        """Where rates and loads are random, so that only the splits can show a swing."""
        return None


class RatePresentation(Presentation):
    """For a problem with one optimal rate for each flow."""

    metrics: Sequence[Metric] = (GAP, _RATE_ERROR, _FLOW, OVERLOAD, LOSS, SWING)
    other_tolerances: Sequence[str] = ("chatter",)
    gap_caption = "The error is Σ|x − x*| / Σx*, over the flows' delivered rates x and optimal rates x*."

    def errors(self, rates: Floats, utilisation: Floats, best_rates: Floats, best_utilisation: Floats) -> Floats:
        return np.asarray(np.nansum(np.abs(rates - best_rates), axis=1) / (np.nansum(best_rates) or np.nan))

    def rate_margin(self, tolerance: Tolerance, *, sums_are_off: bool) -> float:
        # Flows that are each within their own tolerance can still add up to the gap.
        return tolerance.gap if sums_are_off else tolerance.flow


class NearestPresentation(RatePresentation):
    """For one in which many rates may be optimal."""

    metrics: Sequence[Metric] = (GAP, OVERLOAD, LOSS, SWING)
    other_tolerances = ("chatter", "flow")
    gap_caption = ""
    against = "{} in the nearest optimum"
    rate_caption = "Many rates may be optimal. These are the nearest to those of the window."


def presentation_of(problem: str) -> Presentation:
    presentation: Presentation = resolve_name(find_problem(problem).presentation)()
    return presentation
