"""One router: it reports to the controller, and carries out its routes. One of them also runs the controller."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from emu.sdk import Agent, Expectations, Flow, Node, Parameter, Setting

from .controller import Controller
from .ingress import Ingress
from .messages import LinkState, Report, ReportAck, Routes, RoutesAck
from .shortest import Place
from .solver.objectives import PROBLEMS

METER_PERIOD = 0.1
# A flood may be lost, so it is repeated, each time after twice the wait.
FIRST_REPEAT, _LAST_REPEAT = 0.5, 30.0


class Central(Agent):
    """An SDN controller at one node hears of demands and failures, solves the problem, and sends out routes."""

    knows = ("paths", "topology")
    messages = (LinkState, Report, ReportAck, Routes, RoutesAck)
    problem = PROBLEMS
    routing = ("paths", "any")
    parameters = {
        "at": Parameter(None, "the node where the controller runs (the middle of the map)", kind="text"),
        "period": Parameter("1 s", "the time from one solution to the next", above=0),
        "compute_time": Parameter("100 ms", "the time that a solution takes", least=0),
        "triggered": Parameter(False, "whether a link that fails or comes back starts a solution at once"),
    }

    @classmethod
    def expectations_for(cls, setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
        from .expectations import expectations

        return expectations(setting, parameters)

    def on_start(self, node: Node) -> None:
        is_free = self.objective.routing == "any"
        self._place = place = Place.of(self.topology.links, self.parameters["at"])
        self._ingress = Ingress(node, self.nodes, self.topology, None if is_free else self.paths)
        is_here = place.node == node.name
        self._controller = Controller(node, self.topology, self.objective, self.parameters, place) if is_here else None
        self._state = LinkState(node.name, node.incarnation, (), has_tunnels=not is_free)
        self._report = Report(node.name, (node.incarnation, 0), (), (), (), ())
        self._installed, self._controllers_life = (-1, -1), 0
        self._is_acknowledged, self._knows_links, self._repeat_after = False, False, FIRST_REPEAT
        # Every link starts down. To report that before the first hellos have crossed would only set off reroutes.
        node.after("links known", 2 * max((port.delay for port in node.ports), default=0) + 5 * node.tick)
        node.every("review", max(METER_PERIOD, node.tick))

    def on_flow(self, node: Node, flow: Flow) -> None:
        node.after("send", 0)

    def on_link(self, node: Node, port: int, up: bool) -> None:
        node.after("send", 0)

    def on_message(self, node: Node, port: int, message: Any) -> None:
        match message:
            case LinkState():
                if self._ingress.hear(message):
                    node.after("send", 0)
                if message.origin == self._place.node and message.incarnation > self._controllers_life:
                    self._controllers_life = message.incarnation
                    self._send_report(node)
            case Routes():
                node.send_to(self._place.node, RoutesAck(node.name, message.version))
                if message.version > self._installed:
                    self._installed = message.version
                    self._ingress.install(message)
                    node.after("send", 0)
            case ReportAck():
                self._is_acknowledged |= message.version == self._report.version
            case _:
                assert self._controller
                self._controller.hear(message)

    def on_timer(self, node: Node, name: str) -> None:
        match name:
            case "links known" | "send":
                if name == "links known":
                    self._knows_links = True
                    self._review(node, must_flood=True)
                self._review(node)
                self._ingress.send()
            case "review":
                self._review(node)
            case "flood":
                self._flood(node, min(2 * self._repeat_after, _LAST_REPEAT))
            case "report":
                if not self._is_acknowledged:
                    self._send_report(node)
            case _:
                assert self._controller
                self._controller.on_timer(name)

    def _review(self, node: Node, *, must_flood: bool = False) -> None:
        """Tells of whatever has changed here."""
        if not self._knows_links:
            return
        up, meters = tuple(node.up), node.meters()
        dead = tuple(link for link, works in zip(self.topology.leaving[node.name], up, strict=False) if not works)
        state = replace(self._state, dead=dead, has_tunnels=self._state.has_tunnels or self._installed[0] >= 0)
        if must_flood or state != self._state:
            self._state = state
            self._ingress.hear(state)
            self._flood(node, FIRST_REPEAT)
        links = (tuple(column.tolist()) for column in (meters.capacity, meters.cross_traffic))
        report = Report(node.name, self._report.version, up, next(links), next(links), self._ingress.demands())
        if report != self._report:
            self._report = report
            self._send_report(node)

    def _flood(self, node: Node, repeat_after: float) -> None:
        self._repeat_after = repeat_after
        node.flood(self._state)
        node.after("flood", repeat_after)

    def _send_report(self, node: Node) -> None:
        if self._knows_links:
            # Each has a new number, so that a controller's last acknowledgement cannot stand for its successor's.
            self._report = replace(self._report, version=(node.incarnation, self._report.version[1] + 1))
            self._is_acknowledged = False
            node.send_to(self._place.node, self._report)
            node.after("report", self._place.retry_time(node.tick))
