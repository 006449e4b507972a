"""What a router does by itself: it keeps its flows off dead paths while it waits for the controller."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from emu.sdk import Flow, Node, Path, Topology

from .messages import Demand, Links, LinkState, Routes, Tunnel
from .shortest import graph_of, shortest_paths


class Ingress:
    """A flow with no live tunnel takes its first live path. If routing is free, it takes the shortest route.

    For that, each router keeps a row for each destination, whose label is the destination's position among the nodes.
    """

    def __init__(self, node: Node, nodes: Sequence[str], topology: Topology, paths: Sequence[Path] | None) -> None:
        """`paths` is None if routing is free."""
        self._node, self._topology, self._is_free = node, topology, paths is None
        self._label = {name: label for label, name in enumerate(nodes)}
        self._paths: dict[int, list[tuple[int, Links]]] = defaultdict(list)
        for path in paths or ():
            if path.in_port is None:
                self._paths[path.flow].append((path.label, tuple(topology.number[link] for link in path.links)))
        self._tunnels: Mapping[int, Sequence[Tunnel]] = {}
        self._dead_at: dict[str, Links] = {}
        self._without_tunnels: set[str] = set()
        self._routed_around: set[int] | None = None

    def demands(self) -> tuple[Demand, ...]:
        return tuple(
            (f.id, f.destination, f.weight, f.fairness, f.shift, f.low, f.high, tuple(self._paths[f.id]))
            for _, f in sorted(self._node.flows.items())
            if f.high > 0
        )

    def hear(self, state: LinkState) -> bool:
        """Returns whether it was news."""
        before = self._dead_at.get(state.origin, ()), state.origin in self._without_tunnels
        self._dead_at[state.origin] = state.dead
        (self._without_tunnels.discard if state.has_tunnels else self._without_tunnels.add)(state.origin)
        return before != (state.dead, not state.has_tunnels)

    def install(self, routes: Routes) -> None:
        self._route(routes.rows)
        if routes.tunnels is not None:
            self._tunnels = routes.tunnels

    def send(self) -> None:
        dead = {link for links in self._dead_at.values() for link in links}
        if self._is_free and dead != self._routed_around:
            self._route_by_destination(dead)
        # A router that has restarted has lost its tunnels, though its links work.
        closed = dead.union(*(self._topology.leaving[name] for name in self._without_tunnels))
        offers = [offer for flow in self._node.flows.values() for offer in self._offers(flow, closed)]
        self._node.offer(*(zip(*offers, strict=True) if offers else ((), (), ())))

    def _offers(self, flow: Flow, closed: set[int]) -> list[tuple[int, int, float]]:
        tunnels = self._tunnels.get(flow.id, ())
        rate = min(max(sum(rate for *_, rate in tunnels), flow.low), flow.high)
        live = {label: rate for label, links, rate in tunnels if closed.isdisjoint(links)}
        if not live and self._is_free:
            live = {self._label[flow.destination]: 1.0}
        elif not live:
            live = dict.fromkeys([label for label, links in self._paths[flow.id] if closed.isdisjoint(links)][:1], 1.0)
        return [(flow.id, label, rate * part / sum(live.values())) for label, part in live.items()]

    def _route_by_destination(self, dead: set[int]) -> None:
        links, self._routed_around = self._topology.links, dead
        graph = graph_of(links, (number for number in range(len(links)) if number not in dead))
        # No link is free, or ties could form loops.
        least = 1e-6 * max(link.cost for link in links) or 1.0
        found = shortest_paths(graph, [link.cost + least for link in links], self._node.name)
        first = {name: path[0] for name, (_, path) in found.items() if path}
        self._route({label: first.get(name, -1) for name, label in self._label.items()})

    def _route(self, rows: Mapping[int, int]) -> None:
        leaving = np.array(self._topology.leaving[self._node.name])
        self._node.route(list(rows), np.array(list(rows.values()))[:, None] == leaving)
