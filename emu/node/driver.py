"""Runs one node in any runtime: commands, the plane's ticks, the agent, and the record.

The plane steps on an exact grid, at a phase of the node's own. It stands for physics, so it takes
every step, even when the machine is late. The agent runs at the time at which the node really woke.
A continuous plane has no steps. It is run up to each wake-up, and the grid then carries only the hellos.
"""

import math
from collections import deque
from collections.abc import Sequence
from random import Random

from msgspec.structs import replace

from agents.base import Agent
from emu.node.agent_errors import AgentError, UserInterrupt, spare_memory
from emu.node.agent_loading import Loaded, load_agent
from emu.node.codec import MessageCodec
from emu.node.config import Command, FlowState, NodeConfig, NodeState, PortState, State, start_times
from emu.node.context import NodeContext
from emu.node.continuous import Continuous
from emu.node.knowledge import choice_of
from emu.node.lateness import bin_of
from emu.node.link import JITTER, Frame, LinkEnd, flush
from emu.node.lsp_requests import LspRequests
from emu.node.messaging import Messenger
from emu.node.plane import DataPlane, SteppedPlane, find_plane
from emu.node.sampler import Batch, Sampler
from emu.node.timers import EPSILON, LocalClock

# A node that is far behind catches up in slices, so that others in its process get their turn.
_MOST_STEPS_AT_ONCE = 50


