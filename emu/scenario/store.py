"""Writes a resolved scenario as a file that stands alone, and that runs again to the same result."""

import math
import pathlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from emu.node.agent_loading import EXEC
from emu.node.config import USUAL_AGENT_TIMEOUT
from emu.programs.command import words_of
from emu.scenario.limits import MOST_STORED_BYTES
from emu.scenario.model import Lifetime, Packets, Scenario, Series
from emu.scenario.parsing.packet_keys import written_buffer, written_size, written_source
from emu.scenario.parsing.syntax import dump
from topologies.draft import DraftEdge
from topologies.model import DEFAULT_BUFFER, Edge, Flow, Network, Node, Path
from topologies.objective import UTILISATION_LIMIT
from topologies.text import MAX_FILE_BYTES, read_text
from topologies.traffic.packets import PacketSize, Source
from topologies.units import exact_rate, exact_time


def as_text(scenario: Scenario) -> str:
    return dump(as_data(scenario))


def stored_text(path: pathlib.Path) -> str:
    """With every path written out, it can be larger than a user's file may be. Its run must still open."""
    with suppress(OSError, UnicodeError):
        if MAX_FILE_BYTES < path.stat().st_size <= MOST_STORED_BYTES:
            return path.read_text(encoding="utf-8")
    return read_text(path, "utf-8")


def as_data(scenario: Scenario) -> dict[str, Any]:
    network, objective, traffic = scenario.network, scenario.objective, scenario.traffic
    code = scenario.problem_code
    # An algorithm may keep to the limit under a problem that has none.
    has_limit = scenario.problem.has_utilisation_limit or objective.utilisation_limit != UTILISATION_LIMIT
    return _given(
        algorithm={**_algorithm(scenario.algorithm), **scenario.parameters},
        algorithms=dict(scenario.other_algorithms) or None,
        problem=objective.problem,
        problem_code=code and {"name": code.name, "traffic": code.traffic, "source": code.source},
        routing=objective.routing,
        link_cost=objective.link_cost,
        barrier_scale=objective.barrier_scale if objective.link_cost and scenario.problem.has_barrier_scale else None,
        utilisation_limit=objective.utilisation_limit if has_limit else None,
        tolerance=asdict(scenario.tolerance),
        expect=scenario.expect,
        duration=exact_time(scenario.duration),
        planned_duration=scenario.planned_duration and exact_time(scenario.planned_duration),
        tick=exact_time(scenario.tick),
        sample_every=exact_time(scenario.sample_every),
        agent_timeout=None if scenario.agent_timeout == USUAL_AGENT_TIMEOUT else exact_time(scenario.agent_timeout),
        plane=scenario.plane,
        **_packets(scenario),
        runtime=scenario.runtime,
        speed=scenario.speed or "auto",
        seed=scenario.seed,
        derived=list(scenario.derived) or None,
        events=[dict(event.written) for event in scenario.events] or None,
        cross_traffic=[
            {"link": link, "rate": exact_rate(cross.rate)} | _sender(*scenario.packets.of_cross_traffic.get(link, ()))
            for cross in scenario.cross_traffic
            for link in cross.links
        ]
        or None,
        groups={name: list(nodes) for name, nodes in scenario.groups.items()} or None,
        risk_groups={
            name: [link if isinstance(link, str) else list(link) for link in links]
            for name, links in scenario.risk_groups.items()
        }
        or None,
        topology=written_topology(network.nodes.values(), network.edges),
        flows=[
            _flow(network, traffic.as_written(flow), lifetime) | _series(scenario.series.get(index))
            for index, (flow, lifetime) in enumerate(zip(scenario.flows, scenario.lifetimes, strict=True))
        ],
    )


def _packets(scenario: Scenario) -> dict[str, Any]:
    packets = scenario.packets
    if packets == Packets(of_cross_traffic=packets.of_cross_traffic) and not scenario.has_packets:
        return _sender(size=packets.size) if scenario.objective.link_cost == "latency" else {}
    return _sender(packets.source, packets.size) | {"splitting": packets.splitting}


def _sender(source: Source | None = None, size: PacketSize | None = None) -> dict[str, Any]:
    return _given(source=source and written_source(source), packet_size=size and written_size(size))


def _algorithm(name: str) -> dict[str, Any]:
    return {"exec": words_of(name)} if name.startswith(EXEC) else {"name": name}


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def written_topology(nodes: Iterable[Node], edges: Iterable[Edge | DraftEdge]) -> dict[str, Any]:
    return {"nodes": [_given(**asdict(node)) for node in nodes], "links": list(map(_link, edges))}


def _link(edge: Edge | DraftEdge) -> dict[str, Any]:
    ends: dict[str, Any] = {"between": [edge.tail, edge.head]} if edge.two_way else {"from": edge.tail, "to": edge.head}
    return ends | _given(
        name=edge.name,
        capacity=None if edge.capacity is None else exact_rate(edge.capacity),
        delay=None if edge.delay is None else exact_time(edge.delay),
        buffer=None if edge.buffer is None or edge.buffer == DEFAULT_BUFFER else written_buffer(edge.buffer),
        cost=edge.cost,
    )


def _flow(network: Network, flow: Flow, lifetime: Lifetime) -> dict[str, Any]:
    elastic = flow.demand is None
    keys = ("arrives", "leaves") if lifetime.in_stream else ("start", "stop")
    moments = {key: moment and str(moment) for key, moment in zip(keys, (lifetime.start, lifetime.stop), strict=True)}
    return {"name": flow.name, "from": flow.source, "to": flow.destination} | _given(
        **moments,
        max_wait=exact_time(lifetime.max_wait) if lifetime.max_wait < math.inf else None,
        priority=flow.priority if flow.levels or flow.priority != flow.weight else None,
        levels=[exact_rate(level) for level in flow.levels] or None,
        max_delay=exact_time(flow.max_delay) if flow.max_delay < math.inf else None,
        weight=flow.connection_weight or flow.weight,
        connections=flow.connections if flow.connection_weight else None,
        fairness=flow.fairness,
        shift=exact_rate(flow.shift) if flow.shift else None,
        min=exact_rate(flow.low) if elastic and flow.low else None,
        max=exact_rate(flow.high) if elastic and flow.high < math.inf else None,
        demand=None if flow.demand is None else exact_rate(flow.demand),
        erlangs=flow.erlangs,
        bandwidth=flow.bandwidth and exact_rate(flow.bandwidth),
        revenue=flow.revenue if flow.bandwidth or flow.revenue != 1 else None,
        holding_time=flow.holding_time and exact_time(flow.holding_time),
        **_sender(flow.packet_source, flow.packet_size),
        initial_split=list(flow.initial_split) if flow.initial_split else None,
        paths=[_path(network, path) for path in flow.paths] or None,
    )


def _series(series: Series | None) -> dict[str, Any]:
    if series is None:
        return {}
    return _given(every=series.every and exact_time(series.every), then=[exact_rate(rate) for rate in series.rates])


def _path(network: Network, path: Path) -> Any:
    parallel = any(len(network.between(network.links[k].tail, network.links[k].head)) > 1 for k in path)
    return {"links": list(path)} if parallel else network.nodes_on(path)
