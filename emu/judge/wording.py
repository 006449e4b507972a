"""The parts of a verdict's sentence."""

import math
from collections.abc import Sequence

from emu.scenario.model import Verdict

Finding = tuple[Verdict, str]
"""A verdict, and the sentence that explains it."""

_MOST_NAMES = 3


def percent(share: float) -> str:
    if math.isinf(share):
        return "infinite"
    return f"{share:z.2%}" if abs(share) < 0.001 else f"{100 * share:.3g}%" if abs(share) < 9 else f"{share:,.0%}"


def listed(parts: Sequence[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]] if parts[1:] else parts)


def named(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return listed([f"'{name}'" for name in names[:_MOST_NAMES]] + [f"{more:,} more"] * (more > 0))


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
