"""The controller: once a period it solves the problem as the routers have reported it, and sends each its part."""

from collections import defaultdict
from collections.abc import Generator, Mapping
from dataclasses import replace
from typing import Any

from emu.sdk import Node, Objective, Topology

from .messages import Links, Report, ReportAck, Routes, RoutesAck, Tunnel, Version
from .shortest import Place
from .solver.objectives import Solution, solve

# The labels below these stand for destinations. Each life of the controller has its own, for the old rows live on.
_LABELS_A_LIFE, _LIVES = 2**24, 255
# Each step of a solution is a call of its own, so that a long one does not stall the node.
_STEPS_IN_MOST_OF_THE_TIME = 20


class Controller:
    def __init__(
        self, node: Node, topology: Topology, objective: Objective, parameters: Mapping[str, Any], place: Place
    ) -> None:
        self._node, self._topology, self._objective, self._parameters = node, topology, objective, parameters
        self._retry_time = place.retry_time(node.tick)
        self._reports: dict[str, Report] = {}
        self._solved: list[Report] | None = None
        """What the latest solution is for."""
        self._steps: Generator[None, None, Solution] | None = None
        self._solution: Solution | None = None
        self._ready_at, self._is_due = 0.0, False
        self._labels: dict[Links, int] = {}
        self._version: Version = (node.incarnation, 0)
        self._routes: dict[str, Routes] = {}
        self._unacknowledged: set[str] = set()
        self._held_back: dict[str, Routes] = {}
        # The first solution starts as soon as every router has reported, or else without some.
        node.after("solve", parameters["period"] + 2 * self._retry_time)

    def hear(self, message: Report | RoutesAck) -> None:
        origin = message.origin
        if isinstance(message, RoutesAck):
            if message.version == self._version:
                self._unacknowledged.discard(origin)
                if self._held_back and not self._unacknowledged:
                    self._send(self._held_back)
            return
        self._node.send_to(origin, ReportAck(message.version))
        if (old := self._reports.get(origin)) and message.version <= old.version:
            return
        self._reports[origin] = message
        if old and message.version[0] > old.version[0] and origin in self._routes:
            self._unacknowledged.add(origin)
            self._node.after("resend", 0)
        if self._solved is None:
            if self._reached().keys() <= self._reports.keys():
                self._start()
        elif self._parameters["triggered"] and not (old and old.up == message.up):
            self._start()

    def on_timer(self, name: str) -> None:
        if name == "solve":
            self._start()
        elif name == "step":
            self._step()
        elif self._held_back:
            # A router that does not answer must not hold up all the others.
            self._send(self._held_back)
        else:
            self._resend()

    def _reached(self) -> dict[str, None]:
        """A router that has crashed cannot say so. It is left out since no live link leads to it."""
        reached = {self._node.name: None}
        for name in (names := [self._node.name]):
            report = self._reports.get(name)
            for neighbour, up in zip(self._topology.neighbours[name], report.up if report else (), strict=False):
                if up and neighbour not in reached:
                    reached[neighbour] = None
                    names.append(neighbour)
        return reached

    def _start(self) -> None:
        node = self._node
        self._is_due = bool(self._steps or self._solution)
        if self._is_due:
            return
        node.after("solve", self._parameters["period"])
        known = sorted(self._reached().keys() & self._reports.keys())
        if (reports := [replace(self._reports[name], version=(0, 0)) for name in known]) != self._solved:
            self._solved, self._steps = reports, solve(self._topology, self._objective, reports)
            self._ready_at = node.now + self._parameters["compute_time"]
            node.after("step", 0)

    def _step(self) -> None:
        left = max(self._ready_at - self._node.now, 0.0)
        if self._steps:
            try:
                next(self._steps)
                self._node.after("step", left / _STEPS_IN_MOST_OF_THE_TIME)
            except StopIteration as end:
                self._steps, self._solution = None, end.value
                self._node.after("step", left)
        elif self._solution:
            self._publish(self._solution)
            self._solution = None
            if self._is_due:
                self._start()

    def _publish(self, solution: Solution) -> None:
        """New tunnels are set up before any traffic is moved to them."""
        links, labels_before = self._topology.links, len(self._labels)
        rows: dict[str, dict[int, int]] = defaultdict(dict)
        tunnels: dict[str, dict[int, tuple[Tunnel, ...]]] = defaultdict(dict)
        for flow, label, path, rate in solution.paths:
            if label is None:
                first = (1 + self._node.incarnation % _LIVES) * _LABELS_A_LIFE
                label = self._labels.setdefault(path, first + len(self._labels))
                for link in path:
                    rows[links[link].tail][label] = link
            own = tunnels[links[path[0]].tail]
            own[flow] = (*own.get(flow, ()), (label, path, rate))
        routes = {r.origin: Routes(self._version, rows[r.origin], tunnels[r.origin]) for r in self._solved or ()}
        if len(self._labels) == labels_before:
            self._send(routes)
        else:
            self._send({name: replace(own, tunnels=None) for name, own in routes.items()})
            self._held_back = routes

    def _send(self, routes: Mapping[str, Routes]) -> None:
        self._version, self._held_back = (self._version[0], self._version[1] + 1), {}
        self._routes = {name: replace(own, version=self._version) for name, own in routes.items()}
        self._unacknowledged = set(routes)
        self._resend()

    def _resend(self) -> None:
        for name in sorted(self._unacknowledged):
            self._node.send_to(name, self._routes[name])
        if self._unacknowledged:
            self._node.after("resend", self._retry_time)
