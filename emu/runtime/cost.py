"""What a run will cost, roughly: enough for a warning, and for a speed to start from."""

from collections import Counter
from collections.abc import Iterable

from emu.core.network import runs_plane
from emu.node.plane import shortest_delay
from emu.runtime.placement import Placement, WorkerSlot
from emu.scenario.model import Scenario
from emu.scenario.packet_counts import packet_counts

# CPU seconds on the machine of docs/performance.md, for one tick of a node, of a link, and of a path on a link.
_ON_THE_DRIVER, _IN_THE_CORE = (20e-6, 12e-6, 0.02e-6), (1e-6, 0.4e-6, 0.015e-6)
# For one tick of an agent: a fixed part, a part for each node of the network, and one for each path through the node.
_USUAL_AGENT_COST = (60e-6, 0.0, 0.0)
_AGENT_COSTS = {
    "node-prices": (80e-6, 0.4e-6, 0.0),
    "opiate": (20e-6, 0.3e-6, 0.1e-6),
    "subgradient": (10e-6, 0.25e-6, 0.0),
    "implied-costs": (80e-6, 0.0, 0.05e-6),
}
_PUBLISHED_NODE_PRICES = (330e-6, 0.8e-6, 0.0)
# Likewise for a kernel that runs inside the core's loop.
_KERNEL_COSTS = dict.fromkeys(("sliding-mode", "shortest-path"), (1e-6, 0.0, 0.005e-6)) | {
    "node-prices": (2e-6, 0.14e-6, 0.0)
}
# In real time a node often wakes from sleep, with cold caches, and frames pass through sockets.
_REAL_TIME_FACTOR, _FRAME_COST = 2.0, 120e-6
# For one hop of a packet, and for one shipment of them to a neighbour.
_PACKET_COST, _SHIPMENT_COST = 0.1e-6, 25e-6
# All costs grow with the nodes, by up to a half, as their state outgrows the caches.
_NODES_THAT_FILL_THE_CACHES = 700
BUSY = 0.7
"""Overload is a cliff, so keep well back from it."""
SLOWEST = 0.005


def virtual_speed(scenario: Scenario) -> float:
    return 1 / sum(_loads(scenario, in_core=runs_plane(scenario.plane)).values())


def packet_work(scenario: Scenario) -> float:
    """The CPU seconds that the packets of one emulated second take."""
    return _PACKET_COST * sum(packet_counts(scenario).hops.values()) if scenario.has_packets else 0.0


def first_speed(scenario: Scenario, placement: Placement) -> float:
    """The busiest machine sets it."""
    home = {node: index for index, group in enumerate(placement.groups) for node in group}
    of_node = _loads(scenario, in_core=False)
    loads = [_REAL_TIME_FACTOR * sum(of_node[node] for node in group) for group in placement.groups]
    frame_cost = _FRAME_COST if placement.own_processes else _FRAME_COST / 3
    for tail, head in {(home[link.tail], home[link.head]) for link in scenario.network.links.values()}:
        loads[tail] += frame_cost / scenario.tick * (tail != head)
    busy = max(
        sum(costs) / (min(cores, len(costs)) if placement.own_processes else 1)
        for cores, costs in by_machine(zip(placement.slots, loads, strict=True))
    )
    return max(SLOWEST, min(1.0, BUSY / busy))


def by_machine(loads: Iterable[tuple[WorkerSlot, float]]) -> list[tuple[int, list[float]]]:
    """Each machine's cores, and the loads of its workers."""
    machines: dict[str, tuple[int, list[float]]] = {}
    for slot, load in loads:
        machines.setdefault(slot.machine, (slot.cores, []))[1].append(load)
    return list(machines.values())


def _loads(scenario: Scenario, *, in_core: bool) -> dict[str, float]:
    """Each node's CPU seconds for one emulated second."""
    paths = Counter(link for flow in scenario.flows for path in flow.paths for link in path)
    crowding = 1 + min(len(scenario.network.nodes) / _NODES_THAT_FILL_THE_CACHES, 1) / 2
    fixed, per_node, per_hop = _agent_cost(scenario, in_core=in_core)
    of_node, of_link, of_hop = _IN_THE_CORE if in_core else _ON_THE_DRIVER
    work = fixed + per_node * len(scenario.network.nodes) + per_hop * paths.total() / len(scenario.network.nodes)
    per_tick = {
        node: of_node + sum(of_link + of_hop * paths[port.link.id] for port in ports)
        for node, ports in scenario.network.ports.items()
    }
    loads = {node: crowding * (work + cost) / scenario.tick for node, cost in per_tick.items()}
    if scenario.has_packets:
        hops, least = packet_counts(scenario).hops, shortest_delay(scenario.tick)
        for link in scenario.network.links.values():
            shipments = 1 / min(max(link.delay, least), scenario.tick)
            loads[link.tail] += _PACKET_COST * hops.get(link.id, 0.0) + _SHIPMENT_COST * shipments
    return loads


def _agent_cost(scenario: Scenario, *, in_core: bool) -> tuple[float, float, float]:
    if scenario.algorithm == "node-prices" and scenario.parameters.get("mode") == "paper":
        return _PUBLISHED_NODE_PRICES
    in_python = _AGENT_COSTS.get(scenario.algorithm, _USUAL_AGENT_COST)
    return _KERNEL_COSTS.get(scenario.algorithm, in_python) if in_core else in_python
