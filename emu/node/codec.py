"""MessagePack with numpy arrays, for messages, configurations and the record. Nothing is ever pickled.

It encodes with msgpack and not with msgspec. Agents are promised tuples, and turning msgspec's lists into them costs
more than msgspec saves. Nor can msgspec read a stream of entries, which the record is.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import Any, BinaryIO

import msgpack
import msgspec
import numpy as np

from agents.common import sealed
from emu.node.config import Tagged
from emu.node.envelopes import HEADERS, Encoded, Envelope, Header

_ARRAY = 1
_VECTORS: dict[int, np.dtype[Any]] = {2: np.dtype("<f8"), 3: np.dtype(bool)}
_VECTOR_CODES = {dtype: code for code, dtype in _VECTORS.items()}
# It skips the checks in a named tuple's constructor.
_new_tuple = tuple.__new__
MAX_MESSAGE_BYTES = 2**20
DECODING_ERRORS = (ValueError, TypeError, msgpack.UnpackException)


@lru_cache(maxsize=4096)
def _array_form(dtype: np.dtype[Any], shape: tuple[int, ...]) -> tuple[int, bytes] | None:
    """The extension's code, and what comes before the entries. All but vectors are packed as (type, shape, bytes)."""
    if len(shape) == 1 and dtype in _VECTOR_CODES:
        return _VECTOR_CODES[dtype], b""
    if dtype.kind not in "biuf":
        return None
    size = dtype.itemsize * math.prod(shape)
    packed: bytes = msgpack.packb((dtype.str, shape, bytes(size)))
    return _ARRAY, packed[: len(packed) - size]


def _extend(value: object) -> object:
    if isinstance(value, np.ndarray) and (form := _array_form(value.dtype, value.shape)):
        return _new_tuple(msgpack.ExtType, (form[0], form[1] + value.tobytes()))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Tagged):
        return (value.__struct_config__.tag, *msgspec.structs.astuple(value))
    raise TypeError(f"a {type(value).__name__} cannot be sent: use numbers, text, tuples, dicts or numeric arrays")


def _restore(code: int, data: bytes) -> object:
    if code in _VECTORS:
        return np.frombuffer(data, _VECTORS[code])
    if code == sealed.CODE:
        return _new_tuple(sealed.Sealed, (code, data))
    dtype, shape, content = msgpack.unpackb(data)
    return np.frombuffer(content, dtype).reshape(shape)


def _restore_open(code: int, data: bytes) -> object:
    value = _restore(code, data)
    return value.open() if isinstance(value, sealed.Sealed) else value


def pack(value: object) -> bytes:
    # The default buffer is 256 kB, which costs more to allocate than a message does to encode.
    packed: bytes = msgpack.Packer(default=_extend, buf_size=2048).pack(value)
    return packed


def unpack(data: bytes) -> Any:
    """Lists come back as tuples, and arrays read-only."""
    return msgpack.unpackb(data, ext_hook=_restore, use_list=False, strict_map_key=False)


class Stream:
    """A file's entries. Each pass stops before one that is not whole, and the next goes on from there."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        # An Unpacker that reads for itself never looks again once it has met the end.
        self._entries = msgpack.Unpacker(ext_hook=_restore, use_list=False, strict_map_key=False, max_buffer_size=2**30)

    def __iter__(self) -> Iterator[Any]:
        while True:
            yield from self._entries
            if not (chunk := self._file.read(2**20)):
                return
            self._entries.feed(chunk)


def _reader(names: Sequence[str]) -> Callable[[object], Sequence[Any]]:
    """`attrgetter` gives a tuple only for two names or more."""
    return attrgetter(*names) if len(names) > 1 else lambda message: [getattr(message, name) for name in names]


class MessageCodec:
    """Encodes an agent's messages in every runtime, so that no two agents ever share an object."""

    def __init__(self, kinds: Sequence[type]) -> None:
        self.kinds = tuple(kinds)
        self._fields = [[field.name for field in dataclasses.fields(kind)] for kind in kinds]
        self._readers = {kind: (number, _reader(self._fields[number])) for number, kind in enumerate(kinds)}
        self._pack = msgpack.Packer(default=_extend).pack

    def encode(self, message: object) -> Encoded:
        try:
            number, fields_of = self._readers[type(message)]
        except KeyError:
            raise TypeError(f"{type(message).__name__} is not listed in the agent's `messages`") from None
        payload: bytes = self._pack((number, *fields_of(message)))
        if len(payload) > MAX_MESSAGE_BYTES:
            raise ValueError(f"this message takes {len(payload):,} bytes, and the limit is 1 MiB")
        return _new_tuple(Encoded, (number, payload))

    def wrap(self, header: Header, message: Encoded) -> bytes:
        """An envelope starts with a negative number, where a bare message has its kind."""
        wrapped: bytes = self._pack((~HEADERS.index(type(header)), *message, *header))
        return wrapped

    def decode(self, payload: bytes) -> object:
        """The agent's message, or an `Envelope`."""
        values = msgpack.unpackb(payload, ext_hook=_restore, use_list=False, strict_map_key=False)
        if values[0] < 0:
            return Envelope(HEADERS[~values[0]](*values[3:]), Encoded(*values[1:3]))
        return self.kinds[values[0]](*values[1:])

    def describe(self, payload: bytes) -> tuple[str, dict[str, Any]]:
        """A message's kind and its fields, for the trace."""
        number, *values = msgpack.unpackb(payload, ext_hook=_restore_open, use_list=False, strict_map_key=False)
        if number < 0:
            return self.describe(values[1])
        return self.kinds[number].__name__, dict(zip(self._fields[number], values, strict=True))
