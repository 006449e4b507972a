"""Elastic flows for which a `demand` is the most that they would send, and no guarantee."""

from dataclasses import replace

from emu.scenario.flows.scaling import Scaling, least_peak, scaled_to
from emu.scenario.traffic import Traffic
from topologies.model import Flow, Network
from topologies.objective import Objective


class Capped(Traffic):
    name = "capped"
    stand_ins = ("elastic", "demands")

    def complete(
        self, network: Network, flows: tuple[Flow, ...], objective: Objective, scaling: Scaling, remarks: list[str]
    ) -> tuple[Flow, ...]:
        if scaling.to and all(flow.demand is not None for flow in flows):
            flows = scaled_to(flows, least_peak(network, flows, objective), scaling.to, remarks)
        elif scaling.to:
            remarks.append("`scale_to` plays no part: there are no demands to scale.")
        return tuple(flow if flow.demand is None else self.with_demand(flow, flow.demand) for flow in flows)

    def with_demand(self, flow: Flow, rate: float) -> Flow:
        return replace(flow, low=0.0, high=rate, demand=rate)

    def initial_rate(self, flow: Flow) -> float | None:
        return flow.demand
