"""The algorithms, by name. Each module defines `ALGORITHM`."""

from importlib import import_module

from agents.algorithm import Algorithm
from topologies.errors import InputError, suggest

MODULES = {
    "sliding-mode": "agents.sliding_mode.plan",
    "node-prices": "agents.node_prices.plan",
    "shortest-path": "agents.baselines.shortest_path.plan",
}
DEFAULT = "sliding-mode"


def find(name: str) -> Algorithm:
    if name not in MODULES:
        raise InputError(f"there is no algorithm '{name}'", suggest(name, MODULES))
    algorithm: Algorithm = import_module(MODULES[name]).ALGORITHM
    return algorithm
