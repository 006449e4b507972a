"""Fixed demands. A flow without one gets one, scaled to what the network could carry at best."""

from typing import Any

from emu.scenario.flows.scaling import Scaling, fixed_at, least_peak, scaled_to
from emu.scenario.parsing.schema import DemandsSpec
from emu.scenario.problem import find_problem
from emu.scenario.traffic import Traffic
from emu.scenario.traffic.requests import Requests
from topologies.errors import counted
from topologies.model import Flow, Network
from topologies.objective import Objective
from topologies.units import show_rate

USUAL_PEAK = 0.4
"""It leaves room for the failure of any one link on most backbones."""


class Demands(Traffic):
    name = "demands"
    stand_ins = ("elastic", "capped")
    is_inelastic = True

    def is_written(self, flows: Any) -> bool:
        """Only if the user gave fixed demands and nothing else."""
        if isinstance(flows, list):
            return all(isinstance(flow, dict) and flow.get("demand") is not None for flow in flows)
        keys = flows.keys() if isinstance(flows, dict) else set()
        return bool(keys & DemandsSpec.model_fields.keys()) and not ("gravity" in keys or Requests().is_written(flows))

    def complete(
        self, network: Network, flows: tuple[Flow, ...], objective: Objective, scaling: Scaling, remarks: list[str]
    ) -> tuple[Flow, ...]:
        if lacking := [flow for flow in flows if flow.demand is None]:
            peak = scaling.to or USUAL_PEAK
            factor = peak / least_peak(network, [fixed_at(flow, flow.weight) for flow in lacking], objective)
            remarks.append(
                f"No demand is given for {counted(len(lacking), 'flow')}: assumed {show_rate(factor)} "
                f"per unit of weight, which makes their best-possible peak utilisation {peak:g}."
            )
            return tuple(
                fixed_at(flow, min(max(factor * flow.weight, flow.low), flow.high)) if flow.demand is None else flow
                for flow in flows
            )
        if not (scaling.to or scaling.by_default):
            return flows
        now = least_peak(network, flows, objective)
        has_limit = find_problem(objective.problem).has_utilisation_limit
        if not scaling.to and now <= (objective.utilisation_limit if has_limit else 1):
            return flows
        why = "" if scaling.to else " As they stand they do not fit. Set flows.scale_to to choose another."
        return scaled_to(flows, now, scaling.to or USUAL_PEAK, remarks, why)
