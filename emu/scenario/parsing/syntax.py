"""YAML with line numbers, in which every scalar stays text.

The schema decides what is a number, so the nodes `NO`, `007` and `1.10` keep their names.
The data is built from the parser's events, whose marks give the lines. PyYAML's own tree would have to be complete
before any limit could be checked. Beyond YAML, this takes `null` as a node's name, tabs, and JSON's escapes.
"""

import gc
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import yaml

from emu.scenario import limits
from topologies.errors import InputError

Key = tuple[str | int, ...]
"""The way to a value: mapping keys and list positions, from the top."""

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NOTHING = {"", "~", "null"}
_COMMON_MISTAKES = {
    "\t": "indent with spaces, not tabs",
    "\xa0": "replace the non-breaking space with a plain one",
    "```": "remove the Markdown fence",
}
_ENTRY_KEYS = ("from:", '"from":', "between:", '"between":')
_NODES, _LINKS = ("topology", "nodes"), ("topology", "links")

_ENDS = {"from", "to"}
_NODE_EVENTS = {"crash", "restart", "pause", "resume"}
_EVENT_OPTIONS = {"at", "one_way", "silent", "over"}
_INDENTATION = re.compile(r"^[ \t]*(?:-[ \t]+)*", re.MULTILINE)
_HALVES = re.compile(r"\\u(d[89ab][0-9a-f]{2})\\u(d[c-f][0-9a-f]{2})", re.IGNORECASE)
_TAB_WIDTHS = (2, 4, 8)


class _SyntaxError(InputError):
    pass


def parse(text: str) -> tuple[Any, dict[Key, int]]:
    """The one document in the text, and the line on which each of its values starts."""
    # Counting takes a moment, and reading a million entries only to refuse them would take a minute.
    limits.check_flows(sum(map(text.count, _ENTRY_KEYS)))
    try:
        return _parse(text)
    except _SyntaxError:
        # YAML forbids indenting with tabs. They are safe to take if their width makes no difference.
        escaped = _with_whole_escapes(text)
        readings = []
        for view in _without_tabs(escaped) or ([] if escaped == text else [escaped]):
            with suppress(_SyntaxError):
                readings.append(_parse(view))
        if not readings or any(data != readings[0][0] for data, _ in readings):
            raise
        return readings[0]


def _parse(text: str) -> tuple[Any, dict[Key, int]]:
    builder = _Builder(yaml.parse(text, Loader=_LOADER))
    try:
        with _without_collection():
            return builder.document(), builder.lines
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        if error.context_mark and any(word in (error.context or "") for word in ("flow", "quoted", "simple key")):
            mark = error.context_mark
        line = min(mark.line + 1, text.count("\n") + 1) if mark else 1
        # libyaml looks ahead, and may meet a limit of its own first.
        if "nesting depth" in (error.problem or ""):
            raise _too_deep(line) from None
        # A mistake often shows only on the next line.
        row = "\n".join(text.split("\n", line)[max(line - 2, 0) : line])
        fix = next(
            (hint for sign, hint in _COMMON_MISTAKES.items() if sign in row),
            "check the indentation, brackets and quotes",
        )
        raise _SyntaxError(f"this is not valid YAML: {error.problem}", fix, line=line) from None
    except (yaml.YAMLError, UnicodeError):
        line = next((n for n, row in enumerate(text.split("\n"), 1) if not row.expandtabs().isprintable()), 1)
        raise InputError("this line holds a control character", "remove it", line=line) from None


