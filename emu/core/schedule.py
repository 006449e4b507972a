"""When one node wakes, and what it does then. This follows `emu.node.driver.Driver`, where the rules are explained."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from agents.interface import Floats
from emu.core.kernel_run import KernelRun
from emu.core.link import Link
from emu.core.plane import Plane
from emu.core.sampler import Sampler
from emu.core.status import Status
from emu.kernels.structs import Struct
from emu.node.link import JITTER
from emu.node.sampler import SAMPLES_PER_BATCH
from emu.node.timers import EPSILON, LocalClock


class Clock(Struct, LocalClock):
    _anchor: float
    _reading: float
    _rate: float = 1.0


class Schedule(Struct):
    """The compiled part of a node. `emu.core.node.Node` has the methods that stay in Python."""

    ports: Sequence[Link]
    plane: Plane
    sampler: Sampler
    kernel: KernelRun
    status: Status
    clock: Clock
    has_kernel: bool
    """Whether the agent runs inside the loop."""
    wakes_on_message: bool
    is_running: bool
    finished: bool
    incarnation: int

    next_wake: float
    next_command: float
    next_due: float = math.inf
    """Of a Python agent's messages."""
    next_deadline: float = math.inf
    """Of the LSP requests."""
    timer_due: float = math.inf
    """On the node's own clock."""
    busy_until: float = math.inf
    """If the agent has charged time, its next turn."""
    needs_turn: bool
    destroyed: float

    tick: float
    steps: int
    phase: float
    step: int = -1
    grid: float
    _step_wake: float
    _woke_at: float
    _acted_at: float
    _draws: Floats
    _drawn: int

    def wake(self, now: float) -> None:
        self._woke_at = now
        while True:
            while self.next_command <= min(now, self.grid):
                self._apply_command()
            if now < self._step_wake:
                break
            self._take_step(self.grid)
            self.go_to_next_step()
        if self.is_running:
            self._acted_at = now
            self._act(now)
        elif self.has_kernel:
            self.kernel.deliver(now, False)
        elif self.next_due <= now:
            self._discard_messages(now)
        if self.step >= self.steps and now >= self.steps * self.tick:
            self._finish()

    def go_to_next_step(self) -> None:
        if self._drawn == len(self._draws):
            self._draw_jitter()
        self.step += 1
        self.grid = self.phase + self.step * self.tick if self.step < self.steps else math.inf
        self._step_wake = self.grid + JITTER * self.tick * self._draws[self._drawn]
        self._drawn += 1

    def set_next_wake(self) -> float:
        wake = self.steps * self.tick
        if self.is_running:
            timer_due = self.kernel.timer_due if self.has_kernel else self.timer_due
            wake = min(wake, self.busy_until if self.busy_until < math.inf else self.clock.when(timer_due))
        if wake >= self.grid - EPSILON * self.tick:
            wake = self._step_wake
        if self.wakes_on_message and self.next_due < wake and not self.grid < self.next_command <= self.next_due:
            wake = self.next_due
        if self.next_command <= self.grid:
            wake = min(wake, self.next_command)
        self.next_wake = math.inf if self.finished else max(wake, self._woke_at)
        return self.next_wake

    def _take_step(self, at: float) -> None:
        if self.has_kernel:
            self.kernel.new_tick()
        if self.is_running and self.next_deadline <= at:
            self._time_out(at)
        for port in self.ports:
            port.deliver(at, self.is_running)
        plane, values = self.plane, self.sampler.values
        if self.is_running:
            values[-1], links = plane.step(), len(plane.links)
            for link, queue in enumerate(plane.links):
                values[link], values[links + link] = queue.offered, queue.backlog
            values[2 * links : -1] = plane.slots[len(plane.leaving) : -1]
            for link, port in enumerate(self.ports):
                if link < links:
                    lanes = plane.leaving[plane.first_lanes[link] : plane.first_lanes[link + 1]]
                    port.transmit(at, self.incarnation, lanes, plane.links[link].leaving_rate)
                else:
                    port.transmit(at, self.incarnation, plane.leaving[:0], 0.0)
        else:
            values[:] = 0.0
        self._sample(True)
        if self.sampler.ticks == SAMPLES_PER_BATCH * self.sampler.steps_per_sample:
            self._send_batch()

    def _sample(self, counts_destroyed: bool) -> None:
        if counts_destroyed:
            self.sampler.values[-1] += self.destroyed / self.tick
            self.destroyed = 0.0
        self.sampler.add()

    def _act(self, now: float) -> None:
        is_unusual = self.needs_turn
        for port in self.ports:
            port.has_changed = port.liveness.changed(now)
            is_unusual |= port.has_changed
        reading = self.clock.read(now)
        is_due = self.next_due <= now or reading + EPSILON * self.tick >= self.timer_due
        self.status.enter()
        if is_unusual or is_due:
            self.timer_due = self._take_turn(now, self.grid, is_unusual)
        if self.has_kernel:
            self.kernel.take_turn(now, reading)
        self.status.leave()

    def _finish(self) -> None:
        """The last batch is filled with idle ticks up to the end of its sample."""
        self.finished, sampler = True, self.sampler
        for left in range(sampler.steps_per_sample - sampler.ticks % sampler.steps_per_sample, 0, -1):
            sampler.values[:] = 0.0
            self._sample(left == 1)
        self._close()

    if TYPE_CHECKING:

        def _apply_command(self) -> None: ...
        def _time_out(self, at: float) -> None: ...
        def _take_turn(self, now: float, grid: float, is_unusual: bool) -> float: ...
        def _discard_messages(self, now: float) -> None: ...
        def _draw_jitter(self) -> None: ...
        def _send_batch(self) -> None: ...
        def _close(self) -> None: ...
