"""YAML with line numbers, in which every scalar stays text.

The schema decides what is a number, so the nodes `NO`, `007` and `1.10` keep their names.
"""

from collections.abc import Iterator
from typing import Any

import yaml

from topologies.errors import InputError

Key = tuple[str | int, ...]
"""The way to a value: mapping keys and list positions, from the top."""

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NOTHING = {"", "~", "null"}
_SLIPS = {
    "\t": "indent with spaces, not tabs",
    "\xa0": "replace the non-breaking space with a plain one",
    "```": "remove the Markdown fence",
}
_DEEPEST = 30
# Aliases of aliases can blow a few lines up into billions of values.
_MOST_COPIED = 1_000_000


def parse(text: str) -> tuple[Any, dict[Key, int]]:
    """The one document in the text, and the line on which each of its values starts."""
    builder = _Builder(yaml.parse(text, Loader=_LOADER))
    try:
        return builder.document(), builder.lines
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        if error.context_mark and any(word in (error.context or "") for word in ("flow", "quoted", "simple key")):
            mark = error.context_mark
        line = min(mark.line + 1, text.count("\n") + 1) if mark else 1
        row = text.split("\n")[line - 1]
        fix = next((hint for slip, hint in _SLIPS.items() if slip in row), "check the indentation, brackets and quotes")
        raise InputError(f"this is not valid YAML: {error.problem}", fix, line=line) from None
    except (yaml.YAMLError, UnicodeError):
        line = next((n for n, row in enumerate(text.split("\n"), 1) if not row.expandtabs().isprintable()), 1)
        raise InputError("this line holds a control character", "remove it", line=line) from None


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.lines: dict[Key, int] = {}
        self._events = events
        self._anchors: dict[str, Any] = {}
        self._copied = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                line = _line(event)
                value = self._value(event, ())
                if found is not None and value is not None:
                    raise InputError("a second document starts here", "keep one scenario to a file", line=line)
                found = value if found is None else found
        return found

    def _value(self, event: Any, key: Key) -> Any:
        line = _line(event)
        self.lines.setdefault(key, line)
        if len(key) > _DEEPEST:
            raise InputError("this is nested too deeply", "check the brackets", line=line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                fix = f"define &{event.anchor} above, or put the text in quotes"
                raise InputError(f"*{event.anchor} refers to nothing", fix, line=line)
            return self._copy(self._anchors[event.anchor], line, len(key))
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NOTHING else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*key, index)) for index, item in enumerate(self._until_end())]
        else:
            value = self._mapping(key)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._until_end():
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError("a key must be a plain word", "look for doubled brackets", line=_line(event))
            name = event.value
            if name in mapping:
                fix = f"line {self.lines[*key, name]} has it too: keep one"
                raise InputError(f"the key '{name}' is given twice", fix, line=_line(event))
            self.lines[*key, name] = _line(event)
            mapping[name] = self._value(next(self._events), (*key, name))
        if isinstance(mapping.get("<<"), dict):
            inherited: dict[str, Any] = mapping.pop("<<")
            return inherited | mapping
        return mapping

    def _copy(self, value: Any, line: int, depth: int) -> Any:
        self._copied += 1
        if self._copied > _MOST_COPIED or depth > _DEEPEST:
            raise InputError("the aliases expand to too much", "write the values out", line=line)
        if isinstance(value, dict):
            return {name: self._copy(item, line, depth + 1) for name, item in value.items()}
        return [self._copy(item, line, depth + 1) for item in value] if isinstance(value, list) else value


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True


def dump(data: Any) -> str:
    text: str = yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=200)
    return text
