"""Copies a class that no file can give again, such as a notebook's, with all of the user's that it can reach.

That is its attributes, the globals and closures of its methods, and in turn those of the user's other classes,
functions and modules. The code of libraries is shared. `copy.deepcopy` will not do, since it shares all classes and
functions. Nor will cloudpickle, which within one process gives the same class back.
"""

import copyreg
import io
import site
import sys
import threading
from abc import ABCMeta
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from types import (
    BuiltinFunctionType,
    CellType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any

from agents.base import Agent
from emu.loading.modules import OWN_FILE
from emu.loading.names import globals_read
from emu.loading.sources import OURS

_UNCHANGING = (type(None), bool, int, float, complex, str, bytes, range, CodeType)
_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}
_CACHED = type(cache(len))
# A class gets these when it is made, and they hold no state.
_GIVEN = ("__module__", "__qualname__", "__slots__", "__orig_bases__", "__annotations__", "__type_params__")


class CopyError(TypeError):
    def __init__(self, name: str, value: object) -> None:
        super().__init__(f"it uses `{name}`, and that {type(value).__name__} cannot be copied for each node")


def copy_class(agent: type[Agent]) -> type[Agent]:
    copy: type[Agent] = _Copier().named(agent.__name__, agent)
    return copy


def is_users(value: type | FunctionType | ModuleType) -> bool:
    """False for what belongs to Python, to emu or to an installed package."""
    if isinstance(value, ModuleType):
        return not _is_library(value)
    if isinstance(value, FunctionType):
        module = sys.modules.get(value.__globals__.get("__name__", ""))
        return module is None or vars(module) is not value.__globals__ or not _is_library(module)
    if (module := sys.modules.get(value.__module__)) is None or not _is_library(module):
        return True
    # `make_dataclass` and `exec` give a class a module that does not know it. A compiled class cannot be changed.
    is_compiled = value.__flags__ & 1 << 8
    return value.__module__ in ("builtins", "types", "abc") and not (is_compiled or hasattr(module, value.__name__))


def _is_library(module: ModuleType) -> bool:
    if module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    top = module.__name__.partition(".")[0]
    if top in OURS or top in sys.stdlib_module_names:
        return True
    return file is not None and (not file.endswith(".py") or _is_installed(file))


@cache
def _is_installed(file: str) -> bool:
    return any(map(Path(file).is_relative_to, (*site.getsitepackages(), site.getusersitepackages())))


