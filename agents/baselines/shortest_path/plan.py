"""Sliding-mode's plan, and the cost of each path."""

import numpy as np

from agents.algorithm import Algorithm, Plan, Setting
from agents.sliding_mode import plan as sliding_mode
from agents.sliding_mode.parameters import Parameters


def plan(setting: Setting, parameters: Parameters) -> Plan:
    made = sliding_mode.plan(setting, parameters)
    costs: dict[str, list[float]] = {node: [] for node in made.configs}
    for flow in setting.flows:
        costs[flow.source] += [round(sum(setting.network.links[k].cost for k in path), 12) for path in flow.paths]
    configs = {node: config | {"path_costs": np.array(costs[node])} for node, config in made.configs.items()}
    return Plan(configs, made.epoch_length, made.remarks)


ALGORITHM = Algorithm(
    summary="Baseline: each flow on its shortest live path only, with sliding-mode's rate control.",
    parameters=Parameters,
    agent="agents.baselines.shortest_path.agent:ShortestPath",
    plan=plan,
    swing=sliding_mode.SWING,
    baseline=True,
)
