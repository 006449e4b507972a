"""Every message between the coordinator, the hosts and the workers.

A message travels as a MessagePack array: its class's name in lower case, then its fields. To add one, write its class,
add it to the union of those that its receiver takes, and give it a `case` in the receiver's handler.
"""

import math
import operator
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial, reduce
from types import GenericAlias, NoneType, UnionType
from typing import Annotated, Any, NamedTuple, TypedDict, get_args, get_origin

import msgspec
import numpy as np

from emu.node.codec import DECODING_ERRORS, pack, unpack
from emu.node.config import Command, NodeConfig, Tagged
from emu.node.link import Frame
from emu.record.failures import FailureKind

Routes = Mapping[str, Sequence[tuple[float, str]]]
"""For each node, (from when, address) in order of time: a node that restarts moves to a new process."""

Seconds = Mapping[str, float]
"""A time for each peer, by its address."""

# NaN fails every comparison, so any bound keeps it out.
_Number = Annotated[float, msgspec.Meta(ge=-sys.float_info.max)]


class Clock(NamedTuple):
    """Emulated time as a function of a monotonic clock."""

    wall: float
    emulated: float
    speed: float
    limit: float = math.inf
    """Time stands still here, until a restarting node has its process, or an injected event its commands."""

    def read(self, wall: float) -> float:
        since, emulated, speed, limit = self
        emulated += (wall - since) * speed
        return emulated if emulated < limit else limit

    def when(self, emulated: float) -> float:
        return math.inf if emulated > self.limit else self.wall + (emulated - self.emulated) / self.speed

    def changed(self, wall: float, speed: float, limit: float) -> "Clock":
        return Clock(wall, self.read(wall), speed, limit)


class JoinRequest(NamedTuple):
    """What a host says of itself."""

    name: str
    machine: str
    """The same for all hosts that share their cores."""
    cores: int
    address: str
    algorithms: Sequence[str] = ()
    """The digests of the users' files that it has."""


class WorkerLoad(NamedTuple):
    """What a worker has done since its last heartbeat."""

    cpu: float
    wakes: int
    slow: int
    """Wake-ups over half a tick late."""
    late: int
    """Wake-ups over one and a half ticks late."""


class Rejects(NamedTuple):
    """What a socket has rejected so far."""

    bad_frames: int
    refused_connections: int


class _Batch(TypedDict):
    """What every batch of samples holds. A plane may add more."""

    node: str
    first: int
    load: np.ndarray
    least: np.ndarray
    greatest: np.ndarray
    backlog: np.ndarray
    delivered: np.ndarray
    offered: np.ndarray
    dropped: np.ndarray
    bits: Mapping[str, float]
    messages: Mapping[str, tuple[int, int]]
    counts: Mapping[str, int]
    lateness: Mapping[int, int]
    delays: Sequence[tuple[int, float, float, float]]
    notes: Sequence[tuple[str, Sequence[str] | None, np.ndarray, int, np.ndarray]]
    trace: Sequence[Any]


class Message(Tagged):
    pass


# From a host to the coordinator.


class Join(Message):
    """This and `Refused` must keep their form in every version, so that any two versions can tell each other apart."""

    version: str
    request: Any
    """A `JoinRequest`, if the versions are the same."""


class Pong(Message):
    sent: float
    host_time: float


class Died(Message):
    """A worker's process has ended."""

    worker: str
    how: str
    node: str
    """The one whose agent was running, if any."""
    stuck: bool
    """The process ended itself, because that agent did not return."""
    stderr: str


# From the coordinator to a host.


class Refused(Message):
    cause: str
    fix: str


class Welcome(Message):
    name: str
    public: bytes
    secret: bytes
    """The pair of keys with which this run's workers speak to each other."""


class Ping(Message):
    sent: float


class Start(Message):
    worker: str
    label: str
    """For the process's command line."""
    plane: str


class Kill(Message):
    worker: str


class End(Message):
    failure: str | None
    """Why the run was cut short, if it was."""


# From a worker to the coordinator.


class Hello(Message):
    address: str


class Ready(Message):
    serial: int
    """That of the `Assign` which it answers."""
    round_trips: Seconds
    """The shortest to each peer."""


class Samples(Message):
    batch: dict[str, Any]


class Heartbeat(Message):
    load: WorkerLoad
    rejects: Rejects
    silences: Seconds


class Logs(Message):
    printed: Mapping[str, str]


