"""Every ZeroMQ socket is made here. They are plain sockets: awaiting each message costs ten times as much."""

import asyncio
import contextlib
import errno
import hmac
import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import zmq

from emu.runtime.transport.protocol import Decoder, Message, decode, encode

Context = zmq.Context[zmq.Socket[bytes]]
Handler = Callable[[str, Message], None]
LOOPBACK = "tcp://127.0.0.1:*"
LARGEST_FRAME = 64 * 2**20
"""Between hosts."""
ZAP_DOMAIN = "emu"

_LARGEST_LOCAL_FRAME = 2**30
_HIGH_WATER_MARK = 100_000
_BURST = 100
# In milliseconds.
_HEARTBEAT, _DEAD_AFTER, _HANDSHAKE, _CONNECT = 2_000, 20_000, 10_000, 5_000


def new_context(sockets: int) -> Context:
    context: Context = zmq.Context()
    context.set(zmq.MAX_SOCKETS, max(sockets, 1023))
    return context


class Credentials(NamedTuple):
    """A local run starts each message with a secret token. A run across hosts has CURVE keys instead."""

    token: bytes = b""
    public: bytes = b""
    secret: bytes = b""
    server: bytes = b""
    """The public key of the socket to connect to."""


class Channel:
    """One socket. A message that lacks the token, or is not of the union that it `accepts`, is counted and dropped."""

    def __init__(
        self, context: Context, kind: int, credentials: Credentials, accepts: Any = None, identity: str = ""
    ) -> None:
        self.bad_frames = 0
        self.decode: Decoder = partial(decode, accepted=accepts)
        self.on_bad_frame: Callable[[str], None] = lambda _: None
        self._socket = context.socket(kind)
        self._poll_items = [(self._socket, int(zmq.POLLIN))]
        self._credentials, self._token = credentials, credentials.token
        self._routed = kind == zmq.ROUTER
        self._handler: Handler | None = None
        self._monitor: zmq.Socket[bytes] | None = None
        self._largest = LARGEST_FRAME if credentials.secret else _LARGEST_LOCAL_FRAME
        options: dict[int, int | bytes] = {
            zmq.LINGER: 0,
            zmq.SNDHWM: _HIGH_WATER_MARK,
            zmq.RCVHWM: _HIGH_WATER_MARK,
            # With room for what CURVE adds.
            zmq.MAXMSGSIZE: self._largest + 64,
            zmq.BACKLOG: 4096,
        }
        if self._routed:
            options[zmq.ROUTER_MANDATORY] = 1
        if identity:
            options[zmq.ROUTING_ID] = self._token + identity.encode()
        if credentials.secret:
            options |= {
                zmq.CURVE_PUBLICKEY: credentials.public,
                zmq.CURVE_SECRETKEY: credentials.secret,
                zmq.HEARTBEAT_IVL: _HEARTBEAT,
                zmq.HEARTBEAT_TIMEOUT: _DEAD_AFTER,
                zmq.HANDSHAKE_IVL: _HANDSHAKE,
                zmq.CONNECT_TIMEOUT: _CONNECT,
            }
            if kind == zmq.DEALER:
                # Samples that a broken connection took with it must not go unnoticed, so a break is final.
                options[zmq.RECONNECT_IVL] = -1
        for option, value in options.items():
            self._socket.set(option, value)

    def bind(self, address: str) -> str:
        """The port may be `*` or `LOW-HIGH`. Returns the address with the port that it got."""
        if self._credentials.secret:
            self._socket.set(zmq.CURVE_SERVER, 1)
            # The ZAP standard asks the allow-list only for a socket with a domain.
            self._socket.set(zmq.ZAP_DOMAIN, ZAP_DOMAIN.encode())
            # Then no one gets in while no allow-list runs. Some builds lack the option, which is still a draft.
            with contextlib.suppress(zmq.ZMQError):
                self._socket.set(zmq.ZAP_ENFORCE_DOMAIN, 1)
        self._socket.set(zmq.IPV6, "[" in address)
        for candidate in _candidates(address):
            try:
                self._socket.bind(candidate)
                return self._socket.get_string(zmq.LAST_ENDPOINT)
            except zmq.ZMQError as error:
                if error.errno != errno.EADDRINUSE:
                    raise OSError(error.errno, error.strerror) from None
        raise OSError(errno.EADDRINUSE, f"no port is free at {address}")

    def connect(self, address: str) -> "Channel":
        if self._credentials.secret:
            self._socket.set(zmq.CURVE_SERVERKEY, self._credentials.server)
        self._socket.set(zmq.IPV6, "[" in address)
        self._socket.connect(address)
        return self

    def watch(self) -> None:
        """Keep the socket's events from now on. `events` must then be called often."""
        self._socket.monitor(address := f"inproc://events-{id(self)}-{random.getrandbits(64)}")
        self._monitor = self._socket.context.socket(zmq.PAIR)
        # A full queue of events would block the thread that does all the context's I/O.
        self._monitor.set(zmq.RCVHWM, 0)
        self._monitor.connect(address)

    def events(self) -> Iterator[tuple[int, int]]:
        while self._monitor and self._monitor.poll(0):
            # Only a run across hosts needs it, and it loads all of zmq.asyncio.
            from zmq.utils.monitor import recv_monitor_message

            event = recv_monitor_message(self._monitor)
            yield event["event"], event["value"]

    def send(self, message: Message, to: str = "") -> bool:
        """Never waits. Returns False if the peer's queue is full, or the peer is gone."""
        data = self._token + encode(message)
        if len(data) > self._largest:
            kind = message.__struct_config__.tag
            cause = f"a '{kind}' frame takes {len(data):,} bytes, and the limit is {self._largest >> 20} MiB"
            raise OSError(errno.EMSGSIZE, cause)
        try:
            if self._routed:
                self._socket.send_multipart([self._token + to.encode("latin-1"), data], zmq.DONTWAIT)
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

    def drain(self, handler: Handler, most: int = 10_000) -> None:
        """Give the handler the sender and the content of each waiting message."""
        size = len(self._token)
        for _ in range(most):
            # To ask costs less than the exception of a `recv` that finds nothing.
            if not self._waiting():
                return
            if self._routed:
                identity, *_, data = self._socket.recv_multipart(zmq.DONTWAIT)
                sender = identity[size:].decode("latin-1")
            else:
                sender, data = "", self._socket.recv(zmq.DONTWAIT)
            has_token = hmac.compare_digest(data[:size], self._token)
            if has_token and (message := self.decode(data[size:])) is not None:
                handler(sender, message)
            else:
                self.bad_frames += 1
                self.on_bad_frame(sender)

    def listen(self, handler: Handler | None) -> None:
        """Drain into the handler whenever messages arrive, or with None, stop doing so."""
        descriptor = int(self._socket.get(zmq.FD))
        if self._handler:
            self._loop.remove_reader(descriptor)
        self._handler = handler
        if handler:
            self._loop: asyncio.AbstractEventLoop = asyncio.get_running_loop()
            self._loop.add_reader(descriptor, self._dispatch)
            self._loop.call_soon(self._dispatch)

    def close(self, linger: float = 0.0) -> None:
        self.listen(None)
        if self._monitor:
            self._socket.disable_monitor()
            self._monitor.close(0)
            self._monitor = None
        self._socket.close(round(1000 * linger))

    def _waiting(self) -> bool:
        return bool(zmq.zmq_poll(self._poll_items, 0))

    def _dispatch(self) -> None:
        """In bursts, so that a busy peer cannot keep the timers waiting."""
        if self._handler:
            self.drain(self._handler, _BURST)
        if self._handler and self._waiting():
            self._loop.call_soon(self._dispatch)


def _candidates(address: str) -> list[str]:
    """In random order, so that a new process seldom gets the port of one that has just died."""
    place, _, ports = address.rpartition(":")
    low, dash, high = ports.partition("-")
    if not (dash and address.startswith("tcp:")):
        return [address]
    numbers = range(int(low), int(high) + 1)
    return [f"{place}:{port}" for port in random.sample(numbers, len(numbers))]
