"""Finds all that goes into a program's machine code, so that the cache can be asked without loading the compiler."""

import dataclasses
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from emu.kernels.structs import Array, is_struct

NUMBA_KNOWS = ("math", "numpy")
"""The modules whose functions numba has its own code for."""


def is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(is_constant, value))
    return value is None or isinstance(value, int | float | str | np.generic)


def is_plain_function(value: object) -> bool:
    return isinstance(value, FunctionType) and str(value.__module__).partition(".")[0] not in NUMBA_KNOWS


def as_written(value: Any) -> Any:
    """A function, without the wrapper, ours or numba's, by which Python calls its compiled form."""
    return getattr(value, "python_function", getattr(value, "py_func", value)) if callable(value) else value


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def names_in(function: FunctionType) -> list[str]:
    return [name for code in codes_in(function.__code__) for name in code.co_names]


class Sources:
    """Types are not inferred here, so a method counts if any code uses its name. That can only take in too much."""

    def __init__(self, roots: Iterable[Any]) -> None:
        self.functions: list[FunctionType] = []
        self.names: set[str] = set()
        self._structs: list[Any] = []
        self._numbers: dict[int, int] = {}
        self._facts: list[object] = [_compiler()]
        self._facts.append([self._take(root) for root in roots])
        methods: set[tuple[type, str]] = set()
        while more := [
            (struct, name)
            for struct in self._structs
            for name in sorted(self.names.intersection(dir(struct)).difference(struct._layout))
            if (struct, name) not in methods
        ]:
            methods.update(more)
            for struct, name in more:
                self._facts.append((self._take(struct), name, self._take(getattr(struct, name))))
        self.fingerprint = hashlib.sha256(repr(self._facts).encode()).hexdigest()[:32]

    def _take(self, value: Any, names: Iterable[str] = ()) -> object:
        """Returns what stands for the value."""
        value = as_written(value)
        if isinstance(value, Array):
            return self._take(value.entry), value.dimensions
        if is_constant(value):
            return repr(value), getattr(value, "_fields", ())
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] not in NUMBA_KNOWS:
            members = {name: vars(value)[name] for name in names if name in vars(value)}
            return [(name, self._take(member)) for name, member in members.items()]
        if not (is_plain_function(value) or isinstance(value, type)):
            return getattr(value, "__name__", type(value).__name__)
        if id(value) not in self._numbers:
            self._numbers[id(value)] = len(self._numbers)
            self._facts.append(self._of_class(value) if isinstance(value, type) else self._of_function(value))
        return self._numbers[id(value)]

    def _of_class(self, kind: Any) -> object:
        if is_struct(kind):
            self._structs.append(kind)
            return [(name, field.offset, self._take(field.kind)) for name, field in kind._layout.items()]
        if dataclasses.is_dataclass(kind):
            fields = [(field.name, str(field.type), self._take(field.default)) for field in dataclasses.fields(kind)]
            return getattr(kind, "__name__", ""), fields
        return kind.__name__, [repr(getattr(kind, name, ())) for name in ("_fields", "_field_defaults", "__members__")]

    def _of_function(self, function: FunctionType) -> object:
        if hasattr(function, "in_python"):
            return "in_python", str(function.__annotations__.get("return"))
        self.functions.append(function)
        self.names.update(names := names_in(function))
        # The lines count too, since errors name them.
        codes = [
            (code.co_code, code.co_names, code.co_varnames, code.co_firstlineno, code.co_linetable, _constants(code))
            for code in codes_in(function.__code__)
        ]
        known = function.__globals__
        outside = [known[name] for name in names if name in known]
        outside += [cell.cell_contents for cell in function.__closure__ or ()]
        defaults = repr((function.__defaults__, function.__kwdefaults__))
        file = Path(function.__code__.co_filename).name
        return file, codes, defaults, [self._take(value, names) for value in outside]


def _constants(code: CodeType) -> list[str]:
    return [repr(constant) for constant in code.co_consts if not isinstance(constant, CodeType)]


@cache
def _compiler() -> str:
    texts = sorted((file.name, file.read_bytes()) for file in files(__package__).iterdir() if file.name.endswith(".py"))
    return hashlib.sha256(repr(texts).encode()).hexdigest()
