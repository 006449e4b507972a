"""A node or an edge as named values, whichever format it came from."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from topologies.errors import InputError
from topologies.units import NUMBER, parse_rate, parse_time

CAPACITY = ("capacity", "bandwidth", "bw", "cap", "speed", "rate")
DELAY = ("delay", "latency")
LENGTH = ("dist", "distance", "length")
COST = ("cost", "weight", "metric")
DEMAND = ("demand", "traffic", "volume")

_WORDS = "|".join(sorted((*CAPACITY, *DELAY, *LENGTH, *COST, *DEMAND), key=len, reverse=True))
_HEADING = re.compile(
    rf"(?i)(?:(?:link|igp|ospf|routing|prop|propagation)[ _.-]?)?({_WORDS})[ _.,/-]*(?:in[ _])?([(\[]?)(.*?)[)\]]?"
)
_NUMBER = re.compile(NUMBER)


@dataclass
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

    def put(self, key: str, text: str, line: int) -> None:
        if self.values.get(key, text) != text:
            self.repeated.add(key)
        self.values[key] = text
        self.lines[key] = line

    def single(self, key: str) -> str | None:
        if key in self.repeated:
            raise InputError(f"this {self.key} has more than one {key}", "keep one", line=self.lines[key])
        return self.values.get(key)

    def first(self, keys: Iterable[str]) -> str | None:
        """The first of these keys that has a value."""
        for key in keys:
            if key in self.values and self.single(key) is not None:
                return key
        return None

    def number(self, *keys: str, least: float = -math.inf) -> float | None:
        key = self.first(keys)
        return None if key is None else number(self.values[key], key, self.lines[key], least)


def record(kind: str, line: int, attributes: Iterable[tuple[str, str]]) -> Record:
    """A record from attributes that people named: `Capacity (Gb/s)` = `10` becomes `capacity` = `10 Gb/s`."""
    made = Record(line, key=kind)
    for name, text in attributes:
        if text := text.strip():
            key, unit = meaning(name, line)
            made.put(key, f"{text} {unit}" if unit and is_number(text) else text, line)
    return made


def meaning(heading: str, line: int) -> tuple[str, str]:
    """The key that a heading stands for, and the unit that it names, if any."""
    try:
        return _meaning(heading)
    except InputError as error:
        raise InputError(f"in the heading {heading[:40]!r}, {error.cause}", error.fix, line=line) from None


@lru_cache(maxsize=1024)
def _meaning(heading: str) -> tuple[str, str]:
    heading = " ".join(unicodedata.normalize("NFKC", heading).split())
    # The Zoo gives the unit of its LinkSpeed under another key.
    if len(heading) > 80 or heading == "LinkSpeed" or not (match := _HEADING.fullmatch(heading)):
        return heading.lower(), ""
    key, bracket, unit = match[1].lower(), match[2], match[3].strip()
    if not unit or (bracket and key in COST):
        return key, ""
    # A heading in capitals cannot tell bytes from bits by its B.
    unit = (unit.lower() if heading.isupper() else unit).replace("_", "/")
    try:
        if key in DELAY:
            parse_time(f"1 {unit}")
        elif key in CAPACITY or key in DEMAND:
            parse_rate(f"1 {unit}")
        elif key in COST or unit.lower() != "km":
            raise InputError(f"'{unit}' is not a unit that is read", "give lengths in km")
    except InputError as error:
        if bracket or "bytes" in error.cause:
            raise
        return heading.lower(), ""
    return key, unit


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def number(text: str, what: str, line: int | None, least: float = 0) -> float:
    text = text.strip()
    if not is_number(text) or not (least <= float(text) < 1e21 and math.isfinite(float(text))):
        fix = "write a plain number" + (" of zero or more" if least == 0 else ", such as -74.01")
        raise InputError(f"{what} cannot be '{text[:40]}'", fix, line=line)
    return float(text)
