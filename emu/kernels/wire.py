"""A kernel's messages, as runs of 8-byte words. The code that writes and reads a dataclass is made from its fields.

A message is its class's code and then its fields. An array is its length and then its entries.
In an outbox, each message comes after its port, its length, and the bytes that `emu.node.codec` would make of it.
"""

import dataclasses
import struct
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, get_type_hints

import numpy as np

from agents.interface import Floats, Mask
from emu.kernels.structs import Array, Struct, in_python, kind_of, viewed, written_for
from emu.node.codec import MAX_MESSAGE_BYTES

PORT, LENGTH, BYTES, HEADER = range(4)
UNHEARD = "the kernel has sent a message of a class that none of its `hear_` methods takes"

_FIELDS = {int: "int", float: "float", bool: "bool", Array("float64", 1): "floats", Array("bool", 1): "mask"}
_MOST_CLASSES = 64
_START, _FLOAT = struct.Struct("4d"), struct.Struct("d")
_NUMBERS = {"int": struct.Struct("q"), "bool": struct.Struct("?7x")}
_ENTRIES: dict[str, np.dtype[Any]] = {"floats": np.dtype(float), "mask": np.dtype(bool)}


def code_of(kind: type) -> int:
    return zlib.crc32(kind.__name__.encode())


def fields_of(kind: Any) -> dict[str, str]:
    """Raises TypeError unless a kernel can send this class."""
    if not dataclasses.is_dataclass(kind):
        raise TypeError(f"a kernel's message must be a dataclass, and {kind!r} is none")
    if hasattr(kind, "__post_init__"):
        raise TypeError("a kernel's message holds only its fields, so its class cannot have a `__post_init__`")
    hints = get_type_hints(kind, include_extras=True)
    names = {field.name: _FIELDS.get(kind_of(hints[field.name]), "") for field in dataclasses.fields(kind)}
    if wrong := [name for name, how in names.items() if not how]:
        raise TypeError(f"in a kernel's message, `{wrong[0]}` must be an int, a float, a bool, Floats or a Mask")
    return names