class Driver:
    """Call `wake` at `next_wake` or later, pass on the frames that it returns, and collect `batches`.

    With `only`, the driver serves that one incarnation of the node, and is `finished` when it crashes.
    """

    def __init__(self, config: NodeConfig, *, only: int | None = None) -> None:
        self.name = config.name
        self.batches: list[Batch] = []
        self.finished = False
        self.next_wake: float = 0.0
        self.lag = 0.0
        """How far a continuous plane was behind at the last wake-up, because it had to wait for a neighbour."""
        self.timer_again = self._timer = math.inf
        """When the next timer is due, if one went off at the last wake-up."""
        self.users_own, self.agent_timeout = config.users_own, config.agent_timeout
        self._config, self._tick = config, config.tick
        self._only = only
        self._loaded: Loaded | None = None
        agent = self._load_agent()
        self.wakes_on_message = agent.wakes_on_message
        since = start_times(config.commands)[only] if only else 0.0

        self._phase = Random(f"{config.seed}/phase/{config.name}").random() * (1 - JITTER) * config.tick
        self._jitter = Random(f"{config.seed}/jitter/{config.name}")
        self._go_to_step(max(0, math.ceil((since - self._phase) / config.tick)))
        self._end = config.steps * config.tick
        self._next_work: float = since
        self._woke_at = self._stepped_at = self._acted_at = since

        plane = find_plane(config.plane)
        built = plane.build(config)
        self._plane: DataPlane = built
        self._stepped: SteppedPlane | None = None if plane.has_packets else built
        self._links = [LinkEnd(config, port, self._stepped, since, only or 0) for port in range(len(config.ports))]
        self._continuous = None
        if plane.has_packets:
            self._continuous = Continuous(config, built, plane.columns, self._links, since, self.batches)
        self.wakes_on_frame = self.wakes_on_message or plane.has_packets
        self._sampler = self._continuous.sampler if self._continuous else Sampler(config, plane.columns, self._step)
        self._messenger = Messenger(config.name, self._links, MessageCodec(agent.messages), self._sampler)
        self._clock = LocalClock()
        self._requests = LspRequests(config.flows, self._sampler) if config.needs_admission else None
        self._flows: dict[int, FlowState] = {}
        self._context: NodeContext | None = None
        self._running: NodeContext | None = None

        self._commands = deque(config.commands)
        while self._commands and self._commands[0].at < since:
            self._apply(*self._commands.popleft())
        self._set_next_wake()

    @property
    def crashed(self) -> bool:
        return self._context is None

    def replace_commands(self, since: float, commands: Sequence[Command], steps: int) -> None:
        """Replace the commands from `since` on. If the new ones come late, those that are overdue apply at once."""
        self._commands = deque([*(command for command in self._commands if command.at < since), *commands])
        self._config, self._end = self._config._replace(steps=steps), steps * self._config.tick
        self._set_next_wake()

    def receive(self, frame: Frame, now: float) -> None:
        _, port, number, transmissions, messages, shipments = frame
        if missed := self._links[port].accept(number, transmissions):
            self._sampler.counts["frames_lost"] += missed
        if shipments and self._continuous:
            if self._continuous.receive(now, port, shipments):
                self.next_wake = min(self.next_wake, max(now, self._woke_at))
            if not (transmissions or messages):
                return
        # A frame is late only if the node has had to do without it. It then counts as late until it is read.
        if transmissions and transmissions[0][0] <= self._stepped_at:
            self._was_late(now - transmissions[0][0])
        elif messages and messages[0][0] < (now if self.wakes_on_message else self._woke_at):
            self._was_late(now - messages[0][0])
        else:
            self._sampler.on_time += 1
        if messages:
            self._messenger.accept(now, port, messages)
            if not self.wakes_on_message:
                return
            if self._continuous or self._commands or self.finished:
                self._set_next_wake()
            elif (due := self._messenger.next_due) < self._next_work:
                self.next_wake = self._next_work = due if due > self._woke_at else self._woke_at

    def wake(self, now: float) -> list[Frame]:
        continuous = self._continuous
        if continuous is None:
            self._work(now)
        elif now < self._next_work and now < self._end:
            # Most wake-ups only move packets on.
            self._move_traffic(continuous, now)
            continuous.ship(now, self._end, False)
            self.next_wake = continuous.next_wake if continuous.next_wake < self._next_work else self._next_work
            return flush(self._links)
        else:
            if now >= self._next_work:
                self._work(now)
            else:
                self._move_traffic(continuous, now)
            continuous.ship(now, self._end, self.finished)
        frames = flush(self._links)
        if now >= self._end and self._step >= self._config.steps:
            self.finished = self.finished or not continuous or continuous.plane.clock >= self._end
        if self.finished:
            self._messenger.close()
            if continuous:
                continuous.close()
            under_way = sum(link.bits_under_way(self._end) for link in self._links)
            self.batches.append(self._sampler.close(self._plane.backlog + under_way))
        self._set_next_wake()
        return frames

    def unload(self) -> None:
        """Drop the agent's modules, or end its program. The next incarnation gets its own."""
        if self._loaded:
            self._loaded.close()
        self._loaded = None

    def _load_agent(self) -> type[Agent]:
        try:
            self._loaded = self._loaded or load_agent(self._config.agent, self._config.agent_file)
            return self._loaded.agent.class_for(*choice_of(self._config))
        except UserInterrupt:
            raise
        except BaseException as error:
            spare_memory.clear()
            self.unload()
            raise AgentError(self.name, error) from None

    def _work(self, now: float) -> None:
        step_before, scheduled = self._step, self._next_work
        self._woke_at = now
        if now >= self._step_wake or self._commands:
            self._catch_up(now)
        if self._step == step_before:
            self._was_late(now - scheduled)
        if self._continuous:
            self._move_traffic(self._continuous, now)
            if self.lag > JITTER * self._tick:
                # The agent is about to read meters that are so old.
                self._was_late(self.lag)
        if self._running:
            self._acted_at = now
            self._running.act(now, self._grid)
        else:
            deque(self._messenger.deliver(now), maxlen=0)

    def _move_traffic(self, continuous: Continuous, now: float) -> None:
        if not self.finished:
            until = now if now < self._end else self._end
            if self._commands and self._commands[0].at < until:
                until = self._commands[0].at
            continuous.run(now, until)
            self.lag = until - continuous.plane.clock

    def _catch_up(self, now: float) -> None:
        enough = self._step + _MOST_STEPS_AT_ONCE
        while self._step < enough:
            while self._commands and self._commands[0].at <= min(now, self._grid) and not self.finished:
                self._apply(*self._commands.popleft())
            if now < self._step_wake or self.finished:
                return
            self._was_late(now - self._step_wake)
            self._take_step(self._grid)
            self._go_to_step(self._step + 1)

    def _go_to_step(self, step: int) -> None:
        self._step, tick = step, self._tick
        self._grid = self._phase + step * tick if step < self._config.steps else math.inf
        self._just_before_grid = self._grid - EPSILON * tick
        self._step_wake = self._grid + JITTER * tick * self._jitter.random()

    def _set_next_wake(self) -> None:
        """A timer or command that falls between a step's time and its jittered wake-up waits for that."""
        wake = self._end
        if self._running:
            timer = self._running.next_timer
            self.timer_again = timer if self._timer <= self._woke_at else math.inf
            self._timer = timer
            if timer < wake:
                wake = timer
        if wake >= self._just_before_grid:
            wake = self._step_wake
        command = self._commands[0].at if self._commands else math.inf
        # A message waits for a command that is due before it, if that must wait for the step.
        if self.wakes_on_message and (due := self._messenger.next_due) < wake and not self._grid < command <= due:
            wake = due
        if command < wake and command <= self._grid:
            wake = command
        self._next_work = math.inf if self.finished else wake if wake > self._woke_at else self._woke_at
        self.next_wake = self._next_work
        if self._continuous and not self.finished:
            if self._woke_at >= self._end and self._step >= self._config.steps:
                # Only the plane has yet to reach the end.
                self._next_work = math.inf
            self.next_wake = min(self._next_work, max(self._continuous.next_wake, self._woke_at))

    def _was_late(self, seconds: float) -> None:
        if seconds > 0.0:
            self._sampler.lateness[bin_of(seconds / self._tick)] += 1
        else:
            self._sampler.on_time += 1

    def _take_step(self, at: float) -> None:
        context, plane = self._running, self._stepped
        self._stepped_at = at
        self._messenger.new_tick()
        if context and self._requests:
            for flow in self._requests.timed_out(at):
                self._change_flow(at, self._flows[flow])
        for port, link in enumerate(self._links):
            link.deliver(at, context.liveness[port] if context else None)
        if plane:
            batch = self._sampler.tick(plane.links, plane.advance(at)) if context else self._sampler.idle_tick()
            if batch:
                self.batches.append(batch)
        if context:
            for port, link in enumerate(self._links):
                link.transmit(at, context.incarnation, context.liveness[port].hears(at))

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
        self._sampler.destroyed += self._links[state.port].change(at, state)
        if self._stepped:
            self._stepped.set_port(state)
        if self._context:
            self._context.liveness[state.port].carrier(at, state.carrier)

    def _change_node(self, at: float, state: NodeState) -> None:
        self._clock.set_drift(at, state.drift)
        if state.status == "crashed":
            if self._stepped:
                self._sampler.destroyed += self._plane.backlog
            self._sampler.reroute(max(at, self._acted_at), self._plane.crash())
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
            parts = (self._plane, self._messenger, self._sampler, self._clock, self._requests)
            packets = self._continuous.plane if self._continuous else None
            context = self._context = NodeContext(self._config, agent, state.incarnation, at, *parts, packets)
            for liveness, link in zip(context.liveness, self._links, strict=True):
                liveness.carrier(at, link.state.carrier)
            for flow in self._flows.values():
                if flow.active:
                    self._change_flow(at, flow)
        self._running = self._context if state.status == "running" else None
