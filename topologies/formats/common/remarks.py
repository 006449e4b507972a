"""Sentences about what a reader assumed or passed over, each said once however many entries it is true of."""

from collections import Counter
from collections.abc import Iterable, Sequence

from topologies.errors import counted, first_of


class Remarks:
    def __init__(self, noun: str, each: int = 1) -> None:
        """`each` is how many entries are counted at a time."""
        self._noun, self._each = noun, each
        self._counts: Counter[tuple[str, str]] = Counter()

    def count(self, before: str, after: str = ".") -> None:
        """The number of entries goes between the two parts."""
        self._counts[before, after] += self._each

    def sentences(self) -> list[str]:
        return [f"{before} {counted(count, self._noun)}{after}" for (before, after), count in self._counts.items()]


def some(names: Iterable[str], most: int = 6) -> str:
    """The first few of these, without repeats."""
    return first_of([name[:80] for name in dict.fromkeys(names)], most)


def quoted(names: Iterable[str]) -> str:
    return some((f"`{name[:40]}`" for name in names), 12)


def first_few(items: Sequence[str], most: int = 12) -> str:
    return ", ".join(items[:most]) + ", …" * (len(items) > most)
