"""The kinds of traffic. A kind says what a flow is: what it needs, and how the gaps in it are filled.

It does not say what the network should optimise, which is the problem, or how traffic is moved, which is the plane.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from emu import registry
from emu.scenario.events.actions import Action
from emu.scenario.flows.scaling import Scaling
from emu.scenario.parsing.document import Document
from topologies.model import Flow, Network
from topologies.objective import Objective, Routing

KINDS = {
    "calls": "emu.scenario.traffic.calls:Calls",
    "requests": "emu.scenario.traffic.requests:Requests",
    "demands": "emu.scenario.traffic.demands:Demands",
    "elastic": "emu.scenario.traffic.elastic:Elastic",
    "capped": "emu.scenario.traffic.capped:Capped",
}
"""Where a scenario's flows suggest several kinds, the first counts."""

USUAL_KIND = "elastic"
"""For flows that suggest none."""
KIND_OF_MATRICES = "demands"
"""For a scenario that lists no flows, and whose topology file has a traffic matrix."""

PathKind = Literal["none", "shortest", "lsp"]


class Traffic:
    name: str
    default_plane = "fluid"
    stand_ins: tuple[str, ...] = ()
    """An algorithm for one of these kinds can carry this one too."""
    uses_given_rates = True
    """If not, a traffic matrix only names the pairs of nodes that have a flow."""
    is_inelastic = False
    """The whole demand enters the network, whatever the agent offers."""
    needs_admission = False
    """Nothing enters until the agent grants a rate. Flows that come and go are then judged one by one."""
    is_source_routed = False
    """It carries its route from the ingress. So it keeps to its paths, and needs no forwarding tables."""
    is_random = False
    """It is drawn at random, so what one flow delivers differs by some per cent between two runs that agree."""

    def is_written(self, flows: Any) -> bool:
        """Whether the `flows` section, as the user wrote it, suggests this kind."""
        return False

    def expand(self, document: Document, network: Network, seed: int, remarks: list[str]) -> list[Any] | None:
        """The list of flows that this kind's short form of `flows` stands for, if it has one of its own."""
        return None

    def path_kind(self, routing: Routing) -> PathKind:
        """Which paths a flow gets if it lists none, under an algorithm with this routing."""
        return "shortest" if routing == "paths" else "none"

    def default_routing(self, of_algorithm: Routing, *, has_own_paths: bool) -> Routing:
        """Over which routes the optimum is found, if the scenario does not say."""
        return of_algorithm

    def complete(
        self, network: Network, flows: tuple[Flow, ...], objective: Objective, scaling: Scaling, remarks: list[str]
    ) -> tuple[Flow, ...]:
        """Gives each flow what this kind needs, and says in `remarks` what it assumed."""
        return flows

    def as_written(self, flow: Flow) -> Flow:
        """A completed flow, without what the stored scenario must leave to `complete`."""
        return flow

    def with_demand(self, flow: Flow, rate: float) -> Flow:
        """The flow after an event has set its demand."""
        return replace(flow, low=rate, high=rate, demand=rate)

    def initial_rate(self, flow: Flow) -> float | None:
        """Where a ramp of the flow's demand starts. None if it has no demand."""
        return flow.low if flow.low == flow.high else None

    def call_terms(self, flow: Flow) -> tuple[int, float, float]:
        """The bandwidth, revenue and holding time of one call, as the ingress is told them."""
        return 0, 1.0, 0.0

    def check_event(self, network: Network, flows: Sequence[Flow], action: Action) -> None:
        """Raises an input error for an event that this traffic cannot follow."""


def find_traffic(name: str) -> Traffic:
    traffic: Traffic = registry.load(KINDS, name, "kind of traffic")()
    return traffic


def all_kinds() -> list[Traffic]:
    return list(map(find_traffic, KINDS))


def any_flow_has(flows: list[Any], keys: Sequence[str]) -> bool:
    return any(flow.get(key) is not None for flow in flows if isinstance(flow, dict) for key in keys)
