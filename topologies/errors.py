"""The error for anything that the user can mend in their own input."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in a scenario, a topology file or an option. Nothing has been started."""

    def __init__(self, cause: str, fix: str = "", *, file: str = "", line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.fix = fix
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        text = f"{place}: {self.cause}" if place else self.cause
        return f"{text}\n  fix: {self.fix}" if self.fix else text


def suggest(name: str, known: Iterable[str]) -> str:
    """Say which of the known names was probably meant."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    if close := get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.6):
        return f"did you mean '{by_folded[close[0]]}'?"
    if not by_folded:
        return "there is none to choose from"
    nearest = get_close_matches(name.casefold(), by_folded, n=12, cutoff=0)
    more = ", …" if len(by_folded) > len(nearest) else ""
    return "choose from " + ", ".join(by_folded[key] for key in nearest) + more


def first_of(names: Sequence[str], most: int) -> str:
    """So many of them, and a count of the rest."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")
