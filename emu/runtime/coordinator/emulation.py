"""The coordinator's work once the hosts have joined: it sets up the workers, keeps the clock and takes the samples."""

import math
import time
from collections.abc import Awaitable, Callable

from emu.node.config import USUAL_AGENT_TIMEOUT
from emu.runtime.control import Control, RunError
from emu.runtime.coordinator.host_links import HostLinks
from emu.runtime.coordinator.host_table import DEAD_INTERVAL, HostTable
from emu.runtime.coordinator.speed_control import SpeedControl
from emu.runtime.coordinator.worker_table import Send, WorkerEntry, WorkerTable
from emu.runtime.cost import first_speed
from emu.runtime.placement import Placement
from emu.runtime.transport import protocol
from emu.runtime.transport.protocol import Clock, Message, Rejects
from emu.runtime.worker.worker import HEARTBEAT_INTERVAL

# All in seconds of the wall clock.
_NOTICE = 0.3
"""How long ahead the workers hear of an injected event."""
_NOTICE_OF_START, _NOTICE_PER_WORKER = 0.02, 0.001
"""They are idle until then, so they need only wake and read the clock."""
_SPARE_AHEAD = 2.5
_DEAD_INTERVAL_AT_START = 120.0

# The shortest of so many gives the latency between two hosts.
_ROUND_TRIPS = 20


class Emulation:
    def __init__(self, control: Control, placement: Placement, hosts: HostTable, send: Send) -> None:
        self.workers = WorkerTable(control.configs, placement, send, hosts.send)
        self.host_links = HostLinks(self.workers)
        self.rejects: dict[str, Rejects] = {}
        self._control, self._placement, self._hosts, self._send = control, placement, hosts, send
        speed = control.scenario.speed or first_speed(control.scenario, placement)
        # A worker says nothing while its agents compute, and each of them may take its time.
        longest = control.scenario.agent_timeout * max(map(len, placement.groups))
        self._patience = DEAD_INTERVAL + (2 * longest if control.scenario.agent_timeout > USUAL_AGENT_TIMEOUT else 0.0)
        self._speed_control = SpeedControl(speed, placement, time.monotonic())
        self._clock: Clock | None = None
        self._last_done = time.monotonic()

    @property
    def started(self) -> bool:
        return self._clock is not None

    async def run(self, until: Callable[[Callable[[], bool]], Awaitable[None]]) -> None:
        """`until` calls `poll` while it waits."""
        workers, control = self.workers, self._control
        try:
            workers.start_first_workers()
            await until(lambda: all(worker.address for worker in workers.serving))
            workers.assign_first_workers(_ROUND_TRIPS if len(self._hosts.slots) > 1 else 1)
            await until(lambda: all(worker.ready for worker in workers.serving))
            for warning in self.host_links.warnings(control.scenario.network, self._speed_control.speed):
                control.progress.warn(warning)
            notice = _NOTICE_OF_START + _NOTICE_PER_WORKER * len(workers.serving)
            start = time.monotonic() + notice + self._hosts.longest_trip
            self._set_clock(Clock(start, 0.0, self._speed_control.speed, workers.limit))
            try:
                await until(self._has_ended)
            finally:
                self._note_speed(start)
        finally:
            if self._placement.own_processes:
                control.fidelity |= {"processes": len(self._placement.groups), "processes_started": workers.started}
            else:
                control.fidelity["processes"] = 1

    def poll(self, wall: float, elapsed: float) -> None:
        clock, workers = self._clock, self.workers
        for worker in workers.by_id.values():
            worker.silence += elapsed
            if worker.silence > self._patience + (0 if clock and worker.address else _DEAD_INTERVAL_AT_START):
                raise RunError("process", f"{worker} has stopped answering")
        now = max(0.0, clock.read(wall)) if clock else 0.0
        self._control.poll(now, started=clock is not None)
        if clock is None:
            return
        if self._control.has_injections():
            # However long the new commands take to work out, no node must pass their time without them.
            horizon = now + (_NOTICE + self._hosts.longest_trip) * clock.speed
            self._set_clock(clock := clock.changed(wall, clock.speed, min(clock.limit, horizon)))
            for injection in self._control.take_injections(after=horizon):
                workers.inject(injection, self._control.configs)
        workers.assign_restarts(now, now + _SPARE_AHEAD * clock.speed)
        if self._control.scenario.speed is None:
            self._speed_control.review(wall)
        if (self._speed_control.speed, workers.limit) != (clock.speed, clock.limit):
            self._set_clock(clock.changed(time.monotonic(), self._speed_control.speed, workers.limit))
        elif self._hosts.moved:
            self._set_clock(clock)

    def on_message(self, worker: WorkerEntry, message: Message) -> None:
        worker.silence = 0.0
        match message:
            case protocol.Samples(batch):
                self._control.recorder.batch(batch)
            case protocol.Heartbeat(load, rejects, silences):
                self._speed_control.on_load(worker.id, worker.slot, load)
                self.rejects[worker.id] = rejects
                self.host_links.check(worker, silences, self._patience)
            case protocol.Logs(printed):
                for node, text in printed.items():
                    self._control.recorder.log(node, text)
            case protocol.Hello(address):
                worker.address = address
            case protocol.Ready(serial, round_trips) if serial == worker.serial and worker.nodes:
                worker.ready = True
                self.host_links.on_round_trips(worker, round_trips)
                self._send_clock(worker)
            case protocol.Done(rejects, silences):
                self._last_done = time.monotonic()
                self.rejects[worker.id] = rejects
                # What a connection delivers late is on record. What it has still not delivered now never will be.
                # If this process is slow to read that, the wait must not count as an excuse.
                end = self._clock.when(self._control.scenario.duration) if self._clock else math.inf
                self.host_links.check(worker, silences, 2 * HEARTBEAT_INTERVAL, end)
                self.workers.retire(worker)
            case protocol.Failed(kind, reason, traceback):
                raise RunError(kind, reason, traceback)

    def _has_ended(self) -> bool:
        """Even with every node crashed the run goes on, since a restart can still be injected."""
        assert self._clock is not None
        return self.workers.idle and self._clock.read(time.monotonic()) >= self._control.scenario.duration

    def _note_speed(self, start: float) -> None:
        assert self._clock is not None
        duration = self._control.scenario.duration
        end = max(self._last_done, self._clock.when(duration)) if self._has_ended() else time.monotonic()
        if end > start:
            self._control.fidelity["speed"] = float(f"{min(duration, self._clock.read(end)) / (end - start):.2g}")

    def _set_clock(self, clock: Clock) -> None:
        self._clock = clock
        self._hosts.moved = False
        for worker in self.workers.serving:
            self._send_clock(worker)

    def _send_clock(self, worker: WorkerEntry) -> None:
        """In the time of the worker's own host."""
        if clock := self._clock:
            self._send(
                protocol.SetClock(clock._replace(wall=clock.wall + self._hosts.offset(worker.slot.host))), worker.id
            )
