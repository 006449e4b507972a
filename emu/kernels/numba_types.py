"""Teaches numba the fields of a `Struct`, and arrays that are only an address and their lengths.

numba's own arrays count references and allocate, for which the machine code would need numba at run time.
Every index is checked, so a kernel can reach no memory but its own.
"""

import operator
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.imputils import RefType, iternext_impl
from numba.core.lowering import BaseLower
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.cpython import slicing
from numba.extending import lower_builtin, lower_setattr_generic, models, register_model

from emu.kernels.program import WHERE, is_library
from emu.kernels.structs import Array, is_struct

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean, None: types.none}
_INTEGER = ir.IntType(64)


class StructType(types.Type):  # type: ignore[misc]
    def __init__(self, struct: Any) -> None:
        self.struct = struct
        super().__init__(struct.__name__)

    @property
    def key(self) -> Any:
        return self.struct

    @property
    def mangling_args(self) -> Any:
        return self.name, (id(self.struct),)


class Span(types.IterableType):  # type: ignore[misc]
    def __init__(self, entry: Any, dimensions: int) -> None:
        self.entry, self.dimensions = entry, dimensions
        super().__init__(f"{'table' if dimensions > 1 else 'array'} of {entry}")

    @property
    def key(self) -> Any:
        return self.entry, self.dimensions

    @property
    def item(self) -> Any:
        return self.entry if self.dimensions == 1 else Span(self.entry, self.dimensions - 1)

    @property
    def iterator_type(self) -> Any:
        return SpanIterator(self)


class SpanIterator(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self, span: Span) -> None:
        self.span = span
        super().__init__(f"iterator over {span}", span.item)

    @property
    def key(self) -> Any:
        return self.span


def type_of(kind: Any) -> Any:
    if isinstance(kind, Array):
        return Span(type_of(kind.entry), kind.dimensions)
    if isinstance(kind, str):
        return types.boolean if kind == "bool" else getattr(types, kind)
    return StructType(kind) if is_struct(kind) else _SCALARS[kind]


register_model(StructType)(models.OpaqueModel)


@register_model(Span)
class _SpanModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, span: Span) -> None:
        lengths = [(f"length{axis}", types.int64) for axis in range(span.dimensions)]
        super().__init__(manager, span, [("data", types.CPointer(span.entry)), *lengths])


@register_model(SpanIterator)
class _IteratorModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, iterator: SpanIterator) -> None:
        super().__init__(manager, iterator, [("span", iterator.span), ("index", types.EphemeralPointer(types.int64))])


def _statement() -> tuple[Any, Any]:
    """numba's lowering, and the statement that it is compiling. It tells an extension nothing of either."""
    callers = (frame.f_locals for frame, _ in traceback.walk_stack(sys._getframe()))
    found = next(each for each in callers if isinstance(each.get("self"), BaseLower) and "inst" in each)
    return found["self"], found["inst"]


def _mark_the_line(builder: Any) -> None:
    """On the way out with an error. The first mark stays, so it is that of the innermost call."""
    lowering, _ = _statement()
    if is_library(lowering.func_ir.func_id.func):
        return
    if (where := builder.module.globals.get(WHERE)) is None:
        where = ir.GlobalVariable(builder.module, cgutils.voidptr_t, WHERE)
        where.linkage, where.initializer = "weak", cgutils.voidptr_t(None)
    text = f"{Path(lowering.loc.filename).name}:{lowering.loc.line}"
    mark, line = builder.load(where), lowering.context.insert_const_string(builder.module, text)
    builder.store(builder.select(cgutils.is_null(builder, mark), line, mark), where)


@contextmanager
def failing_if(builder: Any, condition: Any) -> Iterator[None]:
    with builder.if_then(condition, likely=False):
        _mark_the_line(builder)
        yield


def _refuse(context: Any, builder: Any, condition: Any, error: type[Exception], text: str) -> None:
    with failing_if(builder, condition):
        context.call_conv.return_user_exc(builder, error, (text,))


def _place(context: Any, builder: Any, struct: StructType, value: Any, name: str) -> tuple[Any, Any]:
    field = struct.struct._layout[name]
    kind = type_of(field.kind)
    return kind, cgutils.pointer_add(builder, value, field.offset, context.get_data_type(kind).as_pointer())


def read_field(context: Any, builder: Any, struct: StructType, value: Any, name: str) -> Any:
    kind, place = _place(context, builder, struct, value, name)
    field = context.unpack_value(builder, kind, place)
    if isinstance(kind, StructType):
        _refuse(context, builder, cgutils.is_null(builder, field), AttributeError, f"`{name}` has not been set")
    return field


@lower_setattr_generic(StructType)  # type: ignore[untyped-decorator]
def _write_field(context: Any, builder: Any, call: Any, values: Any, name: str) -> None:
    lowering, statement = _statement()
    if not call.args[0].struct._layout[name].is_number:
        raise TypingError(f"compiled code cannot replace `{name}`, but it can change what is in it", lowering.loc)
    kind, place = _place(context, builder, call.args[0], values[0], name)
    if kind == types.int64 and isinstance(lowering.typeof(statement.value.name), types.Float):
        raise TypingError(f"`{name}` is an int, and this is a float: round it, or make the field a float", lowering.loc)
    _store(context, builder, values[1], call.args[1], kind, place)


def _store(context: Any, builder: Any, value: Any, given: Any, kind: Any, place: Any) -> None:
    context.pack_value(builder, kind, context.cast(builder, value, given, kind), place)


