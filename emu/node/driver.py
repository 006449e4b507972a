"""Runs one node in any runtime: commands, the plane's ticks, the agent, and the record.

The plane steps on an exact grid, at a phase of the node's own. It stands for physics, so it takes
every step, even when the machine is late. The agent runs at the time at which the node really woke.
A continuous plane has no steps. It is run up to each wake-up, and the grid then carries only the hellos.
"""

import math
from collections.abc import Sequence

from emu.node.config import Command, NodeConfig, start_times
from emu.node.continuous import Continuous
from emu.node.lateness import bin_of
from emu.node.link import JITTER, Frame, LinkEnd, flush
from emu.node.parts import NodeParts
from emu.node.plane import find_plane
from emu.node.sampler import Sampler
from emu.node.tallies import Batch
from emu.node.timers import EPSILON

# A node that is far behind catches up in slices, so that others in its process get their turn.
_MOST_STEPS_AT_ONCE = 50


class Driver(NodeParts):
    """Call `wake` at `next_wake` or later, pass on the frames that it returns, and collect `batches`.

    With `only`, the driver serves that one incarnation of the node, and is `finished` when it crashes.
    """

    def __init__(self, config: NodeConfig, *, only: int | None = None) -> None:
        agent = self._begin(config, only)
        self.batches: list[Batch] = []
        self.next_wake: float = 0.0
        self.lag = 0.0
        """How far a continuous plane was behind at the last wake-up, because it had to wait for a neighbour."""
        self.timer_again = self._timer = math.inf
        """When the next timer is due, if one went off at the last wake-up."""
        self._tick = config.tick
        since = start_times(config.commands)[only] if only else 0.0

        self._go_to_step(max(0, math.ceil((since - self.phase) / config.tick)))
        self._end = config.steps * config.tick
        self._next_work: float = since
        self._woke_at = self._stepped_at = self._acted_at = since

        plane = find_plane(config.plane)
        built = plane.build(config)
        stepped = None if plane.has_packets else built
        links = [LinkEnd(config, port, stepped, since, only or 0) for port in range(len(config.ports))]
        continuous = Continuous(config, built, plane.columns, links, since, self.batches) if plane.has_packets else None
        self.wakes_on_frame = self.wakes_on_message or plane.has_packets
        self._sampler = continuous.sampler if continuous else Sampler(config, plane.columns, self._step)
        self._connect(agent, built, stepped, continuous, links, self._sampler)

        while self._commands and self._commands[0].at < since:
            self._apply(*self._commands.popleft())
        self._set_next_wake()

    def replace_commands(self, since: float, commands: Sequence[Command], steps: int) -> None:
        """Replace the commands from `since` on. If the new ones come late, those that are overdue apply at once."""
        self._replace_commands(since, commands, steps)
        self._end = steps * self._config.tick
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
            self._messenger.discard(now)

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
        self._grid = self.phase + step * tick if step < self._config.steps else math.inf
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
        self._time_out_requests(at)
        for port, link in enumerate(self._links):
            link.deliver(at, context.liveness[port] if context else None)
        if plane:
            batch = self._sampler.tick(plane.links, plane.advance(at)) if context else self._sampler.idle_tick()
            if batch:
                self.batches.append(batch)
        if context:
            for port, link in enumerate(self._links):
                link.transmit(at, context.incarnation, context.liveness[port].hears(at))
