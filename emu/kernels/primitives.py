"""The calls whose machine code is written by hand: into Python, into another program, and a few basic ones."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.typing.templates import signature

from emu.kernels.numba_types import Span, StructType, parts_of, read_field, span_of, type_of
from emu.kernels.structs import call_address, viewed, wall_clock

Emit = Callable[[Any, Any, Sequence[Any]], Any]
"""Writes a call's code, given numba's context, the builder and the arguments."""
Resolve = Callable[[Sequence[Any], dict[str, Any]], tuple[Any, Emit]]
"""Takes the types of a call's arguments, and gives its signature and its code."""


def extreme(beats: str) -> Resolve:
    """Python's `min` or `max` of some numbers, which treats NaN as Python does and takes one instruction."""

    def resolve(arguments: Sequence[Any], keywords: dict[str, Any]) -> tuple[Any, Emit]:
        if keywords or len(arguments) < 2 or not all(isinstance(each, types.Number) for each in arguments):
            raise TypingError("`min` and `max` take two or more numbers: an array has the methods `min` and `max`")
        kind = types.float64 if any(isinstance(each, types.Float) for each in arguments) else types.int64

        def emit(context: Any, builder: Any, values: Sequence[Any]) -> Any:
            best, compare = values[0], builder.fcmp_ordered if kind == types.float64 else builder.icmp_signed
            for value in values[1:]:
                best = builder.select(compare(beats, value, best), value, best)
            return best

        return signature(kind, *[kind] * len(arguments)), emit

    return resolve


def _view(arguments: Sequence[Any], keywords: dict[str, Any]) -> tuple[Any, Emit]:
    span, kind = arguments
    viewed = Span(kind.instance_type, 1)

    def emit(context: Any, builder: Any, values: Sequence[Any]) -> Any:
        data, length = parts_of(builder, span, values[0])
        entry = context.get_data_type(viewed.entry)
        before, after = (length.type(context.get_abi_sizeof(each)) for each in (data.type.pointee, entry))
        return span_of(
            builder, builder.bitcast(data, entry.as_pointer()), builder.udiv(builder.mul(length, before), after)
        )

    return signature(viewed, *arguments), emit


def call_python(method: Any) -> Resolve:
    returns = {"float": float, "int": int, "bool": bool}.get(
        getattr(hint := method.__annotations__.get("return"), "__name__", hint)
    )

    def resolve(arguments: Sequence[Any], keywords: dict[str, Any]) -> tuple[Any, Emit]:
        if keywords or not all(isinstance(each, StructType | types.Number | types.Boolean) for each in arguments):
            raise TypingError(f"`{method.__name__}` stays in Python, so give it only numbers and structs, by position")
        kinds = [
            each if isinstance(each, StructType) else types.float64 if isinstance(each, types.Float) else types.int64
            for each in arguments
        ]

        def emit(context: Any, builder: Any, values: Sequence[Any]) -> Any:
            python, objects, numbers = context.get_python_api(builder), [], []
            for kind, value in zip(kinds, values, strict=True):
                if isinstance(kind, StructType):
                    address = read_field(context, builder, kind, value, "_python_object")
                    objects.append(builder.inttoptr(address, python.pyobj))
                else:
                    box = python.float_from_double if kind == types.float64 else python.long_from_longlong
                    objects.append(box(value))
                    numbers.append(objects[-1])
            listed = builder.bitcast(
                cgutils.alloca_once_value(builder, cgutils.pack_array(builder, objects)), python.pyobj
            )
            name, count = _interned(context, builder, method.__name__), cgutils.intp_t(len(objects))
            answer = _call_c(
                builder, "PyObject_VectorcallMethod", python.pyobj, name, listed, count, python.pyobj(None)
            )
            for number in numbers:
                python.decref(number)
            with builder.if_then(cgutils.is_null(builder, answer), likely=False):
                context.call_conv.return_exc(builder)
            value = context.get_dummy_value()
            if returns:
                value = context.cast(builder, python.float_as_double(answer), types.float64, type_of(returns))
            python.decref(answer)
            if returns:
                with builder.if_then(python.c_api_error(), likely=False):
                    context.call_conv.return_exc(builder)
            return value

        return signature(type_of(returns), *kinds), emit

    return resolve


def _call_c(builder: Any, name: str, result: Any, *values: Any) -> Any:
    prototype = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), values)


def _interned(context: Any, builder: Any, text: str) -> Any:
    """A Python string, which is made at the first call and then kept."""
    kept = ir.GlobalVariable(builder.module, cgutils.voidptr_t, builder.module.get_unique_name(text))
    kept.linkage, kept.initializer = "internal", cgutils.voidptr_t(None)
    with builder.if_then(cgutils.is_null(builder, builder.load(kept)), likely=False):
        characters = context.insert_const_string(builder.module, text)
        builder.store(_call_c(builder, "PyUnicode_InternFromString", cgutils.voidptr_t, characters), kept)
    return builder.load(kept)


def _call_address(arguments: Sequence[Any], keywords: dict[str, Any]) -> tuple[Any, Emit]:
    def emit(context: Any, builder: Any, values: Sequence[Any]) -> Any:
        prototype = context.call_conv.get_function_type(types.none, arguments[1:])
        function = builder.inttoptr(values[0], prototype.as_pointer())
        words = context.call_conv._get_arg_packer(arguments[1:]).as_arguments(builder, values[1:])
        answer, raised = (cgutils.alloca_once(builder, each.pointee) for each in prototype.args[:2])
        status = context.call_conv._get_return_status(
            builder, builder.call(function, [answer, raised, *words]), builder.load(raised)
        )
        with builder.if_then(status.is_python_exc, likely=False):
            context.call_conv.return_exc(builder)
        return builder.select(status.is_error, builder.ptrtoint(status.excinfoptr, values[0].type), values[0].type(0))

    return signature(types.int64, *arguments), emit


def _monotonic(arguments: Sequence[Any], keywords: dict[str, Any]) -> tuple[Any, Emit]:
    def emit(context: Any, builder: Any, values: Sequence[Any]) -> Any:
        clock, place = (
            cgutils.int32_t(time.CLOCK_MONOTONIC),
            cgutils.alloca_once(builder, ir.ArrayType(cgutils.intp_t, 2)),
        )
        _call_c(builder, "clock_gettime", cgutils.int32_t, clock, place)
        seconds, nanoseconds = (
            builder.sitofp(part, ir.DoubleType()) for part in cgutils.unpack_tuple(builder, builder.load(place))
        )
        return builder.fadd(seconds, builder.fmul(nanoseconds, ir.DoubleType()(1e-9)))

    return signature(types.float64), emit


PRIMITIVES: dict[Any, Resolve] = {call_address: _call_address, wall_clock: _monotonic, viewed: _view}
