"""Python functions as machine code: compiled once, loaded on first use, and called like the functions themselves."""

import ctypes
import hashlib
import inspect
import pickle
from collections.abc import Callable, Sequence
from functools import cached_property, update_wrapper
from pathlib import Path
from types import FunctionType, MethodType
from typing import Any, NamedTuple, NoReturn, cast, get_type_hints

from emu.kernels.cache import cached
from emu.kernels.sources import Sources
from emu.kernels.structs import KINDS_TEXT, SCALARS, Array, F, calls_under_way, data_of, is_struct, kind_of, replaced

WHERE = "where"
"""The symbol of a pointer to the text `file:line`, which says where compiled code has failed."""

_engines: dict[str, Any] = {}
"""By fingerprint. Each node has its own copy of a user's classes, and all the copies share the machine code."""


class Entry(NamedTuple):
    """A function that is called from outside its program. The kinds are those of `structs.kind_of`."""

    function: Any
    arguments: tuple[Any, ...]
    result: Any = None


class CompileError(Exception):
    """The code does something that cannot be compiled."""


class _Raised(ctypes.Structure):
    """numba's record of an exception. The pickle is a constant of the machine code, and never comes from outside."""

    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


class Program:
    def __init__(self, what: str, entries: Sequence[Entry]) -> None:
        self._what, self._entries = what, entries

    @cached_property
    def _sources(self) -> Sources:
        return Sources(part for entry in self._entries for part in (entry.function, *entry.arguments, entry.result))

    @cached_property
    def is_interpreted(self) -> bool:
        """Code that prints or sets a breakpoint runs as the Python that it is."""
        return not self._sources.names.isdisjoint(("print", "breakpoint"))

    def load(self) -> None:
        if not self.is_interpreted:
            self._engine  # noqa: B018

    def address(self, number: int) -> int:
        return int(self._engine.get_function_address(f"entry{number}"))

    def caller(self, number: int) -> Callable[..., Any]:
        function, kinds, result = self._entries[number]
        if self.is_interpreted:
            return cast(Callable[..., Any], function)
        c_types = [c_type for kind in kinds for c_type in _c_types(kind)]
        # It keeps the interpreter's lock, so compiled code can call Python, whose exceptions then pass through it.
        call = ctypes.PYFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *c_types)(self.address(number))
        answer_type, names = SCALARS.get(result, ctypes.c_void_p), function.__code__.co_varnames

        def run(*arguments: Any) -> Any:
            if len(arguments) != len(kinds):
                raise TypeError(f"{function.__name__} takes {len(kinds)} arguments, not {len(arguments)}")
            words: list[Any] = []
            converted = []
            for name, kind, value in zip(names, kinds, arguments, strict=False):
                if type(kind) is Array:
                    if (array := kind.checked(value, name)) is not value:
                        converted.append((value, array, array.copy()))
                    words += data_of(array), *array.shape
                elif kind in SCALARS:
                    words.append(value)
                elif type(value) is kind:
                    words.append(ctypes.addressof(value))
                else:
                    raise TypeError(f"`{name}` must be a {kind.__name__}, not a {type(value).__name__}")
            answer, raised = answer_type(), ctypes.c_void_p()
            calls_under_way.append(None)
            try:
                if call(ctypes.byref(answer), ctypes.byref(raised), *words) > 0:
                    self.fail(raised.value or 0)
            finally:
                calls_under_way.pop()
                if not calls_under_way:
                    replaced.clear()
            for given, array, before in converted:
                if array.tobytes() != before.tobytes():
                    given[:] = array
            return answer.value if result else None

        return run

    def fail(self, address: int) -> NoReturn:
        """Raises what the compiled code has raised, as if from its line."""
        raised = _Raised.from_address(address)
        kind, arguments, statement = pickle.loads(ctypes.string_at(raised.pickled, raised.size))
        where = ctypes.c_char_p.from_address(self._engine.get_global_value_address(WHERE))
        places = [f"{Path(statement[1]).name}:{statement[2]}"] if statement else []
        places.append((where.value or b"").decode())
        where.value = None
        self._raise_at(places, kind(*arguments or ()))

    @cached_property
    def _engine(self) -> Any:
        from emu.kernels import machine

        if (fingerprint := self._sources.fingerprint) not in _engines:
            key = hashlib.sha256(repr((fingerprint, machine.description())).encode()).hexdigest()[:32]
            _engines[fingerprint] = machine.load(cached(key, self._what, self._compile))
        return _engines[fingerprint]

    def _compile(self) -> bytes:
        from emu.kernels.compiler import machine_code
        from emu.kernels.refusals import Refusal

        try:
            return machine_code(self._entries)
        except Refusal as refusal:
            cause, where = refusal.args
        return self._raise_at([where], CompileError(cause))

    def _raise_at(self, places: Sequence[str], error: BaseException) -> NoReturn:
        """With a frame for the first `file:line` that is known, so that tracebacks and emu's messages name it."""
        for place in places:
            for function in self._sources.functions:
                code = function.__code__
                file, _, line = place.rpartition(":")
                is_there = Path(code.co_filename).name == file and any(int(line) == n for *_, n in code.co_lines())
                if is_there and not is_library(function):
                    statement = compile("\n" * (int(line) - 1) + "raise error", code.co_filename, "exec")
                    exec(statement.replace(co_name=code.co_name), function.__globals__, {"error": error})
        raise error


