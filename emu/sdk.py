"""All that an algorithm needs, a built-in one or your own. Rates are bit/s and times are seconds. See docs/sdk.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from agents.base import Agent
from agents.common.freshness import Newest
from agents.common.gossip import Gossip, Stamp
from agents.common.sealed import Opened, Sealed, seal
from agents.common.simplex import project
from agents.expectations import Expectations, Setting
from agents.interface import Floats, Flow, Integers, Mask, Meters, Node, Port, dead_interval
from agents.knowledge import Link, Path, PlannedFlow, Topology
from agents.parameter import Parameter
from emu.kernels.agent import Kernel, KernelAgent
from emu.kernels.latest import Latest
from emu.kernels.node import KernelNode, Meter, Series
from emu.kernels.program import compiled
from emu.kernels.structs import IntegerTable, MaskTable, Struct, Table, in_python
from topologies.errors import InputError
from topologies.objective import Objective

if TYPE_CHECKING:
    from emu.bench import Bench
    from emu.contract import check_contract
    from emu.solvers.own_cost import ConvexProblem

_OUTSIDE_NODES = {"Bench": "emu.bench", "check_contract": "emu.contract", "ConvexProblem": "emu.solvers.own_cost"}

__all__ = [
    "Agent",
    "Bench",
    "ConvexProblem",
    "Expectations",
    "Floats",
    "Flow",
    "Gossip",
    "InputError",
    "IntegerTable",
    "Integers",
    "Kernel",
    "KernelAgent",
    "KernelNode",
    "Latest",
    "Link",
    "Mask",
    "MaskTable",
    "Meter",
    "Meters",
    "Newest",
    "Node",
    "Objective",
    "Opened",
    "Parameter",
    "Path",
    "PlannedFlow",
    "Port",
    "Sealed",
    "Series",
    "Setting",
    "Stamp",
    "Struct",
    "Table",
    "Topology",
    "check_contract",
    "compiled",
    "dead_interval",
    "in_python",
    "project",
    "seal",
]


def __getattr__(name: str) -> Any:
    """Each node's process imports this module, and must not pay for the parsers and the solver."""
    if name not in _OUTSIDE_NODES:
        raise AttributeError(f"module 'emu.sdk' has no attribute '{name}'")
    return getattr(import_module(_OUTSIDE_NODES[name]), name)
