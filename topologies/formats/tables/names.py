"""Names in a table that differ only in case or spaces are one node."""

from collections.abc import Iterable, Sequence

from topologies.errors import InputError
from topologies.formats.common.records import folded
from topologies.formats.common.remarks import first_few

_SHOWN = 5


def spelling(names: Iterable[str], nodes: Sequence[str], assumed: list[str]) -> dict[str, str]:
    """The node for each name: the topology's, where it has one, and else the first such name in the table."""
    known = set(nodes)
    alike: dict[str, list[str]] = {}
    for node in nodes:
        alike.setdefault(folded(node), []).append(node)
    spelt = {}
    for name in dict.fromkeys(names):
        choices = alike.setdefault(folded(name), [name])
        spelt[name] = choices[0] if name not in known and len(choices) == 1 else name
    if changed := [f"{name[:40]!r} as {node[:40]!r}" for name, node in spelt.items() if name != node]:
        listed = first_few(changed, _SHOWN)
        assumed.append(f"Names that differ only in case or spaces are one node: read {listed}.")
    return spelt


def respelt(pair: tuple[str, str], spelt: dict[str, str], line: int) -> tuple[str, str]:
    source, target = spelt[pair[0]], spelt[pair[1]]
    if source == target and pair[0] != pair[1]:
        cause = f"{pair[0][:40]!r} and {pair[1][:40]!r} differ only in case or spaces, but this row joins them"
        raise InputError(cause, "rename one of them", line=line)
    return source, target
