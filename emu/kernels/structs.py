"""Objects with named, typed fields, which Python and compiled code can both read and write.

Python owns all memory: compiled code changes numbers and the entries of arrays, but allocates nothing.
"""

import ctypes
import inspect
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from struct import Struct as Format
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    NamedTuple,
    NoReturn,
    Self,
    TypeVar,
    cast,
    get_args,
    get_origin,
)

import numpy as np
from numpy.typing import NDArray

Table = Annotated[NDArray[np.float64], 2]
"""Floats in rows and columns."""
IntegerTable = Annotated[NDArray[np.int64], 2]
MaskTable = Annotated[NDArray[np.bool_], 2]

SCALARS: dict[Any, Any] = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}
KINDS_TEXT = "float, int, bool, Floats, Integers, Mask, Table, IntegerTable, MaskTable, a Struct or a Sequence of one"

F = TypeVar("F", bound=Callable[..., Any])

calls_under_way: list[object] = []
replaced: list[object] = []
"""What fields held before. Compiled code may still point at it, so it is kept until no call is under way."""


class Array(NamedTuple):
    """In memory it is an address, and then its length in each dimension."""

    entry: Any
    """The name of a numpy type, or a subclass of `Struct`."""
    dimensions: int

    def checked(self, value: Any, name: str) -> NDArray[Any]:
        """The same array, unless it must be converted."""
        if isinstance(value, Field):
            raise TypeError(f"`{name}` is given no value")
        array = np.asarray(value)
        if array.ndim != self.dimensions:
            raise TypeError(f"`{name}` must be an array of {self.dimensions} dimensions, not {array.ndim}")
        if array.dtype != _dtype(self.entry) or not array.flags.carray:
            return array.astype(self.entry, "C", "same_kind" if array.size else "unsafe")
        return array


_dtype = cache(np.dtype)
_NOTHING = ctypes.c_char * 0


def data_of(array: Any) -> int:
    """The address of its entries. `array.ctypes.data` takes several times as long."""
    return ctypes.addressof(_NOTHING.from_buffer(array))


def kind_of(annotation: Any) -> Any:
    """One of `SCALARS`, an `Array` or a subclass of `Struct`. None for anything else."""
    if isinstance(annotation, Array):
        return annotation
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated and isinstance(inner := kind_of(arguments[0]), Array):
        return inner._replace(dimensions=arguments[1])
    if origin is np.ndarray or origin is NDArray:
        entry = arguments[-1] if origin is NDArray else get_args(arguments[-1])[0]
        return Array(np.dtype(entry).name, 1) if isinstance(entry, type) and issubclass(entry, np.generic) else None
    if origin in (Sequence, list):
        return Array(arguments[0], 1) if is_struct(arguments[0]) else None
    return annotation if is_struct(annotation) or (isinstance(annotation, type) and annotation in SCALARS) else None


def is_struct(value: object) -> bool:
    return isinstance(value, _Layout)


class Field:
    """Of a struct. A field that is no number is also kept in the instance's dict, where Python reads it."""

    def __init__(self, owner: type, name: str, annotation: Any) -> None:
        self._owner, self._name, self._annotation = owner, name, annotation
        self._kind: Any = None
        # A name that is not defined yet can only be that of a struct, so its size is known already.
        with suppress(NameError):
            self.kind  # noqa: B018
        self.is_number = self._kind in SCALARS
        self.slot = name if self.is_number else f"{name} in {owner.__name__}"
        words = 1 + self._kind.dimensions if isinstance(self._kind, Array) else 1
        self.c_type = SCALARS[self._kind] if self.is_number else ctypes.c_int64 * words
        self.offset = 0
        self._write: Callable[..., None] = Format(f"{words}q").pack_into

    @property
    def kind(self) -> Any:
        if self._kind is None:
            annotation = self._annotation
            if isinstance(annotation, str):
                annotation = eval(annotation, vars(sys.modules[self._owner.__module__]))
            if (kind := kind_of(annotation)) is None:
                raise TypeError(f"the field `{self._owner.__name__}.{self._name}` must be one of: {KINDS_TEXT}")
            self._kind = kind
        return self._kind

    def __set__(self, struct: "Struct", value: Any) -> None:
        kind = self._kind or self.kind
        if calls_under_way:
            replaced.append((vars(struct).get(self._name), vars(struct).get(self.slot)))
        if not isinstance(kind, Array):
            self._write(struct, self.offset, self._address(value, kind))
        elif isinstance(kind.entry, str):
            value = kind.checked(value, self._name)
            self._write(struct, self.offset, data_of(value), *value.shape)
        else:
            value = tuple(value)
            addresses = vars(struct)[self.slot] = np.array(
                [self._address(each, kind.entry) for each in value], np.int64
            )
            self._write(struct, self.offset, data_of(addresses), len(value))
        vars(struct)[self._name] = value

    def _is_unset(self, *_: Any, **__: Any) -> NoReturn:
        """Python finds the field itself where the instance has no value. A `__get__` would slow every other read."""
        raise AttributeError(f"`{self._owner.__name__}.{self._name}` is used before it is set")

    __getitem__ = __setitem__ = __iter__ = _is_unset

    def _address(self, value: Any, wanted: type) -> int:
        if type(value) is not wanted:
            # Compiled code would call the methods of the declared class, and Python those of the actual one.
            raise TypeError(
                f"`{self._name}` is declared as {wanted.__name__}, and cannot hold a {type(value).__name__}"
            )
        return address_of(cast(Struct, value))


