"""The admission problems of the claims that are computed with no run."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from agents.knowledge import Link
from agents.subgradient.requests import Request
from agents.subgradient.topology_map import TopologyMap
from emu.problems.admission.optimum.duals import least_ld1
from emu.problems.admission.optimum.model import Admission, build
from emu.problems.admission.optimum.relaxation import relax
from emu.problems.admission.optimum.routes import Router
from emu.problems.admission.optimum.solver import Bracket, solve_admission
from emu.scenario.parsing.overrides import Override
from emu.scenario.parsing.sources import built_in_file
from emu.scenario.prepare import Prepared, prepare
from emu.solvers import MEGA, NetworkState
from topologies.units import nanoseconds

DUALS = ("ld1", "ld2")
LOADS = (50, 100, 150, 200, 250, 300, 350, 400)
"""The numbers of requests that the paper's Tables 2 and 3 have in common."""
SEEDS = (1, 2, 3, 4, 5)


@dataclass(frozen=True, eq=False)
class Instance:
    """All the requests of a scenario with no events and no cross traffic. Values are priority × Mb/s."""

    prepared: Prepared

    @cached_property
    def topology(self) -> TopologyMap:
        network = self.prepared.scenario.network
        links = [Link(k.id, k.tail, k.head, k.capacity, k.delay, k.cost) for k in network.links.values()]
        leaving = {node: [index for index, link in enumerate(links) if link.tail == node] for node in network.nodes}
        return TopologyMap(links, leaving)

    @cached_property
    def room(self) -> list[float]:
        return [link.capacity for link in self.prepared.scenario.network.links.values()]

    @cached_property
    def requests(self) -> list[tuple[str, Request]]:
        """As the agents see them, each with its ingress."""
        return [
            (flow.source, Request(index, flow.destination, flow.priority, flow.levels, nanoseconds(flow.max_delay)))
            for index, flow in enumerate(self.prepared.scenario.flows)
        ]

    @cached_property
    def posed(self) -> tuple[Admission, list[int]]:
        """As the judge sees it, and the flows that it keeps."""
        scenario = self.prepared.scenario
        state = NetworkState.intact(scenario.network, scenario.objective, scenario.flows)
        return build(state, np.ones(len(scenario.flows), bool))

    @property
    def problem(self) -> Admission:
        return self.posed[0]

    @property
    def asked(self) -> float:
        return float(self.problem.priorities @ self.problem.tops) / MEGA

    @cached_property
    def minima(self) -> dict[str, float]:
        """Of each dual."""
        return {"ld1": least_ld1(self.problem), "ld2": relax(Router(self.problem), self.problem.tops).bound / MEGA}

    @cached_property
    def bracket(self) -> Bracket:
        return solve_admission(self.problem, quick=True)


def built_in(name: str, settings: dict[str, object]) -> Instance:
    changes = [Override(key, value, name) for key, value in {"algorithm.mode": "paper", **settings}.items()]
    return Instance(prepare(built_in_file(name), changes))


@cache
def workload(requests: int, seed: int) -> Instance:
    # The paper's algorithms search for their own routes, and listing 16 for each request takes long.
    return built_in("dias", {"flows.requests": requests, "seed": seed, "paths": 1})
