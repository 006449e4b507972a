"""A worker's links to the workers of its nodes' neighbours. No frame passes through the coordinator."""

import math
import time
from collections import Counter
from collections.abc import Iterable, Sequence

import zmq

from emu.node.link import Frame
from emu.runtime.transport.protocol import Frames, Message, PeerPing, PeerPong, Routes, ToPeer
from emu.runtime.transport.sockets import Channel, Context, Credentials


class Peers:
    def __init__(self, context: Context, credentials: Credentials, address: str, neighbours: Iterable[str]) -> None:
        self.round_trips: dict[str, float] = {}
        """The shortest to each peer."""
        self._context = context
        self._credentials = credentials
        self._address = address
        self._routes: dict[str, Sequence[tuple[float, str]]] = dict.fromkeys(neighbours, ())
        self._channels: dict[str, Channel] = {}
        self._heard: dict[str, float] = {}
        self._pings_left: Counter[str] = Counter()

    @property
    def connected(self) -> bool:
        return not self._pings_left.total()

    def silences(self) -> dict[str, float]:
        now = time.monotonic()
        return {address: now - self._heard[address] for address in self._channels}

    def update(self, routes: Routes) -> None:
        """A new process gets a new socket, so it finds nothing that was queued for the old one."""
        self._routes.update({node: routes[node] for node in self._routes if node in routes})
        wanted = {address for route in self._routes.values() for _, address in route}
        for address in self._channels.keys() - wanted:
            self._channels.pop(address).close()
        for address in wanted - self._channels.keys():
            self._channels[address] = Channel(self._context, zmq.PUSH, self._credentials).connect(address)
            self._heard[address] = time.monotonic()

    def ping(self, round_trips: int) -> None:
        """Show that each connection works both ways, and time it."""
        for address, channel in self._channels.items() if round_trips else ():
            self._pings_left[address] = round_trips
            channel.send(PeerPing(self._address, time.monotonic()))

    def on_message(self, message: Message) -> Sequence[Frame]:
        """Returns the frames that it holds."""
        assert isinstance(message, ToPeer)
        address = message.sender
        now = self._heard[address] = time.monotonic()
        if isinstance(message, Frames):
            return message.frames
        match message:
            case PeerPing(_, sent) if address in self._channels:
                self._channels[address].send(PeerPong(self._address, sent))
            case PeerPong(_, sent) if self._pings_left[address]:
                self.round_trips[address] = min(now - sent, self.round_trips.get(address, math.inf))
                self._pings_left[address] -= 1
                if self._pings_left[address]:
                    self._channels[address].send(PeerPing(self._address, now))
        return ()

    def send_keepalives(self) -> None:
        """A link that the scenario has cut carries nothing, and must not look like a broken connection."""
        for channel in self._channels.values():
            channel.send(Frames(self._address, ()))

    def send(self, frames: Iterable[Frame], now: float) -> None:
        """One packet to each peer. If a queue is full, the receiver finds the gap in the frames' numbers."""
        packets: dict[str, list[Frame]] = {}
        for frame in frames:
            for since, address in reversed(self._routes[frame[0]]):
                if since <= now:
                    packets.setdefault(address, []).append(frame)
                    break
        for address, packet in packets.items():
            self._channels[address].send(Frames(self._address, packet))

    def close(self) -> None:
        while self._channels:
            self._channels.popitem()[1].close()
