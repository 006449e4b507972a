"""Starts and kills the workers of one machine, as the coordinator says."""

import asyncio
import time
from typing import Any

import zmq

from emu.runtime.launchers import Launcher
from emu.runtime.sockets import Channel, Context
from emu.runtime.worker import Ticket

HOST = "host"
_PINGS = 5
_LOOK_EVERY = 0.1


class Host:
    def __init__(self, context: Context, coordinator: str, token: bytes, launcher: Launcher) -> None:
        self._coordinator = coordinator
        self._token = token
        self._launcher = launcher
        self._channel = Channel(context, zmq.DEALER, token, HOST).connect(coordinator)
        self._pongs: list[tuple[float, float]] = []
        """(round trip, clock offset). The shortest round trip gives the best estimate."""

    async def run(self) -> None:
        """Until it is cancelled."""
        self._channel.listen(self._obey)
        self._channel.send(("ping", time.monotonic()))
        try:
            while True:
                await asyncio.sleep(_LOOK_EVERY)
                for death in self._launcher.deaths():
                    self._channel.send(("died", *death))
        finally:
            self._channel.close()
            await self._launcher.close()

    def _obey(self, _: str, message: Any) -> None:
        match message:
            case ("pong", sent, their_time):
                now = time.monotonic()
                self._pongs.append((now - sent, their_time - (sent + now) / 2))
                self._channel.send(("ping", now) if len(self._pongs) < _PINGS else ("join",))
            case ("start", worker, label):
                round_trip, offset = min(self._pongs)
                # An offset that the measurement cannot tell from zero is zero, as on one machine.
                offset = 0.0 if abs(offset) <= round_trip / 2 else offset
                address = self._launcher.address_for(worker)
                self._launcher.start(Ticket(worker, self._coordinator, self._token, offset, address), label)
            case ("kill", worker):
                self._launcher.kill(worker)
