"""From a network as it stands to the problem that it poses."""

from collections.abc import Sequence

from emu.optimum.arrays import Floats, Mask
from emu.optimum.costs import Barrier, LinkCost, Queueing
from emu.optimum.problem import Problem
from emu.optimum.routes import Graph
from topologies.model import Flow, Network
from topologies.objective import Objective


def pose(
    network: Network,
    flows: Sequence[Flow],
    objective: Objective,
    up: Mask,
    capacity: Floats,
    cross_traffic: Floats,
    active: Sequence[bool] | None = None,
) -> tuple[Problem, list[int]]:
    """The problem, and the positions of the flows in it: those that are active and have a live route."""
    wanting = [index for index in range(len(flows)) if active is None or active[index]]
    graph = Graph(network, up) if objective.routing == "any" else None
    if graph:
        found = graph.first_paths([flows[index] for index in wanting])
    else:
        number = {link: index for index, link in enumerate(network.links) if up[index]}
        found = [
            [[number[link] for link in path] for path in flows[index].paths if all(link in number for link in path)]
            for index in wanting
        ]
    live = {index: paths for index, paths in zip(wanting, found, strict=True) if paths}
    is_delay = objective.problem == "delay"
    cost: LinkCost | None = None
    if objective.link_cost == "barrier":
        cost = Barrier(1.0 if is_delay else sum(flow.weight for flow in flows))
    elif objective.link_cost == "queueing":
        cost = Queueing()
    problem = Problem.of(
        [flows[index] for index in live],
        list(live.values()),
        capacity,
        cross_traffic,
        graph=graph,
        kind="delay" if is_delay else "utility",
        cost=cost,
        limit=objective.utilisation_limit if is_delay else 1.0,
    )
    return problem, list(live)