class _Layout(type(ctypes.Structure)):  # type: ignore[misc]
    """Turns a class's annotations into C fields, after those of its base. To annotate a field again replaces it."""

    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        if sum(map(is_struct, bases)) > 1 or (is_struct(cls.__base__) != any(map(is_struct, bases))):
            raise TypeError(f"{name} can have only one Struct among its bases, and that must come first")
        own = {
            key: Field(cls, key, annotation)
            for key, annotation in inspect.get_annotations(cls).items()
            if "ClassVar" not in str(annotation)
        }
        cls._layout = getattr(cls, "_layout", {}) | own
        defaults = {key: value for key, value in namespace.items() if key in cls._layout}
        for key, value in defaults.items():
            if not (cls._layout[key].is_number and isinstance(value, int | float)):
                raise TypeError(f"`{key}` is a field of {name}, and only one that is a number can be set in the class")
            # It would hide the field from Python, but not from compiled code.
            delattr(cls, key)
        cls._defaults = getattr(cls, "_defaults", {}) | defaults
        cls._fields_ = [(field.slot, field.c_type) for field in own.values()]
        for key, field in own.items():
            field.offset = getattr(cls, field.slot).offset
            if not field.is_number:
                setattr(cls, key, field)

    def copied_with(
        cls, copy: Callable[[Any], Any], make: Callable[[dict[str, Any]], Any]
    ) -> Iterator[tuple[str, Any]]:
        """For `emu.loading.copying`: makes the class anew, and yields the attributes that it has yet to be given."""
        fields = {name: field for name, field in cls._layout.items() if field._owner is cls}
        made = make({"__annotations__": {name: field.kind for name, field in fields.items()}, **cls._defaults})
        for name, field in fields.items():
            made._layout[name]._kind = copy(field.kind)
        yield from ((name, value) for name, value in vars(cls).items() if name not in vars(made))


if TYPE_CHECKING:
    _Memory = object
else:

    class _Memory(ctypes.Structure, metaclass=_Layout):
        pass


class Struct(_Memory):
    """Its annotated attributes are its fields, whose numbers start at zero. Compiled code sees no others."""

    _layout: ClassVar[dict[str, Field]]
    _defaults: ClassVar[dict[str, Any]]
    _python_object: int

    def __new__(cls, *_: Any, **__: Any) -> Self:
        struct = super().__new__(cls)
        struct._python_object = id(struct)
        for name, value in cls._defaults.items():
            setattr(struct, name, value)
        return struct

    def __init__(self, **values: Any) -> None:
        for name, value in values.items():
            if name not in self._layout:
                raise TypeError(f"{type(self).__name__} has no field `{name}`")
            setattr(self, name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of the bytes would point at the original's arrays."""
        numbers = {name: getattr(self, name) for name, field in self._layout.items() if field.is_number}
        others = {name: value for name, value in vars(self).items() if name.isidentifier()}
        del numbers["_python_object"]
        return Struct.__new__, (type(self),), numbers | others

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            setattr(self, name, value)

    def __hash__(self) -> int:
        return id(self)


def address_of(struct: Struct) -> int:
    return ctypes.addressof(struct)  # type: ignore[arg-type]


def in_python(method: F) -> F:
    """Marks a struct's method as one that stays Python when compiled code calls it.

    It takes numbers and structs, and returns nothing or the number that its annotation says.
    """
    vars(method)["in_python"] = True
    return method


def python_only(method: F) -> F:
    """Marks one that compiled code cannot call."""
    vars(method)["python_only"] = True
    return method


def written_for(write: Callable[[type], Callable[..., Any]]) -> Callable[..., Any]:
    """A function whose body is written anew for the dataclass of its last argument."""

    def function(*arguments: Any) -> Any:
        return write(type(arguments[-1]))(*arguments)

    vars(function)["written_for"] = write
    return function


def viewed(values: Any, entry: Any) -> Any:
    """The same memory, as entries of this numpy type. numba keeps the name `view` for its own arrays."""
    return values.view(entry)


def call_address(address: int, *arguments: Any) -> int:
    """Calls an entry of another `Program`. Returns 0, or what that program's `fail` takes."""
    raise NotImplementedError("only compiled code can call an address")


def wall_clock() -> float:
    """In seconds, from no particular start."""
    raise NotImplementedError("only compiled code reads this clock")
