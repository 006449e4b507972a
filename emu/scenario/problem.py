"""A problem as `emu.registry` lists it: what a scenario must know of it, and the classes that judge and show it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pkgutil import resolve_name

from emu import registry
from emu.loading.files import names_a_file
from topologies.objective import LinkCostName, Objective


@dataclass(frozen=True)
class Problem:
    traffic: str
    """The name of the kind of traffic that it is posed over, from `emu.scenario.traffic.KINDS`."""
    default_algorithm: str
    evaluator: str
    presentation: str = "emu.report.presentation:Presentation"
    """Subclasses of `Evaluator` and `Presentation`, each as `module:Class`, so that no run waits for them to load."""
    minimises: bool = False
    """Whether a lower objective is better."""
    tolerances: Callable[[Objective], Mapping[str, float]] = lambda _: {}
    """The defaults that differ from those of `Tolerance`."""
    link_costs: tuple[LinkCostName, ...] = ()
    """Those that a scenario or an algorithm may choose."""
    default_link_cost: LinkCostName | None = None
    algorithm_for_cost: Mapping[str, str] = field(default_factory=dict)
    """For the link costs that the default algorithm does not know."""
    has_many_optimal_rates: bool = False
    has_utilisation_limit: bool = False
    has_barrier_scale: bool = False


@dataclass(frozen=True)
class ProblemCode:
    """A user's objective. The stored scenario holds its source, and so stands alone."""

    name: str
    traffic: str
    source: str
    may_run: bool = field(default=False, compare=False)
    """Whether the user has asked to run this scenario. Opening a run folder runs no code."""


def find_problem(name: str, own_traffic: str | None = None) -> Problem:
    """A user's problem says itself what its kind of traffic is."""
    if not names_a_file(name):
        problem: Problem = registry.load(registry.PROBLEMS, name, "problem")
        return problem
    own: Problem = resolve_name(registry.OWN_PROBLEM)
    usual = find_problem(default_problem(own_traffic or own.traffic))
    return replace(own, traffic=usual.traffic, default_algorithm=usual.default_algorithm)


def default_problem(traffic: str) -> str:
    """The first that is registered over this kind of traffic."""
    return next(name for name in registry.PROBLEMS if find_problem(name).traffic == traffic)
