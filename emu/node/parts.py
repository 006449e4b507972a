"""The parts of one node, and what a command does to them. The driver and the compiled core both build on this."""

from collections import deque
from collections.abc import Sequence
from random import Random

from msgspec.structs import replace

from agents.base import Agent
from emu.node.agent_errors import AgentError, UserInterrupt, spare_memory
from emu.node.agent_loading import Loaded, chosen_class, load_agent
from emu.node.codec import MessageCodec
from emu.node.config import Command, FlowState, NodeConfig, NodeState, PortState, State
from emu.node.context import NodeContext
from emu.node.continuous import Continuous
from emu.node.link import JITTER, LinkEnd
from emu.node.liveness import Liveness
from emu.node.lsp_requests import LspRequests
from emu.node.messaging import Messenger
from emu.node.plane import DataPlane, SteppedPlane
from emu.node.tallies import Tallies
from emu.node.timers import LocalClock


class NodeParts:
    """With `only`, it serves that one incarnation of the node, and is `finished` when it crashes."""

    _liveness: type[Liveness] = Liveness
    _acted_at: float

    def _begin(self, config: NodeConfig, only: int | None) -> type[Agent]:
        self.name = config.name
        self.finished = False
        self.users_own, self.agent_timeout = config.users_own, config.agent_timeout
        self._config, self._only = config, only
        self._loaded: Loaded | None = None
        self._commands = deque(config.commands)
        self._clock = LocalClock()
        self.phase = Random(f"{config.seed}/phase/{config.name}").random() * (1 - JITTER) * config.tick
        self._jitter = Random(f"{config.seed}/jitter/{config.name}")
        self._flows: dict[int, FlowState] = {}
        self._context: NodeContext | None = None
        self._running: NodeContext | None = None
        agent = self._load_agent()
        self.wakes_on_message = agent.wakes_on_message
        return agent

    def _connect(
        self,
        agent: type[Agent],
        plane: DataPlane,
        stepped: SteppedPlane | None,
        continuous: Continuous | None,
        links: Sequence[LinkEnd],
        tallies: Tallies,
    ) -> None:
        config = self._config
        self._plane, self._stepped, self._continuous = plane, stepped, continuous
        self._links, self._tallies = links, tallies
        self._messenger = Messenger(config.name, links, MessageCodec(agent.messages), tallies)
        self._requests = LspRequests(config.flows, tallies) if config.needs_admission else None

    @property
    def crashed(self) -> bool:
        return self._context is None

    def unload(self) -> None:
        """Drop the agent's modules, or end its program. The next incarnation gets its own."""
        if self._loaded:
            self._loaded.close()
        self._loaded = None

    def _load_agent(self) -> type[Agent]:
        try:
            self._loaded = self._loaded or load_agent(self._config.agent, self._config.agent_file)
            return chosen_class(self._loaded, self._config)
        except UserInterrupt:
            raise
        except BaseException as error:
            spare_memory.clear()
            self.unload()
            raise AgentError(self.name, error) from None

    def _replace_commands(self, since: float, commands: Sequence[Command], steps: int) -> None:
        self._commands = deque([*(command for command in self._commands if command.at < since), *commands])
        self._config = self._config._replace(steps=steps)

    def _time_out_requests(self, at: float) -> None:
        if self._running and self._requests:
            for flow in self._requests.timed_out(at):
                self._change_flow(at, self._flows[flow])

    def _apply(self, at: float, state: State) -> None:
        if self._continuous:
            self._continuous.apply(at, state)
        if isinstance(state, PortState):
            self._change_port(at, state)
        elif isinstance(state, FlowState):
            self._flows[state.flow] = state
            self._change_flow(at, state)
        elif isinstance(state, NodeState):
            self._change_node(at, state)

    def _change_flow(self, at: float, state: FlowState) -> None:
        if self._requests and self._context:
            active = self._requests.set_active(max(at, self._acted_at), state.flow, state.active)
            state = replace(state, active=active)
        if self._stepped:
            self._stepped.set_flow(state.flow, state.active, state.low if self._config.inelastic else 0.0)
        if self._context:
            self._context.flow_changed(state)

    def _change_port(self, at: float, state: PortState) -> None:
        self._tallies.destroyed += self._links[state.port].change(at, state)
        if self._stepped:
            self._stepped.set_port(state)
        if self._context:
            self._context.liveness[state.port].carrier(at, state.carrier)

    def _change_node(self, at: float, state: NodeState) -> None:
        self._clock.set_drift(at, state.drift)
        if state.status == "crashed":
            if self._stepped:
                self._tallies.destroyed += self._plane.backlog
            self._tallies.reroute(max(at, self._acted_at), self._plane.crash())
            if self._requests:
                self._requests.reset(max(at, self._acted_at))
            if self._context:
                self.unload()
            self._context = None
            self.finished = state.incarnation == self._only
        elif self._context is None and self._only in (None, state.incarnation):
            self._plane.start(state.incarnation)
            agent = self._load_agent()
            self._messenger.codec = MessageCodec(agent.messages)
            parts = (self._plane, self._messenger, self._tallies, self._clock, self._requests)
            packets = self._continuous.plane if self._continuous else None
            watches = [self._liveness(port.outgoing, self._config.tick, port.delay, at) for port in self._config.ports]
            self._context = NodeContext(self._config, agent, state.incarnation, watches, *parts, packets)
            for liveness, link in zip(watches, self._links, strict=True):
                liveness.carrier(at, link.state.carrier)
            for flow in self._flows.values():
                if flow.active:
                    self._change_flow(at, flow)
        self._running = self._context if state.status == "running" else None