def is_library(function: FunctionType) -> bool:
    """An error in such a function is its caller's."""
    return str(function.__globals__.get("__name__")).startswith(f"{__package__}.")


def _c_types(kind: Any) -> list[Any]:
    if isinstance(kind, Array):
        return [ctypes.c_void_p, *[ctypes.c_int64] * kind.dimensions]
    return [ctypes.c_void_p if is_struct(kind) else SCALARS[kind]]


class Compiled:
    """A function, or a struct's method, that Python calls in its compiled form."""

    def __init__(self, function: Any, owner: type | None = None) -> None:
        update_wrapper(self, function)
        self.python_function, self._owner = function, owner
        self._methods: dict[type, Compiled] = {}

    def __get__(self, struct: object, owner: type) -> Any:
        # A subclass may have other fields and methods, so each has a program of its own.
        if owner not in self._methods:
            self._methods[owner] = Compiled(self.python_function, owner)
        return self._methods[owner] if struct is None else MethodType(self._methods[owner], struct)

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, (self.python_function, self._owner)

    def __call__(self, *arguments: Any) -> Any:
        return self._call(*arguments)

    def load(self) -> None:
        self._call  # noqa: B018

    @cached_property
    def _call(self) -> Callable[..., Any]:
        function = self.python_function
        hints, names = get_type_hints(function, include_extras=True), list(inspect.signature(function).parameters)
        kinds = [self._owner if self._owner and name == names[0] else kind_of(hints.get(name)) for name in names]
        for name, kind in zip(names, kinds, strict=True):
            if kind is None or (isinstance(kind, Array) and is_struct(kind.entry)):
                choices = KINDS_TEXT.removesuffix(", a Struct or a Sequence of one")
                raise TypeError(f"annotate `{name}` of `{function.__name__}` as one of: {choices} or a Struct")
        if (result := hints.get("return", type(None))) not in (*SCALARS, type(None)):
            raise TypeError(f"`{function.__name__}` can return only a float, an int or a bool: fill an array instead")
        is_core = function.__module__.startswith("emu.core.")
        what = "the core of virtual time" if is_core else f"`{function.__qualname__}`"
        return Program(what, [Entry(function, tuple(kinds), kind_of(result))]).caller(0)


def compiled(function: F) -> F:
    """Makes Python call this function, or this method of a struct, as machine code. Its annotations give the types."""
    return cast(F, Compiled(function))