class Outbox(Struct):
    words: Floats
    used: int
    _start: int

    def __init__(self) -> None:
        self.words = np.zeros(64)

    def load(self, messages: Sequence[bytes]) -> None:
        """Replaces its content with these, which a `Format` has made."""
        words = np.frombuffer(b"".join(messages))
        if len(words) > len(self.words):
            self._grow(len(words))
        self.words[: len(words)], self.used = words, len(words)

    def begin(self, port: int, code: int, fields: int, words: int) -> None:
        if self.used + HEADER + words > len(self.words):
            self._grow(self.used + HEADER + words)
        start = self._start = self.used
        self.words[start + PORT], self.words[start + LENGTH], self.words[start + HEADER] = port, words, code
        self.words[start + BYTES] = 2 if fields < 15 else 4
        self.used += HEADER + 1

    def end(self) -> None:
        if self.words[self._start + BYTES] > MAX_MESSAGE_BYTES:
            raise ValueError("this message is over the limit of 1 MiB")

    def put_int(self, value: int) -> None:
        viewed(self.words, np.int64)[self.used] = value
        size = value if value >= 0 else -2 * value - 1
        self._count(
            1, 1 if -32 <= value < 128 else 2 if size < 2**8 else 3 if size < 2**16 else 5 if size < 2**32 else 9
        )

    def put_float(self, value: float) -> None:
        self.words[self.used] = value
        self._count(1, 9)

    def put_bool(self, value: bool) -> None:
        viewed(self.words, np.bool_)[8 * self.used] = value
        self._count(1, 1)

    def put_floats(self, values: Floats) -> None:
        self.words[self.used] = len(values)
        self.words[self.used + 1 : self.used + 1 + len(values)] = values
        self._count(1 + len(values), _extension_bytes(8 * len(values)))

    def put_mask(self, values: Mask) -> None:
        self.words[self.used] = len(values)
        viewed(self.words[self.used + 1 :], np.bool_)[: len(values)] = values
        self._count(1 + (len(values) + 7) // 8, _extension_bytes(len(values)))

    def _count(self, words: int, encoded_bytes: int) -> None:
        self.used += words
        self.words[self._start + BYTES] += encoded_bytes

    @in_python
    def _grow(self, words: int) -> None:
        self.words = np.concatenate([self.words, np.zeros(words)])


def _extension_bytes(size: int) -> int:
    """MessagePack has a short header for the sizes 1, 2, 4, 8 and 16."""
    return size + (2 if 0 < size <= 16 and not size & (size - 1) else 3 if size < 2**8 else 4 if size < 2**16 else 6)


class Format:
    """Writes and reads one class's words from Python, where the code that is made for compiling would be slow."""

    def __init__(self, kind: type) -> None:
        fields = fields_of(kind)
        self._kind, self._code = kind, code_of(kind)
        self._fields = [(name, _ENTRIES.get(how), _NUMBERS.get(how, _FLOAT)) for name, how in fields.items()]

    def words_of(self, port: int, message: Any) -> bytes:
        parts = []
        for name, entry, number in self._fields:
            if entry is None:
                parts.append(number.pack(getattr(message, name)))
            else:
                values = np.asarray(getattr(message, name), entry)
                parts += number.pack(values.size), values.tobytes(), bytes(-values.nbytes % 8)
        body = b"".join(parts)
        return _START.pack(port, 1 + len(body) // 8, 0, self._code) + body

    def read(self, content: bytes, at: int) -> Any:
        """The message whose fields start at that byte."""
        values = []
        for _, entry, number in self._fields:
            (value,), at = number.unpack_from(content, at), at + 8
            if entry is not None:
                value = np.frombuffer(content, entry, int(value), at)
                at += (value.nbytes + 7) & ~7
            values.append(value)
        return self._kind(*values)


def sent_from(outbox: Outbox, formats: Mapping[int, Format]) -> Iterator[tuple[int, Any]]:
    """Empties it. Gives each port and message."""
    at, content, outbox.used = 0, outbox.words[: outbox.used].tobytes(), 0
    while at < len(content):
        port, length, _, code = _START.unpack_from(content, at)
        if code not in formats:
            raise TypeError(UNHEARD)
        yield int(port), formats[int(code)].read(content, at + _START.size)
        at += 8 * (HEADER + int(length))


# For each kind of field: the words that its value takes, and how to read it.
_WORDS = {"floats": "1 + len({})", "mask": "1 + (len({}) + 7) // 8"}
_READ = {
    "int": "int(viewed(words, np.int64)[at])",
    "float": "float(words[at])",
    "bool": "bool(viewed(words, np.bool_)[8 * at])",
    "floats": "words[at + 1 : at + 1 + int(words[at])]",
    "mask": "viewed(words[at + 1 :], np.bool_)[: int(words[at])]",
}


def _function(lines: list[str], **names: Any) -> Callable[..., Any]:
    known: dict[str, Any] = {"__name__": __name__, "np": np, "viewed": viewed, **names}
    exec("\n    ".join(lines), known)
    function: Callable[..., Any] = known["function"]
    return function


@lru_cache(_MOST_CLASSES)
def _writer(kind: type) -> Callable[..., None]:
    fields = fields_of(kind)
    words = " + ".join(["1", *(_WORDS.get(how, "1").format(f"message.{name}") for name, how in fields.items())])
    puts = [f"outbox.put_{how}(message.{name})" for name, how in fields.items()]
    begin = f"outbox.begin(port, {code_of(kind)}, {len(fields)}, {words})"
    return _function(["def function(outbox, port, message):", begin, *puts, "outbox.end()"])


write = written_for(_writer)
"""Takes an outbox, a port and a message."""


def _reader(kind: type) -> Callable[[Floats], Any]:
    """The message's arrays are parts of the words."""
    lines, fields = ["def function(words):", "at = 1"], fields_of(kind)
    for name, how in fields.items():
        lines += [f"its_{name} = {_READ[how]}", f"at += {_WORDS.get(how, '1').format(f'its_{name}')}"]
    return _function([*lines, f"return Kind({', '.join(f'its_{name}' for name in fields)})"], Kind=kind)


def dispatcher(methods: Mapping[type, str]) -> Callable[[Any, int, Floats], None]:
    """Gives a message's words to the kernel's method for its class."""
    lines = ["def function(kernel, port, words):", "pass"]
    lines += [f"if words[0] == {code_of(kind)}: kernel.{name}(port, {name}(words))" for kind, name in methods.items()]
    return _function(lines, **{name: _reader(kind) for kind, name in methods.items()})


def turn_with(hear: Callable[[Any, int, Floats], None]) -> Callable[[Any, Any, Outbox, bool], None]:
    """All of a turn in one function, since a call from Python costs more than a message does."""
    lines = [
        "def function(kernel, node, inbox, takes_step):",
        "at = 0",
        "while at < inbox.used:",
        f"    port, end = int(inbox.words[at + {PORT}]), at + {HEADER} + int(inbox.words[at + {LENGTH}])",
        f"    hear(kernel, port, inbox.words[at + {HEADER} : end])",
        "    at = end",
        "if takes_step: kernel.step(node)",
    ]
    return _function(lines, hear=hear)
