"""The problems and the data planes, by name. Adding one takes its module and one line here.

Each entry is `module:attribute`, and is imported when it is first used, so a run loads only its own.
"""

from pkgutil import resolve_name
from typing import Any

from topologies.errors import InputError, suggest

PROBLEMS = {
    "utility": "emu.problems.utility:PROBLEM",
    "delay": "emu.problems.delay:PROBLEM",
    "max-utilisation": "emu.problems.max_utilisation:PROBLEM",
    "max-min": "emu.problems.max_min:PROBLEM",
    "throughput": "emu.problems.throughput:PROBLEM",
    "admission": "emu.problems.admission:PROBLEM",
    "revenue": "emu.problems.revenue:PROBLEM",
}

OWN_PROBLEM = "emu.problems.own:PROBLEM"
"""For any name of the form `file.py:Name`."""

PLANES = {
    "fluid": "emu.planes.fluid:PLANE",
    "packets": "emu.planes.packets:PLANE",
    "calls": "emu.planes.calls:PLANE",
}


def load(entries: dict[str, str], name: str, kind: str) -> Any:
    if name not in entries:
        raise InputError(f"there is no {kind} '{name}'", suggest(name, entries))
    return resolve_name(entries[name])
