"""Figures as the page writes them. Each takes None for a figure that is not known."""

from emu.judge.measures import percent
from topologies.units import show_rate, show_time

UNKNOWN = "–"
_PREFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"))


def prefix_for(value: float) -> tuple[float, str]:
    return next((step for step in _PREFIXES if value >= step[0]), (1.0, ""))


def share(value: float | None) -> str:
    return UNKNOWN if value is None else percent(value)


def rate(value: float | None) -> str:
    # The solver and the queues leave dust, which is no rate.
    return UNKNOWN if value is None else show_rate(round(value, 2))


def time(value: float | None) -> str:
    return UNKNOWN if value is None else show_time(value)


def amount(value: float | None, unit: str) -> str:
    """Bits or bytes."""
    if value is None:
        return UNKNOWN
    rounded = float(f"{max(0, round(value)):.3g}")
    size, prefix = prefix_for(rounded)
    return f"{rounded / size:g} {prefix}{unit}"


def plotly_text(text: str) -> str:
    """Plotly reads tags, entities and `%{…}` in a label. It decodes these entities only after all that."""
    return "".join(f"&#{ord(letter)};" if letter in "&<>%$" else letter for letter in text)
