"""A worker's links to the workers of its nodes' neighbours. No frame passes through the coordinator."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import zmq

from emu.node.wire import Frame
from emu.runtime.sockets import Channel, Context

Routes = Mapping[str, Sequence[tuple[float, str]]]
"""For each node, (from when, address) in order of time: a node that restarts moves to a new process."""


class Peers:
    def __init__(self, context: Context, token: bytes, address: str, neighbours: Iterable[str]) -> None:
        self._context = context
        self._token = token
        self._address = address
        self._routes: dict[str, Sequence[tuple[float, str]]] = dict.fromkeys(neighbours, ())
        self._channels: dict[str, Channel] = {}

    @property
    def addresses(self) -> set[str]:
        return set(self._channels)

    def update(self, routes: Routes) -> None:
        """A new process gets a new socket, so it finds nothing that was queued for the old one."""
        self._routes.update({node: routes[node] for node in self._routes if node in routes})
        wanted = {address for route in self._routes.values() for _, address in route}
        for address in self.addresses - wanted:
            self._channels.pop(address).close()
        for address in wanted - self.addresses:
            self._channels[address] = Channel(self._context, zmq.PUSH, self._token).connect(address)

    def greet(self) -> None:
        for channel in self._channels.values():
            channel.send((self._address, ()))

    def send(self, frames: Iterable[Frame], now: float) -> None:
        """One packet to each peer. If a queue is full, the receiver finds the gap in the frames' numbers."""
        packets: dict[str, list[Frame]] = defaultdict(list)
        for frame in frames:
            for since, address in reversed(self._routes[frame[0]]):
                if since <= now:
                    packets[address].append(frame)
                    break
        for address, packet in packets.items():
            self._channels[address].send(("", packet))

    def close(self) -> None:
        while self._channels:
            self._channels.popitem()[1].close()
