"""Which parameters go together, how long a run should last, and what to tell the user. None of it reaches an agent."""

from collections.abc import Iterator, Mapping
from typing import Any

import networkx as nx

from emu.sdk import Expectations, InputError, Setting
from topologies.errors import counted
from topologies.units import show_time

from .parameters import with_defaults
from .published.agent import cost_damping
from .published.hierarchy import Hierarchy
from .timing import MEASURING_TIMES, USUAL_PERIOD, measuring_lag, round_trip, taper

_SHORTEST_EPOCH = 16.0
# An epoch lasts this many of the slowest flow's feedback times, and this many holding times.
_FEEDBACK_TIMES, _HOLDING_TIMES = 80, 10
# Under aggregation, groups disagree on costs, and the splits drift until they meet their limits. That takes this many
# feedback times for each √C, since a step is smaller on wider links. Beyond these circuits the user must choose.
_DRIFT_TIMES, _MOST_CIRCUITS = 30, 1000


def expectations(setting: Setting, given: Mapping[str, Any]) -> Expectations:
    parameters = with_defaults(given)
    _check(given, parameters)
    network, period = setting.network, setting.period(parameters["period"], USUAL_PERIOD)
    longest_call = max(flow.calls.holding_time for flow in setting.flows)
    paths = [path for flow in setting.flows for path in flow.paths]
    measured, remarks, feedback_times = parameters["loads"] == "measured", [], float(_FEEDBACK_TIMES)
    if parameters["costs"] == "flat":
        waits, lag = [len(path) for path in paths], measured * MEASURING_TIMES * longest_call
        # A split that tapers takes longer over the end of its move.
        stretches = [1 + each for each in _tapers(setting)]
    else:
        stretches = [1.0] * len(paths)
        neighbours = {node: [port.neighbour for port in ports] for node, ports in network.ports.items()}
        ends = {link.id: (link.tail, link.head) for link in network.links.values()}
        hierarchy = Hierarchy(list(network.nodes), neighbours, ends, setting.groups)
        waits = [hierarchy.waits(path, round(parameters["remote_every"])) for path in paths]
        lag = period / min(cost_damping(parameters, hierarchy, link) for link in ends)
        lag += measured * measuring_lag(parameters["smoothing"], longest_call)
        smallest = min(flow.calls.bandwidth for flow in setting.flows)
        circuits = max(min(network.links[link].capacity for link in path) for path in paths) / smallest
        feedback_times = max(feedback_times, _DRIFT_TIMES * min(circuits, _MOST_CIRCUITS) ** 0.5)
        remarks = [*_remarks_on_groups(setting, hierarchy, nx.Graph(neighbours))]
        if parameters["source_routes"] == "loose" and any(flow.initial_split for flow in setting.flows):
            remarks.append(
                "With loose routes, `initial_split` holds only up to the first border: entry nodes start on their"
                " shortest legs. `source_routes: explicit` keeps all of it."
            )
    trips = (round_trip(network.delay_of(path) / 1e9, hops, period) for path, hops in zip(paths, waits, strict=True))
    slowest = max(stretch * (trip + lag) for stretch, trip in zip(stretches, trips, strict=True))
    epoch = max(_SHORTEST_EPOCH, feedback_times * slowest, _HOLDING_TIMES * longest_call)
    # The paper damps only its averaged costs.
    damped = given["mode"] == "paper" and parameters["costs"] == "hierarchical" and given["gamma"] not in (None, 1)
    chosen = _in_force(parameters, period)
    return Expectations(epoch, remarks, additions=["gamma"] if damped else [], chosen=chosen)


def _tapers(setting: Setting) -> Iterator[float]:
    """For each path, that of its flow."""
    links = setting.network.links
    for flow in setting.flows:
        widest = max((min(links[link].capacity for link in path) for path in flow.paths), default=0.0)
        yield from (taper(flow.calls.erlangs, widest / flow.calls.bandwidth) for _ in flow.paths)


def _in_force(parameters: Mapping[str, Any], period: float) -> dict[str, str]:
    idle = [name for name, needs in _needs(parameters).items() if needs]
    damping = parameters["gamma"] or ("Theorem 4's, for each group" if parameters["costs"] == "averaged" else "none")
    values = {**parameters, "gamma": damping, "period": show_time(period)}
    return {name: str(value) for name, value in values.items() if name not in idle}


def _needs(parameters: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each parameter that can be without effect, the settings that it lacks to have one."""
    aggregation = ["costs: hierarchical"] if parameters["costs"] == "flat" else []
    loose = [] if parameters["source_routes"] == "loose" else ["source_routes: loose"]
    measured = [] if parameters["loads"] == "measured" else ["loads: measured"]
    return {
        "source_routes": aggregation,
        "remote_every": aggregation,
        "inner_eta": aggregation + loose,
        "split_per": aggregation + loose,
        "smoothing": aggregation + measured,
    }


def _check(given: Mapping[str, Any], parameters: Mapping[str, Any]) -> None:
    if parameters["costs"] == "flat" and given["mode"] == "paper":
        fix = "remove `costs`, or run implied-costs:emu, or put all the nodes in one of `groups`"
        raise InputError("flat costs are Kelly's scheme, and the paper's own are hierarchical or averaged", fix)
    if given["mode"] == "measured" and given["loads"] == "model":
        raise InputError("`mode: measured` contradicts `loads: model`", "remove one of the two")
    for name, needs in _needs(parameters).items():
        if given[name] is not None and needs:
            settings = " and ".join(f"`{setting}`" for setting in needs)
            raise InputError(f"`{name}` would have no effect here", f"remove it, or set {settings}")
    if parameters["remote_every"] % 1:
        raise InputError("`remote_every` counts steps", "give a whole number, such as 3")


def _remarks_on_groups(setting: Setting, hierarchy: Hierarchy, graph: "nx.Graph[str]") -> Iterator[str]:
    groups, given = hierarchy.members, {name: members for name, members in setting.groups.items() if members}
    if not given:
        listed = "; ".join(", ".join(members) for members in groups)
        yield f"No groups are given: found {len(groups)} by modularity: {listed}."
    elif alone := len(groups) - len(given):
        yield f"`groups` leaves out {counted(alone, 'node')}: each is a peer group of its own."
    for name, members in given.items():
        if not nx.is_connected(graph.subgraph(members)):
            yield f"The group '{name}' is not connected, so its parts cannot hear each other's costs."
