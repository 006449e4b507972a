"""The base of every algorithm, built-in or a user's. `emu.sdk` offers it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

from agents.expectations import Expectations, Setting
from agents.interface import Flow, Node
from agents.knowledge import Knowledge, Path, PlannedFlow, Topology
from topologies.objective import Objective

USUAL_TICK = 0.01

T = TypeVar("T")


class Agent:
    """One node's part of an algorithm. It is built anew at the start and after each crash."""

    knows: ClassVar[Sequence[str]] = ("paths",)
    """What it is handed before the start: any of `paths`, `topology` and `all_flows`."""
    messages: ClassVar[tuple[type, ...]] = ()
    """The dataclasses that it sends. Their fields hold numbers, text, tuples, dicts or numpy arrays."""
    problem: ClassVar[str | tuple[str, ...]] = "utility"
    """What it solves. Of several, a scenario that does not say gets the one that suits its flows, or else the first."""
    routing: ClassVar[str | tuple[str, ...]] = "paths"
    """With `paths`, each flow has paths. With `any`, the agent fills its table. Of both, the scenario chooses."""
    preset_routes: ClassVar[bool] = True
    """Whether the table starts with a row that leads each path's label along it."""
    wakes_on_message: ClassVar[bool] = True
    """An agent that acts only on timers can leave messages until its next wake-up, which costs less."""
    epoch_length: ClassVar[float] = 20.0
    """In seconds, for a scenario with no `duration`. It must settle in half. With events, epochs are 50% longer."""
    compiled: ClassVar[Sequence[Any]] = ()
    """The `@compiled` functions that it calls. They are loaded before the run, so that no node has to wait for them."""
    noted: ClassVar[Mapping[str, tuple[str, str]]] = {}
    """A title and a unit for each series that it notes, for the report."""
    parameters: Mapping[str, Any] = {}
    """The defaults, on the class, and the values in force, on an agent. One such as "10 ms" becomes a number."""
    paths: Sequence[Path] = ()
    """Those that start, pass or end here, in order of label."""
    nodes: Sequence[str] = ()
    """The names of all nodes, in an order on which all agree."""

    _knowledge: Knowledge
    _end_turn: Any = None
    """A method that is called with the node when a turn has brought all its news, if there is one."""

    def __init__(self) -> None:
        pass

    # These three are not set on the instance, so a subclass is free to use their names for something else.
    @cached_property
    def objective(self) -> Objective:
        """What the network is asked to optimise."""
        return self._knowledge.objective

    @cached_property
    def topology(self) -> Topology:
        return _declared("topology", self._knowledge.topology)

    @cached_property
    def all_flows(self) -> Sequence[PlannedFlow]:
        return _declared("all_flows", self._knowledge.all_flows)

    def on_start(self, node: Node) -> None:
        """Every link starts down and every flow inactive, until `on_link` and `on_flow` say otherwise."""

    def on_timer(self, node: Node, name: str) -> None: ...

    def on_message(self, node: Node, port: int, message: Any) -> None:
        """From `send`, `send_to` or `flood`. The port is where it arrived: None, if this node sent it."""

    def on_link(self, node: Node, port: int, up: bool) -> None:
        """The liveness layer has changed its mind about this port's link."""

    def on_flow(self, node: Node, flow: Flow) -> None:
        """A flow has started, stopped or changed its demand."""

    def on_probe(self, node: Node, path: Path, message: Any) -> Any:
        """At each node of the path, from the first to the last. Return a message to take its place, or None."""

    def on_probe_back(self, node: Node, path: Path, message: Any, arrived: bool) -> None:
        """Where the path starts. A probe that has not `arrived` at the path's end was turned back by a dead link."""

    @classmethod
    def class_for(cls, parameters: Mapping[str, Any], objective: Objective) -> "type[Agent]":
        """The class that the nodes run, for an algorithm whose modes have classes of their own."""
        return cls

    @classmethod
    def tick_for(cls, parameters: Mapping[str, Any]) -> float:
        """The tick of a scenario that gives none."""
        return USUAL_TICK

    @classmethod
    def expectations_for(cls, setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
        """Runs once, outside the nodes. It may raise InputError for parameters or a setting that it cannot take."""
        # To unlearn the state from before a fault often takes longer than to start from none.
        return Expectations(cls.epoch_length, stretch_with_events=1.5)

    @classmethod
    def _build(cls, knowledge: Knowledge) -> Self:
        agent = cls.__new__(cls)
        agent._knowledge = knowledge
        agent.parameters, agent.nodes, agent.paths = knowledge.parameters, knowledge.nodes, knowledge.paths or ()
        cls.__init__(agent)
        return agent


def _declared(name: str, value: T | None) -> T:
    if value is None:
        raise AttributeError(f'this algorithm does not know `{name}`: add "{name}" to `knows` in its class')
    return value
