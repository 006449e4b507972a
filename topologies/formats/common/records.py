"""A node or an edge as named values, whichever format it came from."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from topologies.errors import InputError
from topologies.formats.common.attributes import KIND_OF, meaning, unit_of
from topologies.units import NUMBER

_NUMBER = re.compile(NUMBER)
_MISSING = re.compile(r"(?i)[-+]?(?:nan|inf|infinity)|null|none|n/?a|<na>|unknown|[-?]")
# The Zoo splits a speed over these keys, and its labels can overrule them.
ZOO_SPEED = ("linkspeed", "linkspeedunits", "linkspeedraw")
_HOLDERS = ("attributes", "attrs", "attr_dict", "properties", "data", "meta", "metadata")

_ENDS = {"source": ("src", "from", "origin"), "target": ("dst", "dest", "to", "destination")}


@dataclass(slots=True)
class Record:
    """Keys are in lower case, and values are text. Of a key that repeats, the last value is kept."""

    line: int
    values: dict[str, str] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    blocks: dict[str, list["Record"]] = field(default_factory=dict)
    """The records inside this one."""
    repeated: set[str] = field(default_factory=set)
    key: str = ""
    """What this is, such as `node` or `edge`."""
    spelling: dict[str, str] = field(default_factory=dict)
    """The file's own name for a key, where it differs."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit that this name states."""

    def put(self, key: str, text: str, line: int, name: str = "") -> None:
        if self.values.get(key, text) != text:
            self.repeated.add(key)
        self.values[key] = text
        self.lines[key] = line
        if name and name != key:
            self.spelling[key] = name

    def spelt(self, key: str) -> str:
        return self.spelling.get(key, key)

    def single(self, key: str) -> str | None:
        if key in self.repeated:
            raise InputError(f"this {self.key} has more than one {key}", "keep one", line=self.lines[key])
        return self.values.get(key)

    def first(self, keys: Iterable[str]) -> str | None:
        """The first of these keys that has a value. NaN and its like are none."""
        for key in keys:
            if key in self.values and not is_missing(self.single(key) or ""):
                return key
        return None

    def number(self, *keys: str, least: float = -math.inf) -> float | None:
        key = self.first(keys)
        return None if key is None else number(self.values[key], key, self.lines[key], least)


def record(kind: str, line: int, attributes: Iterable[tuple[str, str]], lines: Mapping[str, int] = {}) -> Record:
    """A record from attributes that people named: `Link capacity (Gb/s)` has the key `capacity`, and a unit.

    `lines` has the line of each name, in lower case, where it is not the record's own.
    """
    made = Record(line, key=kind)
    given = [(name, text.strip()) for name, text in attributes if text.strip()]
    from_zoo = any(name.lower() in ZOO_SPEED[1:] for name, _ in given)
    for name, text in given:
        at = lines.get(name.lower(), line)
        if kind == "node" or (from_zoo and name.lower() in ZOO_SPEED):
            made.put(name.strip().lower(), text, at, name)
            continue
        key, unit = meaning(name, at)
        if key in made.values and key in KIND_OF and made.spelt(key).lower() != name.lower():
            # Two names for one quantity. The one that tells more is read, and the other is left to be named.
            earlier = made.spelt(key), made.values[key], made.units.get(key, "")
            if _informativeness(key, name, text, unit) <= _informativeness(key, *earlier):
                made.put(f"other {name}", text, at, name)
                continue
            made.put(f"other {earlier[0]}", made.values.pop(key), made.lines[key], earlier[0])
            made.spelling.pop(key, None)
            made.units.pop(key, None)
        made.put(key, text, at, name)
        if unit:
            made.units[key] = unit
    return made


def _informativeness(key: str, name: str, text: str, unit: str) -> tuple[bool, bool, bool]:
    return not is_missing(text), bool(unit) or not is_number(text), name.lower() == key


def flattened(attributes: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """Attributes with those inside them brought out, such as `capacity: {value: 10, unit: Gbps}`."""
    for name, value in attributes.items():
        if not isinstance(value, Mapping):
            yield name, value
            continue
        inner = {str(key).lower(): part for key, part in value.items()}
        if name.lower() in _HOLDERS:
            yield from flattened({str(key): part for key, part in value.items()})
        elif unit_of(name) == "":
            yield from ((f"{key}_unit", part) for key, part in inner.items())
        elif "value" in inner and set(inner) <= {"value", "unit", "units"}:
            yield name, inner.pop("value")
            yield from ((f"{meaning(name, 0)[0]}_unit", part) for part in inner.values())
        elif value:
            yield name, "{…}"


def is_missing(text: str) -> bool:
    return not text or _MISSING.fullmatch(text) is not None


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def number(text: str, what: str, line: int | None, least: float = 0) -> float:
    text = text.strip()
    if not is_number(text) or not (least <= float(text) < 1e21 and math.isfinite(float(text))):
        fix = "write a plain number" + (" of zero or more" if least == 0 else ", such as -74.01")
        raise InputError(f"{what} cannot be '{text[:40]}'", fix, line=line)
    return float(text)


def as_record(kind: str, entry: Mapping[Any, Any], line: int) -> Record:
    """An entry of node-link JSON."""
    made = record(kind, line, attributes_of(entry))
    for end, others in _ENDS.items() if kind != "node" else ():
        if end not in made.values and (other := next((key for key in others if key in made.values), None)):
            made.put(end, made.values.pop(other), line)
    return made


def attributes_of(entry: Mapping[Any, Any]) -> list[tuple[str, str]]:
    given = flattened({str(key): value for key, value in entry.items()})
    # pandas leaves NaN where there is no value, even for a name.
    return [(name, as_text(value)) for name, value in given if value is not None and value == value]


def as_text(value: Any) -> str:
    """A tuple, such as a grid's node, reads the same as the list that JSON makes of it."""
    if isinstance(value, list | tuple):
        return f"({', '.join(map(as_text, value))})"
    text = str(value)
    return text if text.isascii() else unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def folded(name: str) -> str:
    """The same for names that differ only in case, spaces, or the way in which an accent is stored."""
    return "".join(unicodedata.normalize("NFC", name).casefold().split())