class _Copier:
    def __init__(self) -> None:
        self._copies: dict[int, tuple[Any, Any]] = {}
        """By the id of each original, which is kept so that no other object gets that id."""
        self._holders: dict[int, ModuleType] = {}

    def named(self, name: str, value: Any) -> Any:
        try:
            return self._copy(value)
        except CopyError:
            raise
        except Exception:
            raise CopyError(name, value) from None

    def _keep(self, value: Any, copy: Any) -> Any:
        """What a value holds may lead back to it, so it may have been copied meanwhile."""
        return self._copies.setdefault(id(value), (value, copy))[1]

    def _copy(self, value: Any) -> Any:
        kind = type(value)
        if kind in _UNCHANGING:
            return value
        if id(value) in self._copies:
            return self._copies[id(value)][1]
        if isinstance(value, type):
            # An enum or a protocol cannot be made from its attributes.
            is_plain = kind in (type, ABCMeta) or issubclass(value, Agent) or hasattr(kind, "copied_with")
            return self._class(value) if is_plain and is_users(value) else value
        if isinstance(value, ModuleType):
            return self._module(value) if is_users(value) else value
        if kind is FunctionType:
            return self._function(value)
        if kind in (tuple, frozenset, set):
            return self._keep(value, kind(map(self._copy, value)))
        return self._keep(value, self._wrapper(value) or self._instance(value))

    def _wrapper(self, value: Any) -> Any:
        """None unless it is one of Python's that cannot be taken apart as an instance can."""
        kind = type(value)
        if kind in (staticmethod, classmethod):
            return kind(self._copy(value.__func__))
        if kind is property:
            return property(*map(self._copy, (value.fget, value.fset, value.fdel, value.__doc__)))
        if kind is MethodType:
            return MethodType(self._copy(value.__func__), self._copy(value.__self__))
        if kind is BuiltinFunctionType:
            owner = self._copy(value.__self__)
            return value if owner is value.__self__ else getattr(owner, value.__name__)
        if kind is _CACHED:
            return lru_cache(**value.cache_parameters())(self._copy(value.__wrapped__))
        return _LOCKS[kind]() if kind in _LOCKS else None

    def _instance(self, value: Any) -> Any:
        kind = type(value)
        if kind is MappingProxyType:
            return MappingProxyType(self._copy(dict(value)))
        if value is sys.stdout or value is sys.stderr or isinstance(value, io.TextIOWrapper) or _is_constant(value):
            return value
        parts: Any = copyreg.dispatch_table.get(kind, lambda _: value.__reduce_ex__(4))(value)
        if isinstance(parts, str):
            return value
        make, arguments, state, items, entries = (*parts, None, None, None)[:5]
        made = self._copy(make)(*map(self._copy, arguments or ()))
        if (copy := self._keep(value, made)) is not made or copy is value:
            return copy
        if state is not None:
            _set_state(copy, self._copy(state))
        for item in items or ():
            copy.append(self._copy(item))
        for key, item in entries or ():
            copy[self._copy(key)] = self._copy(item)
        return copy

    def _class(self, kind: type) -> Any:
        bases = self._copy(kind.__bases__)
        if id(kind) in self._copies:
            return self._copy(kind)
        given = {name: vars(kind)[name] for name in _GIVEN if name in vars(kind)} | {"__qualname__": kind.__qualname__}
        maker: Any = type(kind)

        def make(more: dict[str, Any]) -> Any:
            return self._keep(kind, maker(kind.__name__, bases, given | more))

        if hasattr(maker, "copied_with"):
            attributes = list(maker.copied_with(kind, self._copy, make))
        else:
            attributes = list(vars(kind).items())
            make({})
        copy = self._copy(kind)
        # Methods come first, since an attribute may be an instance of the class.
        for name, value in sorted(attributes, key=lambda entry: not hasattr(entry[1], "__get__")):
            if name not in (*given, "_abc_impl") and not isinstance(value, GetSetDescriptorType | MemberDescriptorType):
                setattr(copy, name, self.named(f"{kind.__name__}.{name}", value))
        return copy

    def _function(self, function: FunctionType) -> Any:
        own, inner = is_users(function), getattr(function, "__wrapped__", None)
        if not (own or (isinstance(inner, FunctionType) and is_users(inner))):
            return function
        code, cells = function.__code__, function.__closure__ or ()
        fresh = [cell for cell in cells if id(cell) not in self._copies]
        closure = tuple(self._keep(cell, CellType()) for cell in cells)
        namespace = vars(self._holder(function.__globals__)) if own else function.__globals__
        copy = self._keep(function, FunctionType(code, namespace, function.__name__, None, closure))
        for name in ("__module__", "__qualname__", "__doc__", "__defaults__", "__kwdefaults__", "__dict__"):
            setattr(copy, name, self._copy(getattr(function, name)))
        # Compiled code takes its types from these.
        hints = function.__annotations__.items()
        copy.__annotations__ = {
            name: self._copy(hint) if hasattr(type(hint), "copied_with") else hint for name, hint in hints
        }
        for name, cell in zip(code.co_freevars, cells, strict=True):
            if any(cell is each for each in fresh) and _is_filled(cell):
                self._copy(cell).cell_contents = self.named(name, cell.cell_contents)
        self._fill(namespace, function.__globals__, globals_read(code) if own else ())
        return copy

    def _module(self, module: ModuleType) -> Any:
        copy = self._keep(module, self._holder(vars(module)))
        self._fill(vars(copy), vars(module), [name for name in vars(module) if not name.startswith("__")])
        return copy

    def _holder(self, original: dict[str, Any]) -> ModuleType:
        """The module that stands for these globals, at first with none of them."""
        if id(original) not in self._holders:
            module = self._holders[id(original)] = ModuleType("")
            names = ("__name__", "__file__", "__package__", "__builtins__")
            vars(module).update({name: original[name] for name in names if name in original}, **{OWN_FILE: None})
        return self._holders[id(original)]

    def _fill(self, namespace: dict[str, Any], original: dict[str, Any], names: Iterable[str]) -> None:
        for name in names:
            if name in original and name not in namespace:
                namespace[name] = self.named(name, original[name])


def _is_filled(cell: CellType) -> bool:
    try:
        cell.cell_contents  # noqa: B018
    except ValueError:
        return False
    return True


def _is_constant(value: object) -> bool:
    """Whether a library holds it under a name, as `dataclasses` does with MISSING, or it is a type's own method."""
    module = sys.modules.get(type(value).__module__)
    if module is None or module.__name__ == "builtins" or not _is_library(module):
        return hasattr(type(value), "__objclass__")
    return module.__name__ == "typing" or any(value is each for each in vars(module).values())


def _set_state(copy: Any, state: Any) -> None:
    if hasattr(copy, "__setstate__"):
        copy.__setstate__(state)
        return
    attributes, slots = state if isinstance(state, tuple) else (state, None)
    if attributes:
        vars(copy).update(attributes)
    for name, value in (slots or {}).items():
        object.__setattr__(copy, name, value)
