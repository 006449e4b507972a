"""The algorithms, by name. Each module defines `ALGORITHM`."""

from importlib import import_module

from agents.algorithm import Algorithm
from topologies.errors import InputError, suggest

MODULES = {
    "sliding-mode": "agents.sliding_mode.plan",
    "node-prices": "agents.node_prices.plan",
    "opiate": "agents.opiate.plan",
    "subgradient": "agents.subgradient.plan",
    "implied-costs": "agents.implied_costs.plan",
    "shortest-path": "agents.baselines.shortest_path.plan",
    "ecmp": "agents.baselines.ecmp.plan",
    "mate": "agents.baselines.mate.plan",
    "php": "agents.baselines.php.plan",
}
DEFAULTS = {"utility": "sliding-mode", "delay": "opiate", "admission": "subgradient", "revenue": "implied-costs"}
"""For each problem, the algorithm of a scenario that names none."""


def find(name: str) -> Algorithm:
    if name not in MODULES:
        raise InputError(f"there is no algorithm '{name}'", suggest(name, MODULES))
    algorithm: Algorithm = import_module(MODULES[name]).ALGORITHM
    return algorithm
