"""Every ZeroMQ socket is made here. They are plain sockets: awaiting each message costs ten times as much."""

import asyncio
import hmac
from collections.abc import Callable
from typing import Any

import zmq

from emu.node.codec import pack, unpack

Context = zmq.Context[zmq.Socket[bytes]]
LOOPBACK = "tcp://127.0.0.1:*"

_HIGH_WATER_MARK = 100_000
_LARGEST_MESSAGE = 2**30
_BURST = 100


def new_context(sockets: int) -> Context:
    context: Context = zmq.Context()
    context.set(zmq.MAX_SOCKETS, max(sockets, 1023))
    return context


class Channel:
    """One socket. Each message starts with the run's token, and any that does not is ignored unread."""

    def __init__(self, context: Context, kind: int, token: bytes, identity: str = "") -> None:
        self._socket = context.socket(kind)
        self._token = token
        self._routed = kind == zmq.ROUTER
        self._handler: Callable[[str, Any], None] | None = None
        self._loop = asyncio.get_running_loop()
        options: dict[int, int | bytes] = {
            zmq.LINGER: 0,
            zmq.SNDHWM: _HIGH_WATER_MARK,
            zmq.RCVHWM: _HIGH_WATER_MARK,
            zmq.MAXMSGSIZE: _LARGEST_MESSAGE,
            zmq.BACKLOG: 4096,
        }
        if self._routed:
            options |= {zmq.ROUTER_MANDATORY: 1, zmq.ROUTER_HANDOVER: 1}
        if identity:
            options[zmq.ROUTING_ID] = token + identity.encode()
        for option, value in options.items():
            self._socket.set(option, value)

    def bind(self, address: str) -> str:
        """Returns the address with the port that the system chose."""
        self._socket.bind(address)
        return self._socket.get_string(zmq.LAST_ENDPOINT)

    def connect(self, address: str) -> "Channel":
        self._socket.connect(address)
        return self

    def send(self, message: Any, to: str = "") -> bool:
        """Never waits. Returns False if the peer's queue is full, or a router does not know the peer."""
        data = self._token + pack(message)
        try:
            if self._routed:
                self._socket.send_multipart([self._token + to.encode(), data], zmq.DONTWAIT)
            else:
                self._socket.send(data, zmq.DONTWAIT)
        except zmq.ZMQError as error:
            if error.errno not in (zmq.EAGAIN, zmq.EHOSTUNREACH):
                raise
            return False
        finally:
            # The descriptor is edge-triggered, and a send can swallow the signal of a waiting message.
            if self._handler and self._waiting():
                self._loop.call_soon(self._dispatch)
        return True

    def drain(self, handler: Callable[[str, Any], None], most: int = 10_000) -> None:
        """Give the handler the sender and the content of each waiting message."""
        size = len(self._token)
        for _ in range(most):
            try:
                if self._routed:
                    sender, *_, data = self._socket.recv_multipart(zmq.DONTWAIT)
                else:
                    sender, data = b"", self._socket.recv(zmq.DONTWAIT)
            except zmq.Again:
                return
            if hmac.compare_digest(data[:size], self._token):
                handler(sender[size:].decode(), unpack(data[size:]))

    def listen(self, handler: Callable[[str, Any], None] | None) -> None:
        """Drain into the handler whenever messages arrive, or with None, stop doing so."""
        descriptor = int(self._socket.get(zmq.FD))
        if self._handler:
            self._loop.remove_reader(descriptor)
        self._handler = handler
        if handler:
            self._loop.add_reader(descriptor, self._dispatch)
            self._loop.call_soon(self._dispatch)

    def close(self) -> None:
        self.listen(None)
        self._socket.close()

    def _waiting(self) -> bool:
        return bool(int(self._socket.get(zmq.EVENTS)) & int(zmq.POLLIN))

    def _dispatch(self) -> None:
        """In bursts, so that a busy peer cannot keep the timers waiting."""
        if self._handler:
            self.drain(self._handler, _BURST)
        if self._handler and self._waiting():
            self._loop.call_soon(self._dispatch)
