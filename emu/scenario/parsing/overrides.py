"""`--set KEY=VALUE` and the other options that change a scenario."""

import copy
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from emu.scenario.parsing.document import Document
from emu.scenario.parsing.sources import as_plain_data
from emu.scenario.parsing.syntax import Key, parse
from topologies.errors import InputError, suggest
from topologies.model import flow_names


class Override(NamedTuple):
    key: str
    value: Any
    option: str
    """How the user gave it, for error messages."""


def from_text(text: str) -> Override:
    key, equals, value = text.partition("=")
    try:
        if not (equals and key.strip()):
            raise InputError("this is not KEY=VALUE", "write it like topology.delay_scale=5")
        return Override(key.strip(), parse(value)[0], f"--set {text}")
    except InputError as error:
        error.file, error.line = f"--set {text}", None
        raise


def from_options(**options: Any) -> list[Override]:
    """Options such as `--seed`, which set the key of the same name."""
    return [Override(key, value, f"--{key} {value}") for key, value in options.items() if value is not None]


def for_parameters(parameters: Mapping[str, Any] | None) -> list[Override]:
    """The algorithm's, as a Python caller gives them."""
    return [Override(f"algorithm.{k}", as_plain_data(v), f"the parameter {k}") for k, v in (parameters or {}).items()]


def sets_demand(override: Override) -> bool:
    """Of one flow: its `demand`, its later ones, or all of its keys."""
    return isinstance(override.value, dict) or bool(re.search(r"\.(demand|then(\.\d+)?)$", override.key))


def apply(document: Document, override: Override) -> None:
    """Set a dotted key. An entry of a list goes by its name, or by its position from 0."""
    parts = override.key.split(".")
    holder, key = document.data, Key()
    while True:
        step: str | int
        if isinstance(holder, list):
            step, parts = _entry(holder, parts, override, of_flows=key == ("flows",))
        else:
            step, *parts = parts
        key = (*key, step)
        if not parts:
            holder[step] = copy.deepcopy(override.value)
            document.options[key] = override.option
            return
        if isinstance(holder, dict) and holder.get(step) is None:
            holder[step] = {}
            document.options[key] = override.option
        holder = holder[step]
        if not isinstance(holder, dict | list):
            raise InputError(f"'{step}' has no keys inside it", f"set '{step}' itself", file=override.option)


def _entry(entries: list[Any], parts: list[str], override: Override, *, of_flows: bool) -> tuple[int, list[str]]:
    named = {
        index: (str(entry.get("name") or ""), f"{entry.get('from')}->{entry.get('to')}")
        for index, entry in enumerate(entries)
        if isinstance(entry, dict) and ("name" in entry or "from" in entry)
    }
    called = flow_names(list(named.values())) if of_flows else [name or ends for name, ends in named.values()]
    names = dict(zip(called, named, strict=True))
    # A name may itself hold dots, as "St. Louis" does.
    for length in range(len(parts), 0, -1):
        if (name := ".".join(parts[:length])) in names:
            return names[name], parts[length:]
    if parts[0].isdecimal() and int(parts[0]) < len(entries):
        return int(parts[0]), parts[1:]
    fix = suggest(parts[0], names or map(str, range(len(entries))))
    raise InputError(f"the list has no entry '{parts[0]}'", fix, file=override.option)