@contextmanager
def _without_collection() -> Iterator[None]:
    """The data has no cycles, and looking for them would take a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.lines: dict[Key, int] = {}
        self._events = events
        self._anchors: dict[str, Any] = {}
        self._copied = 0
        self._spellings: dict[str, str] = {}
        self._nodes: set[str] = set()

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
        self.lines.setdefault(key, event.start_mark.line + 1)
        if len(key) > limits.DEEPEST:
            raise _too_deep(_line(event))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                fix = f"define &{event.anchor} above, or put the text in quotes"
                raise InputError(f"*{event.anchor} refers to nothing", fix, line=_line(event))
            return self._copy(self._anchors[event.anchor], len(key), _line(event))
        value = self._written(event, key)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _written(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            text = self._text(event) if key else event.value
            if text not in _NOTHING or event.style:
                return text
            # In a list nothing is optional, so `null` can only be a name.
            return text if text == "null" and key and isinstance(key[-1], int) else None
        return self._list(key) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(key)

    def _text(self, event: Any) -> str:
        text: str = event.value
        if len(text) > limits.LONGEST_VALUE:
            cause = f"this value is longer than the limit of {limits.LONGEST_VALUE:,} characters"
            raise InputError(cause, "look for a missing quote", line=_line(event))
        # An accent can be typed in two ways that look the same. The first that the file uses stands for both.
        return text if text.isascii() else self._spellings.setdefault(unicodedata.normalize("NFC", text), text)

    def _list(self, key: Key) -> list[Any]:
        items: list[Any] = []
        for event in self._until_end():
            items.append(self._value(event, (*key, len(items))))
            if key == _LINKS:
                self._nodes.update(_ends(items[-1]))
            if len(self._nodes) > limits.MOST_NODES or (len(items) > limits.MOST_NODES and key == _NODES):
                raise limits.too_many_nodes(_line(event))
        return items

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        spelled_null = set()
        for event in self._until_end():
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError("a key must be a plain word", "look for doubled brackets", line=_line(event))
            name = self._text(event)
            if name in mapping:
                fix = f"line {self.lines[*key, name]} has it too: keep one"
                raise InputError(f"the key '{name}' is given twice", fix, line=_line(event))
            self.lines[*key, name] = _line(event)
            start = next(self._events)
            mapping[name] = self._value(start, (*key, name))
            if mapping[name] is None and getattr(start, "value", "") == "null":
                spelled_null.add(name)
        if isinstance(mapping.get("<<"), dict):
            inherited: dict[str, Any] = mapping.pop("<<")
            mapping = inherited | mapping
        if spelled_null:
            mapping |= dict.fromkeys(_null_names(mapping, spelled_null, of_node=key[:-1] == _NODES), "null")
        return mapping

    def _copy(self, value: Any, depth: int, line: int) -> Any:
        """An alias gets a copy, so that an option changes only the value that it names."""
        self._copied += 1 + (len(value) // limits.CHARACTERS_PER_VALUE if isinstance(value, str) else 0)
        if depth > limits.DEEPEST:
            raise _too_deep(line)
        if self._copied > limits.MOST_COPIED:
            cause = f"the aliases expand past the limit of {limits.MOST_COPIED:,} values"
            raise InputError(cause, "write the values out", line=line)
        if isinstance(value, dict):
            self._copied += sum(len(name) // limits.CHARACTERS_PER_VALUE for name in value)
            return {name: self._copy(item, depth + 1, line) for name, item in value.items()}
        return [self._copy(item, depth + 1, line) for item in value] if isinstance(value, list) else value


def _too_deep(line: int) -> InputError:
    return InputError(
        f"this is nested too deeply: the limit is {limits.DEEPEST} levels", "check the brackets", line=line
    )


def _ends(link: Any) -> list[str]:
    """The nodes that a link names, before it is known to be well formed."""
    if not isinstance(link, dict):
        return []
    ends = link["between"] if isinstance(link.get("between"), list) else [link.get("from"), link.get("to")]
    return [end for end in ends if isinstance(end, str)]


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True


def dump(data: Any) -> str:
    with _without_collection():
        text: str = yaml.dump(
            data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=200
        )
    return text


def _null_names(mapping: dict[str, Any], spelled_null: set[str], *, of_node: bool) -> set[str]:
    """The keys, of those written as `null`, that need a name and so cannot mean "not given"."""
    given = {key for key, value in mapping.items() if value is not None}
    needed = {"node", "flow"} | ({"name"} if of_node else set())
    if "between" not in given:
        needed |= _ENDS
    if "at" in given and given <= _EVENT_OPTIONS and len(spelled_null & _NODE_EVENTS) == 1:
        needed |= _NODE_EVENTS
    return spelled_null & needed


def _with_whole_escapes(text: str) -> str:
    """JSON escapes a rare character in two halves, which YAML does not take."""
    return _HALVES.sub(lambda match: f"\\U{ord(bytes.fromhex(match[1] + match[2]).decode('utf-16-be')):08x}", text)


def _without_tabs(text: str) -> list[str]:
    """The text as editors with different tab stops show it. Empty, unless it is indented with tabs."""
    if "\t" not in text:
        return []
    views = [_expanded(text, width) for width in _TAB_WIDTHS]
    return [] if views[0] == text else views


def _expanded(text: str, width: int) -> str:
    return _INDENTATION.sub(lambda match: match[0].expandtabs(width), text)
