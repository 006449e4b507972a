"""The coordinator's work once the hosts have joined: it hands out the plans, keeps the clock and takes the samples."""

import time
from collections.abc import Awaitable, Callable
from typing import Any

from emu.runtime.clock import Clock
from emu.runtime.control import Control, RunError
from emu.runtime.cost import first_speed
from emu.runtime.crossings import Crossings
from emu.runtime.hosts import SILENCE, Hosts
from emu.runtime.pace import Pace
from emu.runtime.placement import Placement
from emu.runtime.protocol import Beat, Rejects
from emu.runtime.roster import Member, Roster, Send
from emu.runtime.worker import BEAT

# All in seconds of the wall clock.
_NOTICE = 0.3
"""How long ahead the workers hear of an injected event."""
_NOTICE_OF_START = 0.1
"""They are idle until then."""
_SPARE_AHEAD = 2.5
_SILENCE_AT_START = 120.0

# The shortest of so many gives the latency between two hosts.
_ROUND_TRIPS = 20


class Emulation:
    def __init__(self, control: Control, placement: Placement, hosts: Hosts, send: Send) -> None:
        self.roster = Roster(control.plans, placement, send, hosts.send)
        self.crossings = Crossings(self.roster)
        self.rejects: dict[str, Rejects] = {}
        self._control, self._placement, self._hosts, self._send = control, placement, hosts, send
        speed = control.scenario.speed or first_speed(control.scenario, control.work, placement)
        self._pace = Pace(speed, placement, time.monotonic())
        self._clock: Clock | None = None
        self._last_done = time.monotonic()

    @property
    def started(self) -> bool:
        return self._clock is not None

    async def run(self, until: Callable[[Callable[[], bool]], Awaitable[None]]) -> None:
        """`until` calls `round` while it waits."""
        roster, control = self.roster, self._control
        try:
            roster.start_first_workers()
            await until(lambda: all(member.address for member in roster.serving))
            roster.assign_first_workers(_ROUND_TRIPS if len(self._hosts.seats) > 1 else 1)
            await until(lambda: all(member.ready for member in roster.serving))
            for warning in self.crossings.warnings(control.scenario.network, self._pace.speed):
                control.voice.warn(warning)
            start = time.monotonic() + _NOTICE_OF_START + self._hosts.longest_trip
            self._set_clock(Clock(start, 0.0, self._pace.speed, roster.limit))
            try:
                await until(self._has_ended)
            finally:
                self._note_speed(start)
        finally:
            if self._placement.own_processes:
                control.fidelity |= {"processes": len(self._placement.groups), "processes_started": roster.started}
            else:
                control.fidelity["processes"] = 1

    def round(self, wall: float, elapsed: float) -> None:
        clock, roster = self._clock, self.roster
        for member in roster.members.values():
            member.silence += elapsed
            if member.silence > (SILENCE if clock and member.address else _SILENCE_AT_START):
                raise RunError(f"{member} has stopped answering")
        now = max(0.0, clock.read(wall)) if clock else 0.0
        self._control.check_in(now, started=clock is not None)
        if clock is None:
            return
        if self._control.has_news():
            # However long the new commands take to work out, no node must pass their time without them.
            horizon = now + self._notice() * clock.speed
            self._set_clock(clock := clock.changed(wall, clock.speed, min(clock.limit, horizon)))
            for injection in self._control.take_injections(after=horizon):
                roster.inject(injection, self._control.plans)
        roster.staff_restarts(now, now + _SPARE_AHEAD * clock.speed)
        if self._control.scenario.speed is None:
            self._pace.review(wall)
        if (self._pace.speed, roster.limit) != (clock.speed, clock.limit):
            self._set_clock(clock.changed(time.monotonic(), self._pace.speed, roster.limit))
        elif self._hosts.moved:
            self._set_clock(clock)

    def hear(self, member: Member, message: Any) -> None:
        member.silence = 0.0
        match message:
            case ("batch", batch):
                self._control.recorder.batch(batch)
            case ("beat", beat, rejects, silences):
                self._pace.hear(member.id, member.seat, Beat(*beat))
                self.rejects[member.id] = Rejects(*rejects)
                self.crossings.check(member, silences, SILENCE)
            case ("logs", printed):
                for node, text in printed.items():
                    self._control.recorder.log(node, text)
            case ("hello", address):
                member.address = address
            case ("ready", serial, round_trips) if serial == member.serial and member.nodes:
                member.ready = True
                self.crossings.hear_round_trips(member, round_trips)
                self._send_clock(member)
            case ("done", rejects, silences):
                self._last_done = time.monotonic()
                self.rejects[member.id] = Rejects(*rejects)
                # What a connection delivers late is on record. What it has still not delivered now never will be.
                self.crossings.check(member, silences, 2 * BEAT)
                self.roster.retire(member)
            case ("failed", reason, traceback):
                raise RunError(reason, traceback)

    def _notice(self) -> float:
        return _NOTICE + self._hosts.longest_trip

    def _has_ended(self) -> bool:
        """Even with every node crashed the run goes on, since a restart can still be injected."""
        assert self._clock is not None
        return self.roster.idle and self._clock.read(time.monotonic()) >= self._control.scenario.duration

    def _note_speed(self, start: float) -> None:
        assert self._clock is not None
        duration = self._control.scenario.duration
        end = max(self._last_done, self._clock.when(duration)) if self._has_ended() else time.monotonic()
        if end > start:
            self._control.fidelity["speed"] = float(f"{min(duration, self._clock.read(end)) / (end - start):.2g}")

    def _set_clock(self, clock: Clock) -> None:
        self._clock = clock
        self._hosts.moved = False
        for member in self.roster.serving:
            self._send_clock(member)

    def _send_clock(self, member: Member) -> None:
        """In the time of the member's own host."""
        if clock := self._clock:
            self._send(("clock", clock._replace(wall=clock.wall + self._hosts.offset(member.seat.host))), member.id)
