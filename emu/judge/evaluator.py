"""What the judge needs of a problem. Each problem subclasses both classes, and its `Problem` names the evaluator."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from emu.judge.answers import Answers
from emu.judge.wording import Finding
from emu.record.model import Record
from emu.scenario.model import Scenario, Traits
from emu.solvers import Infeasible, NetworkState
from emu.solvers.arrays import Floats, Mask

if TYPE_CHECKING:
    from emu.judge.epochs import Epoch
    from emu.judge.window import Window

ROUNDING = 1e-6
"""The record holds rates in single precision."""


class Evaluation(ABC):
    """One epoch, set against its optimum. `samples` are rows of the record that lie within the epoch."""

    rates: Floats | None = None
    loads: Floats | None = None
    """At the optimum: per live flow, and per link. None if the optimum moves during the epoch."""

    @abstractmethod
    def figures(self) -> dict[str, Any]:
        """For the epoch's entry in `result.json`: `optimum`, and `objective`, `gap` and any others of the window."""

    @abstractmethod
    def verdict(self) -> Finding:
        """Asked only if the window is long enough to judge. `Exam` applies the rule to a problem's checks."""

    @abstractmethod
    def settling_time(self) -> float | None:
        """Asked only if the epoch has converged."""

    @abstractmethod
    def gaps(self, samples: slice) -> Floats:
        """The gap in each sample."""

    def gaps_over(self, spans: Sequence[slice]) -> list[float]:
        """One gap for each span of samples. Each span starts where the one before it ends."""
        return [float(self.gaps(span).mean()) for span in spans]

    def carried(self, samples: slice) -> Floats:
        """The share of the optimum's traffic, or of its worth, that was carried in each sample."""
        return 1 - self.gaps(samples)


class LiveOptimum(NamedTuple):
    """An epoch's optimum while the epoch still goes on. It is for the live view: no verdict rests on it."""

    rates: Floats
    loads: Floats
    gaps: Callable[[Record, slice], Floats]


class Evaluator(ABC):
    """Judges the epochs of one record, in order. Any method may raise SolverError, which makes one `inconclusive`."""

    bound = "optimum"
    """The figure that no search for the optimum can pass."""
    keeps_minimums = True
    """Whether a flow's minimum is a guarantee, so that an epoch in which it is cut off is `infeasible`."""
    missing_path = "no live path"
    """What a cut-off flow lacks, if the network still has a route for it."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.answers = Answers()

    @staticmethod
    @abstractmethod
    def build(state: NetworkState, active: Mask) -> tuple[Any, list[int]]:
        """The solver's model, which becomes `Epoch.model`, and its flows: the active ones that have a live route."""

    @abstractmethod
    def evaluate(self, window: "Window") -> Evaluation | Infeasible:
        """Solves the epoch's model. The window may hold no samples."""

    @classmethod
    def live_optimum(cls, epoch: "Epoch") -> LiveOptimum | None:
        return None

    @classmethod
    def warning(cls, scenario: Scenario, traits: Traits) -> str | None:
        """Before the run: why the algorithm cannot converge here, if that is known already."""
        return None

    def infeasibility(self, epoch: "Epoch") -> Infeasible | None:
        """Without finding the optimum."""
        return excess_cross_traffic(epoch)

    def least_peak(self, epoch: "Epoch") -> float | None:
        """Where all demands are fixed: the lowest utilisation of the busiest link that any routing could have."""
        return None

    def must_fit(self, share: str) -> str:
        """Says that only this share of what must be carried fits."""
        return f"only {share} of the cross traffic fits"

    def epoch_figures(self, window: "Window") -> dict[str, Any]:
        """The figures that every epoch has beyond the usual ones. Those that need the optimum are None here."""
        return {}

    def flow_figures(self, window: "Window", flow: int) -> dict[str, Any]:
        return {}

    def run_figures(self, end: float) -> dict[str, Any]:
        return {}


def excess_cross_traffic(epoch: "Epoch") -> Infeasible | None:
    """Where flows may be refused, only cross traffic can fail to fit."""
    peak = (epoch.cross_traffic / epoch.capacity).max()
    return Infeasible(1 / peak) if peak > 1 + ROUNDING else None


def evaluator_of(scenario: Scenario) -> type[Evaluator]:
    evaluator: type[Evaluator] = resolve_name(scenario.problem.evaluator)
    return evaluator
