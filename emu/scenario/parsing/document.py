"""A scenario as plain data that remembers where each value came from, so that errors can point there."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from emu.scenario.parsing.syntax import Key, parse
from topologies.errors import InputError, suggest
from topologies.fields import Section, UnknownKeyError

S = TypeVar("S", bound=Section)

_SHAPES: dict[type, str] = {dict: "a mapping", list: "a list"}
_EXPECTED = {
    "list_type": "a list, such as [a, b]",
    "tuple_type": "a list, such as [a, b]",
    "dict_type": "a mapping, such as {key: value}",
    "model_type": "a mapping, such as {key: value}",
    "string_type": "a name",
    "string_too_short": "a name",
    "float_parsing": "a plain number",
    "float_type": "a plain number",
    "finite_number": "a finite number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
}


class Document:
    def __init__(self, data: Any, file: str, folder: Path, lines: dict[Key, int] | None = None) -> None:
        self.data = data
        self.file = file
        self.folder = folder
        """What relative paths start from."""
        self.options: dict[Key, str] = {}
        """The command-line option behind each value that did not come from the file."""
        self.inherited: dict[Key, Key] = {}
        """For each value that was filled in from elsewhere in the document, where that is."""
        self.assumptions: Sequence[str] = ()
        """What was assumed in reading the file."""
        self._lines = lines or {}

    @classmethod
    def from_text(cls, text: str, file: str, folder: Path) -> "Document":
        try:
            data, lines = parse(text)
        except InputError as error:
            error.file = file
            raise
        return cls(data, file, folder, lines)

    def get(self, *key: str | int) -> Any:
        value = self.data
        for part in key:
            value = value.get(part) if isinstance(value, dict) else value[part]
        return value

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        """Blame this value for any input error that does not yet say where it is."""
        try:
            yield
        except InputError as error:
            if not error.file:
                error.file, error.line = self._place(key)
            raise

    def read(self, section: type[S], *key: str | int, data: Any = None) -> S:
        """Validate the mapping at `key`, or `data` in its place. A known key with no value counts as absent."""
        data = self.get(*key) if data is None else data
        if isinstance(data, dict):
            known = {field.alias or name for name, field in section.model_fields.items()}
            data = {name: value for name, value in data.items() if value is not None or name not in known}
        try:
            return section.model_validate(data)
        except ValidationError as failure:
            problem = failure.errors()[0]
        where = (*key, *problem["loc"])
        error = problem.get("ctx", {}).get("error")
        if isinstance(error, UnknownKeyError):
            where = (*where, error.key)
        with self.at(*where):
            raise error if isinstance(error, InputError) else _explain(dict(problem), where)

    def _place(self, key: Key) -> tuple[str, int | None]:
        prefixes = [key[:length] for length in range(len(key), -1, -1)]
        if heir := next((prefix for prefix in prefixes if prefix in self.inherited), None):
            return self._place((*self.inherited[heir], *key[len(heir) :]))
        if option := next((self.options[prefix] for prefix in prefixes if prefix in self.options), None):
            return option, None
        return self.file, next((self._lines[prefix] for prefix in prefixes if prefix in self._lines), None)


def shown(value: object) -> str:
    """A wrong value, as an error names it."""
    return "empty" if value is None else _SHAPES.get(type(value), f"'{value!s:.60}'")


def _explain(problem: dict[str, Any], where: Key) -> InputError:
    name = next((part for part in reversed(where) if isinstance(part, str)), "the scenario")
    subject = f"each entry of '{name}'" if where and isinstance(where[-1], int) else f"'{name}'"
    kind, given = problem["type"], problem["input"]
    if kind == "missing":
        return InputError(f"'{name}' is missing", f"add `{name}:` and its value")
    if kind == "literal_error":
        choices = problem["ctx"]["expected"].split("'")[1::2]
        return InputError(f"{subject} cannot be {shown(given)}", suggest(str(given), choices))
    fix = f"write {_EXPECTED[kind]}" if kind in _EXPECTED else problem["msg"].replace("Input", "it")
    return InputError(f"{subject} cannot be {shown(given)}", fix)
