"""Guarantees that no algorithm could keep: to flows with no way to their destination, or of more than fits."""

import math
from itertools import compress

import numpy as np

from emu.judge.evaluator import Evaluation, Evaluator
from emu.judge.window import Window
from emu.judge.wording import Finding, named
from emu.solvers import Infeasible
from emu.solvers.graph import Graph

_NOTHING = 1e-6


def without_live_path(window: Window) -> list[int]:
    """The cut-off flows for which the network has a route, though not one that they may take."""
    epoch = window.epoch
    if not epoch.cut_off:
        return []
    graph = Graph(window.record.scenario.network, epoch.up)
    distances = graph.distances(epoch.up.astype(float), graph.ends([epoch.flows[flow] for flow in epoch.cut_off]))
    return [flow for flow, distance in zip(epoch.cut_off, distances, strict=True) if distance < math.inf]


def stranded_flows(window: Window) -> list[int]:
    """Where the optimum may take any route: the flows in it whose own paths are all dead, and that get nothing."""
    epoch, scenario = window.epoch, window.record.scenario
    if scenario.objective.routing != "any" or scenario.traffic.needs_admission or epoch.up.all() or not window.size:
        return []
    dead = {link for link, up in zip(scenario.network.links, epoch.up, strict=True) if not up}
    is_idle = window.rates <= _NOTHING * window.offered(window.whole).max(axis=0)
    flows = ((flow, epoch.flows[flow]) for flow in compress(epoch.live, is_idle))
    return [flow for flow, own in flows if own.high and own.paths and not any(map(dead.isdisjoint, own.paths))]


def with_stranded_flows(
    window: Window, stranded: list[int], evaluation: Evaluation | None, finding: Finding
) -> Finding:
    """No more time would help such a flow, whatever else is still moving."""
    epoch, (verdict, reason) = window.epoch, finding
    if not stranded or evaluation is None or evaluation.rates is None:
        return finding
    is_owed = evaluation.rates[np.searchsorted(epoch.live, stranded)].any()
    names = named([epoch.flows[flow].name for flow in stranded])
    cause = f"{names} {'have' if stranded[1:] else 'has'} a route, but no live path."
    if verdict == "unsettled" and is_owed:
        return "suboptimal", f"{cause} That traffic is lost, however long the algorithm goes on."
    return verdict, f"{cause} {reason}"


def does_not_fit(evaluator: Evaluator, infeasible: Infeasible) -> str:
    return f"No algorithm could do this: {evaluator.must_fit(f'{100 * min(infeasible.fits, 0.999):.3g}%')}."


def broken_guarantee(window: Window) -> str | None:
    epoch = window.epoch
    if epoch.cut_off and not epoch.live:
        return f"No flow is left: {_causes(window, epoch.cut_off)}."
    guaranteed = [flow for flow in epoch.cut_off if epoch.evaluator.keeps_minimums and epoch.flows[flow].low > 0]
    return f"A demand or a minimum rate cannot be met: {_causes(window, guaranteed)}." if guaranteed else None


def with_cut_off_flows(window: Window, finding: Finding) -> Finding:
    """From the finding on the flows that are left, to that on the epoch."""
    epoch, (verdict, reason) = window.epoch, finding
    if not epoch.cut_off:
        return finding
    if (broken := broken_guarantee(window)) and not epoch.live:
        return "infeasible", broken
    if not broken:
        return verdict, f"{reason} That leaves out what is cut off: {_causes(window, epoch.cut_off)}."
    if verdict == "converged":
        return "infeasible", f"{broken} The other flows are steady, and within every tolerance."
    return verdict, f"{reason} {broken}"


def _causes(window: Window, flows: list[int]) -> str:
    routed = set(without_live_path(window))
    causes = []
    for has_route, cause in ((False, "no route"), (True, f"a route, but {window.epoch.evaluator.missing_path}")):
        if names := [window.epoch.flows[flow].name for flow in flows if (flow in routed) == has_route]:
            causes.append(f"{named(names)} {'have' if names[1:] else 'has'} {cause}")
    return ", and ".join(causes)