@lower_builtin(operator.is_, StructType, StructType)  # type: ignore[untyped-decorator]
def _is(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.icmp_unsigned("==", *values)


def parts_of(builder: Any, span: Span, value: Any) -> list[Any]:
    """The address, and each length."""
    return [builder.extract_value(value, part) for part in range(1 + span.dimensions)]


def span_of(builder: Any, *parts: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, parts)


def _skip(builder: Any, data: Any, rows: Any, inner: list[Any]) -> Any:
    for length in inner:
        rows = builder.mul(rows, length)
    return builder.gep(data, [rows], inbounds=True)


def _selected(span: Span, index: Any) -> Any:
    """The type of `span[index]`, or None."""
    if isinstance(index, types.BaseTuple) and len(index) <= span.dimensions:
        if not all(isinstance(each, types.Integer) for each in index.types[:-1]):
            return None
        return _selected(Span(span.entry, span.dimensions - len(index) + 1), index.types[-1])
    if isinstance(index, types.SliceType):
        return None if index.has_step else span
    return span.item if isinstance(index, types.Integer) else None


def _select(context: Any, builder: Any, span: Span, value: Any, index: Any, at: Any) -> list[Any]:
    """The address of `span[index]`, and its lengths if it is an array."""
    data, *lengths = parts_of(builder, span, value)
    several = isinstance(index, types.BaseTuple)
    for kind, each in zip(index, cgutils.unpack_tuple(builder, at), strict=True) if several else [(index, at)]:
        length, *lengths = lengths
        if isinstance(kind, types.SliceType):
            part = context.make_helper(builder, kind, each)
            part.step = _INTEGER(1)
            slicing.fix_slice(builder, part, length)
            size = builder.sub(part.stop, part.start)
            size = builder.select(builder.icmp_signed("<", size, _INTEGER(0)), _INTEGER(0), size)
            return [_skip(builder, data, part.start, lengths), size, *lengths]
        position = cgutils.alloca_once_value(builder, context.cast(builder, each, kind, types.int64))
        # One test serves the usual case, since a negative index is a very large one when it has no sign.
        with builder.if_then(builder.icmp_unsigned(">=", builder.load(position), length), likely=False):
            builder.store(from_end := builder.add(builder.load(position), length), position)
            _refuse(context, builder, builder.icmp_unsigned(">=", from_end, length), IndexError, "index out of range")
        data = _skip(builder, data, builder.load(position), lengths)
    return [data, *lengths]


def _item(context: Any, builder: Any, entry: Any, parts: list[Any]) -> Any:
    return span_of(builder, *parts) if len(parts) > 1 else context.unpack_value(builder, entry, parts[0])


@infer_global(len)
class _Length(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        return signature(types.int64, *arguments) if isinstance(arguments[0], Span) else None


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        selected = _selected(*arguments) if isinstance(arguments[0], Span) else None
        return None if selected is None else signature(selected, *arguments)


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        span, index, value = arguments
        if not isinstance(span, Span) or isinstance(span.entry, StructType):
            return None
        selected = _selected(span, index)
        fits = isinstance(value, types.Number | types.Boolean) or value == selected
        return signature(types.none, *arguments) if selected is not None and fits else None


@lower_builtin(len, Span)  # type: ignore[untyped-decorator]
def _length(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@lower_builtin(operator.getitem, Span, types.Any)  # type: ignore[untyped-decorator]
def _get_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    span, index = call.args
    return _item(context, builder, span.entry, _select(context, builder, span, values[0], index, values[1]))


@lower_builtin(operator.setitem, Span, types.Any, types.Any)  # type: ignore[untyped-decorator]
def _set_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    span, index, given = call.args
    data, *lengths = _select(context, builder, span, values[0], index, values[1])
    count = _INTEGER(1)
    for length in lengths:
        count = builder.mul(count, length)
    if isinstance(given, Span):
        source, *others = parts_of(builder, given, values[2])
        for length, other in zip(lengths, others, strict=True):
            differs = builder.icmp_signed("!=", length, other)
            _refuse(context, builder, differs, ValueError, "an array is copied into one of another size")
        cgutils.raw_memmove(builder, data, source, count, context.get_abi_sizeof(data.type.pointee))
    elif lengths:
        with cgutils.for_range(builder, count) as loop:
            _store(context, builder, values[2], given, span.entry, builder.gep(data, [loop.index], inbounds=True))
    else:
        _store(context, builder, values[2], given, span.entry, data)
    return context.get_dummy_value()


@lower_builtin("getiter", Span)  # type: ignore[untyped-decorator]
def _iterate(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return span_of(builder, values[0], cgutils.alloca_once_value(builder, _INTEGER(0)))


@lower_builtin("iternext", SpanIterator)  # type: ignore[untyped-decorator]
@iternext_impl(RefType.UNTRACKED)  # type: ignore[untyped-decorator]
def _next(context: Any, builder: Any, call: Any, values: Any, result: Any) -> None:
    span = call.args[0].span
    data, length, *inner = parts_of(builder, span, builder.extract_value(values[0], 0))
    position = builder.load(counter := builder.extract_value(values[0], 1))
    result.set_valid(goes_on := builder.icmp_signed("<", position, length))
    with builder.if_then(goes_on):
        result.yield_(_item(context, builder, span.entry, [_skip(builder, data, position, inner), *inner]))
        builder.store(builder.add(position, _INTEGER(1), flags=["nsw"]), counter)