class Done(Message):
    rejects: Rejects
    silences: Seconds


class Failed(Message):
    kind: FailureKind
    reason: str
    traceback: str = ""


# From the coordinator to a worker.


class Configure(Message):
    """One node's configuration. Each node has a message of its own, since a message's size is limited."""

    config: NodeConfig


class Assign(Message):
    """Run the nodes that have been configured since the last `Assign`."""

    serial: int
    incarnation: int | None
    routes: Routes
    round_trips: int
    """How many to make to each peer before it is ready."""


class Release(Message):
    """Become a spare again."""


class SetRoutes(Message):
    routes: Routes


class SetClock(Message):
    clock: Clock


class SetCommands(Message):
    """Replaces a node's commands from that time on."""

    since: float
    node: str
    commands: Sequence[Command]
    steps: int
    """Of the whole run."""


# From one worker to another. The sender is given by its address.


class Frames(Message):
    sender: str
    frames: Sequence[Frame]


class PeerPing(Message):
    sender: str
    sent: _Number


class PeerPong(Message):
    sender: str
    sent: _Number


ToCoordinator = Samples | Heartbeat | Logs | Hello | Ready | Done | Failed | Join | Pong | Died
ToHost = Refused | Welcome | Ping | Start | Kill | End
ToWorker = Configure | Assign | Release | SetRoutes | SetClock | SetCommands
ToPeer = Frames | PeerPing | PeerPong


Decoder = Callable[[bytes], Message | None]

# Frames hold no arrays, but a time that an agent has worked out may be one of numpy's numbers.
_encode_frames = msgspec.msgpack.Encoder(enc_hook=operator.methodcaller("item")).encode


def encode(message: Message) -> bytes:
    return _encode_frames(message) if type(message) is Frames else pack(message)


def decode(data: bytes, accepted: Any) -> Message | None:
    """None unless the data is a well-formed message of the `accepted` union."""
    try:
        values = unpack(data)
        message: Message = convert(values, accepted)
        if isinstance(message, Samples):
            # The trace holds what the agents sent, which may be any number.
            values = convert(message.batch, _Batch) | {"trace": ()}
        return None if _holds_nan(values) else message
    except (*DECODING_ERRORS, msgspec.ValidationError, SyntaxError, OverflowError, RecursionError):
        return None


def convert(values: Any, kind: Any) -> Any:
    """Makes decoded MessagePack into that type, or raises `msgspec.ValidationError`."""
    return msgspec.convert((values,), _struct_around(kind), builtin_types=(bytes,)).value


@cache
def _struct_around(kind: Any) -> Any:
    """msgspec analyses a Struct once, but any other type at every call, which takes longer than the conversion."""
    return msgspec.defstruct("Value", [("value", kind)], array_like=True)


def peer_decoder(payload: Any) -> Decoder:
    """Like `decode` for `ToPeer`, in one pass. It also holds the data plane's payloads to their type."""
    if payload is Any:
        return partial(decode, accepted=ToPeer)
    fields = [("frames", _exact(Sequence[Frame], _exact(payload or NoneType, None) | None))]
    frames: Any = msgspec.defstruct("Frames", fields, bases=(Frames,))
    read = msgspec.msgpack.Decoder(frames | PeerPing | PeerPong).decode

    def decode_packet(data: bytes) -> Message | None:
        try:
            message: Message = read(data)
        except (msgspec.DecodeError, UnicodeDecodeError):
            return None
        return message

    return decode_packet


def _exact(kind: Any, for_any: Any) -> Any:
    """The type as msgspec must be told it, to give tuples for sequences and to refuse NaN."""
    if kind is float:
        return _Number
    if kind is Any and for_any:
        return for_any
    if kind in (int, bool, str, bytes, NoneType, ...):
        return kind
    origin, parts = get_origin(kind), tuple(_exact(part, for_any) for part in get_args(kind))
    if origin is UnionType:
        return reduce(operator.or_, parts)
    if origin in (tuple, Sequence):
        return GenericAlias(tuple, parts if origin is tuple else (*parts, ...))
    raise TypeError(f"a payload is made of numbers, bytes and tuples, and cannot hold {kind}")


def _holds_nan(values: Any) -> bool:
    """msgspec takes NaN for a float. As a time, it would stall a queue for ever."""
    for value in values.values() if type(values) is dict else values:
        kind = type(value)
        if (kind is float and value != value) or (kind in (tuple, list, dict) and _holds_nan(value)):
            return True
    return False
