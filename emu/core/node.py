"""What a node of the core does in Python: its commands, its agent's turns, and its batches."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from emu.core.kernel_run import KernelRun
from emu.core.link import CompiledLiveness, Link
from emu.core.plane import Plane
from emu.core.sampler import Sampler
from emu.core.schedule import Clock, Schedule
from emu.core.status import Status
from emu.kernels.agent import KernelAgent
from emu.kernels.structs import in_python
from emu.loading.directories import WorkingDirectories
from emu.node.config import Command, NodeConfig, NodeState
from emu.node.context import NodeContext
from emu.node.parts import NodeParts
from emu.node.tallies import Batch, Tallies

_DRAWS_AT_ONCE = 256


class Node(Schedule, NodeParts):
    _liveness = CompiledLiveness

    def __init__(
        self,
        config: NodeConfig,
        status: Status,
        on_batch: Callable[[Batch], None],
        directories: WorkingDirectories,
        *,
        may_use_kernel: bool,
    ) -> None:
        agent = self._begin(config, None)
        self.status, self._on_batch, self._directories = status, on_batch, directories
        self.has_kernel = may_use_kernel and issubclass(agent, KernelAgent) and not agent.needs_python()
        self.tick, self.steps, self.clock, self.sampler = config.tick, config.steps, Clock(), Sampler(config)
        self.ports = [Link(config, port) for port in range(len(config.ports))]
        plane = self.plane = Plane(config, self.ports, self.sampler.shares)
        self._connect(agent, plane, plane, None, [port.end for port in self.ports], Tallies(config))
        self.kernel = KernelRun(self.ports, plane, self._tallies, agent.messages if self.has_kernel else ())
        self._draws = np.zeros(0)
        self.go_to_next_step()
        self._take_up_changes()

    def join(self, port: int, far: "Node", far_number: int) -> None:
        link = self.ports[port]
        link.far, link.far_node = far.ports[link.end.config.far_port], far_number
        link.end.connect(far, far._messenger)

    def replace_commands(self, since: float, commands: Sequence[Command], steps: int) -> None:
        self._replace_commands(since, commands, steps)
        self.steps = steps
        self._take_up_changes()

    def take_apart(self) -> None:
        """It cannot run after this. Its parts refer to each other, so only a full collection would free them."""
        # A user's agent may still use its node, in a thread or a finaliser.
        if not self.users_own:
            for part in (*self.ports, *self._links, self.kernel, self.plane, self._messenger, self._context, self):
                getattr(part, "__dict__", {}).clear()

    @in_python
    def _apply_command(self) -> None:
        at, state = self._commands.popleft()
        before = self._context
        if self.users_own and isinstance(state, NodeState):
            self._apply_to_own_agent(at, state)
        else:
            self._apply(at, state)
        if isinstance(state, NodeState):
            # Python keeps a clock of its own, since it reads a struct's fields more slowly.
            self.clock.set_drift(at, state.drift)
            self.is_running = self._running is not None
        if (context := self._context) is not before:
            self.timer_due = self.busy_until = math.inf
            if self.has_kernel:
                self.kernel.follow(context, lambda: self._clock.read(self.grid))
            if context:
                self.incarnation = context.incarnation
                vars(self)["_take_turn"] = self._turns_of(context)
                for port, liveness in zip(self.ports, context.liveness, strict=True):
                    assert isinstance(liveness, CompiledLiveness)
                    port.liveness = liveness
        self._take_up_changes()

    def _apply_to_own_agent(self, at: float, state: NodeState) -> None:
        """A restart runs the user's file again."""
        self.status.enter()
        self._directories.enter(self.name)
        self._apply(at, state)
        self._directories.leave(self.name, keep=not self.crashed)
        self.status.leave()

    @in_python
    def _time_out(self, at: float) -> None:
        self._time_out_requests(at)
        self._take_up_changes()

    def _take_up_changes(self) -> None:
        self.next_command = self._commands[0].at if self._commands else math.inf
        self.needs_turn |= bool(self._context and self._context.has_news)
        self.destroyed, self._tallies.destroyed = self.destroyed + self._tallies.destroyed, 0.0
        if self._requests:
            self.next_deadline = self._requests.next_deadline

    @in_python
    def _take_turn(self, now: float, grid: float, is_unusual: bool) -> float:
        """Returns when the agent's next timer is due. Each incarnation puts a function of its own in its place."""
        raise NotImplementedError

    def _turns_of(self, context: NodeContext) -> Callable[[float, float, bool], float]:
        """This runs for each message, and a closure's variables are far quicker to read than a struct's attributes."""
        messenger, held, directories, requests = (
            self._messenger,
            self._messenger.held,
            self._directories,
            self._requests,
        )
        take_turn, timers, grid_before = context.take_turn, context.timers, math.nan

        def turn(now: float, grid: float, is_unusual: bool) -> float:
            nonlocal grid_before
            if grid != grid_before:
                grid_before = grid
                messenger.new_tick()
            if directories.have_changed:
                directories.enter(self.name)
            changed = [port for port, link in enumerate(self.ports) if link.has_changed] if is_unusual else ()
            has_more = take_turn(now, grid, changed)
            if directories.have_changed:
                directories.leave(self.name, keep=True)
            self.next_due = held[0][0] if held else math.inf
            if has_more or is_unusual:
                self.needs_turn = has_more and not self.has_kernel
                self.busy_until = context.next_timer if context.is_busy else math.inf
                if self.has_kernel:
                    self.kernel.adopt()
            if requests:
                self.next_deadline = requests.next_deadline
            return timers.next_due

        return turn

    @in_python
    def _discard_messages(self, now: float) -> None:
        self._messenger.discard(now)
        self.next_due = self._messenger.next_due

    @in_python
    def _draw_jitter(self) -> None:
        draw = self._jitter.random
        self._draws, self._drawn = np.array([draw() for _ in range(_DRAWS_AT_ONCE)]), 0

    @in_python
    def _send_batch(self) -> None:
        self._on_batch(self._batch())

    @in_python
    def _close(self) -> None:
        self._messenger.close()
        self.kernel.close()
        under_way = sum(link.bits_under_way(self.steps * self.tick) for link in self._links)
        self._on_batch(self._batch() | {"in_network": self.plane.backlog + under_way})

    def _batch(self) -> Batch:
        if self.has_kernel:
            self.kernel.hand_in()
        # Nothing is late in virtual time.
        self._tallies.on_time = self.sampler.ticks
        return self._tallies.take() | self.sampler.take()
