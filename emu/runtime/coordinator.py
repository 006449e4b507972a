"""Hands out the plans, keeps the clock and collects the samples. It relays no message of any algorithm."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

import zmq

from emu.runtime.clock import Clock
from emu.runtime.control import Control, RunError
from emu.runtime.pace import Pace, first_speed
from emu.runtime.placement import Placement
from emu.runtime.roster import Member, Roster
from emu.runtime.sockets import Channel, Context
from emu.runtime.worker import Beat

# All in seconds of the wall clock.
_ROUND = 0.05
_NOTICE = 0.3
"""How long ahead the workers hear of the start, or of an injected event."""
_SPARE_AHEAD = 2.5
_SILENCE = 8.0
_SILENCE_AT_START = 120.0


class Coordinator:
    def __init__(self, context: Context, address: str, token: bytes, control: Control, placement: Placement) -> None:
        self._control = control
        self._placement = placement
        self._channel = Channel(context, zmq.ROUTER, token)
        self.address = self._channel.bind(address)
        self._roster = Roster(control.plans, placement, self._channel.send)
        self._joined = False
        speed = control.scenario.speed or first_speed(control.scenario, placement)
        self._pace = Pace(speed, placement, time.monotonic())
        self._clock: Clock | None = None
        self._last_round = self._last_done = time.monotonic()

    async def run(self) -> None:
        roster = self._roster
        self._channel.listen(self._hear)
        try:
            await self._until(lambda: self._joined)
            roster.start_first_workers()
            await self._until(lambda: all(member.address for member in roster.serving))
            roster.assign_first_workers()
            await self._until(lambda: all(member.ready for member in roster.serving))
            start = time.monotonic() + _NOTICE
            self._set_clock(Clock(start, 0.0, self._pace.speed, roster.limit))
            try:
                await self._until(self._has_ended)
            finally:
                self._note_speed(start)
        finally:
            self._channel.close()
            if self._placement.own_processes:
                self._control.fidelity |= {
                    "processes": len(self._placement.groups),
                    "processes_started": roster.started,
                }
            else:
                self._control.fidelity["processes"] = 1

    def _has_ended(self) -> bool:
        """Even with every node crashed the run goes on, since a restart can still be injected."""
        assert self._clock is not None
        return self._roster.idle and self._clock.read(time.monotonic()) >= self._control.scenario.duration

    def _note_speed(self, start: float) -> None:
        assert self._clock is not None
        duration = self._control.scenario.duration
        end = max(self._last_done, self._clock.when(duration)) if self._has_ended() else time.monotonic()
        if end > start:
            self._control.fidelity["speed"] = float(f"{min(duration, self._clock.read(end)) / (end - start):.2g}")

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self._round()
            await asyncio.sleep(_ROUND)

    def _round(self) -> None:
        wall, clock, roster = time.monotonic(), self._clock, self._roster
        # If this process has itself been stopped for a while, the workers are not to blame for the silence.
        elapsed, self._last_round = min(wall - self._last_round, 10 * _ROUND), wall
        for member in roster.members.values():
            member.silence += elapsed
            if member.silence > (_SILENCE if clock and member.address else _SILENCE_AT_START):
                raise RunError(f"{member} has stopped answering")
        now = max(0.0, clock.read(wall)) if clock else 0.0
        self._control.check_in(now)
        if clock is None:
            return
        if self._control.mailbox.has_requests():
            # However long the new commands take to work out, no node must pass their time without them.
            horizon = now + _NOTICE * clock.speed
            self._set_clock(clock := clock.changed(wall, clock.speed, min(clock.limit, horizon)))
            for injection in self._control.take_injections(after=horizon):
                roster.inject(injection, self._control.plans)
        roster.staff_restarts(now, now + _SPARE_AHEAD * clock.speed)
        if self._control.scenario.speed is None:
            self._pace.review(wall)
        if (self._pace.speed, roster.limit) != (clock.speed, clock.limit):
            self._set_clock(clock.changed(time.monotonic(), self._pace.speed, roster.limit))

    def _set_clock(self, clock: Clock) -> None:
        self._clock = clock
        for member in self._roster.serving:
            self._channel.send(("clock", *clock), member.id)

    def _hear(self, sender: str, message: Any) -> None:
        match message:
            case ("ping", sent):
                self._channel.send(("pong", sent, time.monotonic()), sender)
            case ("join",):
                self._joined = True
            case ("died", worker, how, last_words) if worker in self._roster.members:
                raise RunError(f"{self._roster.members[worker]} {how}, outside the plan", last_words)
            case _ if sender in self._roster.members:
                self._hear_worker(self._roster.members[sender], message)

    def _hear_worker(self, member: Member, message: Any) -> None:
        member.silence = 0.0
        match message:
            case ("batch", batch):
                self._control.recorder.batch(batch)
            case ("beat", *beat):
                self._pace.hear(member.id, Beat(*beat))
            case ("logs", printed):
                for node, text in printed.items():
                    self._control.recorder.log(node, text)
            case ("hello", address):
                member.address = address
            case ("ready", serial) if serial == member.serial and member.nodes:
                member.ready = True
                if self._clock:
                    self._channel.send(("clock", *self._clock), member.id)
            case ("done",):
                self._last_done = time.monotonic()
                self._roster.retire(member)
            case ("failed", reason, traceback):
                raise RunError(reason, traceback)
