"""Which nodes share a worker, and whether the machine can give them all their sockets."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx

from emu.scenario.model import Scenario
from topologies.errors import InputError

SPARES = 4
"""How many processes wait for restarts at different times."""

_PROCESSES_PER_CORE = 6
_ALWAYS_AFFORDABLE = 12
_OTHER_DESCRIPTORS = 64


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Placement:
    groups: Sequence[Sequence[str]]
    own_processes: bool
    sockets: int
    """How many the launcher's process needs."""
    descriptors: int
    """How many the neediest process needs."""


def place(scenario: Scenario, workers: int | None) -> Placement:
    network = scenario.network
    nodes = list(network.nodes)
    own_processes = scenario.runtime == "processes"
    if workers is None:
        too_many = own_processes and len(nodes) > max(_ALWAYS_AFFORDABLE, _PROCESSES_PER_CORE * cores())
        workers = cores() if too_many else len(nodes)
    groups = [[node] for node in nodes] if workers >= len(nodes) else _pack(scenario, workers)
    home = {node: index for index, group in enumerate(groups) for node in group}
    peers = [
        len({home[port.neighbour] for node in group for port in network.ports[node]} - {index})
        for index, group in enumerate(groups)
    ]
    if own_processes:
        # The launcher holds a pipe, a file and a connection for each worker, and a worker three for each peer.
        # Every worker could have a successor waiting.
        return Placement(groups, True, 2, 3 * (2 * len(groups) + SPARES) + _OTHER_DESCRIPTORS)
    sockets = 2 + 2 * len(groups) + sum(peers)
    return Placement(groups, False, sockets, sockets + _OTHER_DESCRIPTORS)


def _pack(scenario: Scenario, workers: int) -> list[list[str]]:
    """Equal runs of an order that keeps neighbours close, so that few frames need a socket."""
    nodes = list(scenario.network.nodes)
    number = {node: index for index, node in enumerate(nodes)}
    graph = nx.empty_graph(len(nodes))
    graph.add_edges_from((number[link.tail], number[link.head]) for link in scenario.network.links.values())
    order = [nodes[index] for index in nx.utils.cuthill_mckee_ordering(graph)]
    return [order[len(order) * part // workers : len(order) * (part + 1) // workers] for part in range(workers)]


def reserve_descriptors(placement: Placement) -> None:
    """Raise the limit on open files if need be. The workers inherit it."""
    try:
        import resource
    except ImportError:
        return
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = placement.descriptors + _open_descriptors()
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
    except (ValueError, OSError):
        cause = f"this run needs {needed} file descriptors, and the limit is {soft}"
        raise InputError(cause, f"run `ulimit -n {needed}`, or use fewer --workers, or --runtime virtual") from None


def _open_descriptors() -> int:
    try:
        return len(os.listdir("/dev/fd"))  # noqa: PTH208
    except OSError:
        return 0
