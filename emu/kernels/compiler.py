"""Has numba compile plain Python functions, and all that they call, into one object file that needs no numba.

numba would optimise each function once for itself and once more inside each caller. Here they all go into one module,
which is optimised once.
"""

import collections
import ctypes
import dataclasses
import inspect
import re
import time
import warnings
from collections.abc import Callable, Sequence
from enum import EnumType
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import analysis, cgutils, compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError, TypingError
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, fold_arguments, infer_getattr, signature
from numba.extending import lower_builtin, lower_getattr_generic

from emu.kernels import array_methods, machine
from emu.kernels.numba_types import Span, StructType, failing_if, parts_of, read_field, span_of, type_of
from emu.kernels.program import WHERE, Entry, is_library
from emu.kernels.sources import NUMBA_KNOWS, as_written, is_constant, is_plain_function, names_in
from emu.kernels.structs import SCALARS, call_address, viewed, wall_clock

Emit = Callable[[Any, Any, Sequence[Any]], Any]
"""Writes a call's code, given numba's context, the builder and the arguments."""
Resolve = Callable[[Sequence[Any], dict[str, Any]], tuple[Any, Emit]]
"""Takes the types of a call's arguments, and gives its signature and its code."""


class Refusal(Exception):
    """Its arguments are the cause, and `file:line`."""


class _Module(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def linked(self) -> Any:
        """With the functions of numba's own that it calls."""
        for library in dict.fromkeys(self._linking_libraries):
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        return self._final_module


class _Compilation:
    def __init__(self) -> None:
        self.module = _Module(cpu_target.target_context.codegen(), "kernels")
        self._results: dict[tuple[Any, ...], Any] = {}
        self._stand_ins: dict[Any, Any] = {}
        self._dataclasses: dict[type, type] = {}

    def compile(self, function: Any, arguments: tuple[Any, ...], result: Any = None) -> Any:
        if (key := (function, arguments, result)) not in self._results:
            self._results[key] = None
            flags = compiler.Flags()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            flags.nrt, flags.error_model = False, "numpy"
            contexts = (cpu_target.typing_context, cpu_target.target_context)
            try:
                _refuse_unset_variables(function)
                self._results[key] = compiler.compile_extra(
                    *contexts, self._with_stand_ins(function), arguments, result, flags, {}, self.module
                )
            except Exception as error:
                self._results[key] = _refusal(function, error)
        if self._results[key] is None:
            raise Refusal(f"`{function.__name__}` calls itself: write a loop", "")
        if isinstance(self._results[key], Refusal):
            raise self._results[key]
        return self._results[key]

    def callable(self, function: Any, owner: Any = None) -> Any:
        """The type of a function, or of a method of that owner."""
        if (function, owner) not in self._stand_ins:
            resolve = _call_python(function) if hasattr(function, "in_python") else self._call_compiled(function)
            resolve = _PRIMITIVES.get(function, resolve)
            self._stand_ins[function, owner] = _function_type(resolve, owner)
        return self._stand_ins[function, owner]

    def _call_compiled(self, written: Any) -> Resolve:
        def resolve(arguments: Sequence[Any], keywords: dict[str, Any]) -> tuple[Any, Emit]:
            function = written
            if write := getattr(written, "written_for", None):
                if (kind := self._dataclasses.get(getattr(arguments[-1], "instance_class", type))) is None:
                    raise Refusal(f"a message must be a dataclass, not {arguments[-1]}", "")
                function = write(kind)
            parameters = inspect.signature(function)
            given = fold_arguments(parameters, arguments, keywords, _as_given, _omitted, None)
            result = self.compile(function, tuple(map(types.unliteral, given)))

            def emit(context: Any, builder: Any, values: Sequence[Any]) -> Any:
                status, value = context.call_internal_no_propagate(builder, result.fndesc, result.signature, values)
                with failing_if(builder, status.is_error):
                    context.call_conv.return_status_propagate(builder, status)
                return value

            return result.signature.replace(pysig=parameters), emit

        return resolve

    def _with_stand_ins(self, function: FunctionType) -> FunctionType:
        """A copy, whose globals numba can make sense of."""
        names, known = names_in(function), function.__globals__
        stand_ins = known | {name: self._stand_in(known[name], names) for name in names if name in known}
        stand_ins |= {"__builtins__": __builtins__, "min": _Typed(_LEAST), "max": _Typed(_GREATEST)}
        copy = FunctionType(
            function.__code__, stand_ins, function.__name__, function.__defaults__, function.__closure__
        )
        copy.__kwdefaults__, copy.__qualname__ = function.__kwdefaults__, function.__qualname__
        # numba looks the module up by its name.
        copy.__module__ = __name__
        return copy

    def _stand_in(self, value: Any, names: Sequence[str]) -> Any:
        value = as_written(value)
        if is_plain_function(value):
            return _Typed(self.callable(value))
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] not in NUMBA_KNOWS:
            module = ModuleType(value.__name__)
            vars(module).update({name: self._stand_in(vars(value)[name], ()) for name in names if name in vars(value)})
            return module
        if isinstance(value, type) and dataclasses.is_dataclass(value) and not hasattr(value, "__post_init__"):
            if value not in self._stand_ins:
                fields = dataclasses.fields(value)
                defaults = [field.default for field in fields if field.default is not dataclasses.MISSING]
                like = collections.namedtuple(value.__name__, [field.name for field in fields], defaults=defaults)  # type: ignore[misc]
                self._stand_ins[value], self._dataclasses[like] = like, value
            return self._stand_ins[value]
        # numba would take more, such as a global array, but the cache could not see that change.
        is_known = (
            is_constant(value) or isinstance(value, ModuleType | EnumType | np.ufunc) or hasattr(value, "_fields")
        )
        home = str(getattr(value, "__module__", "")).partition(".")[0]
        return value if is_known or (callable(value) and home in (*NUMBA_KNOWS, "builtins")) else object()


def _refuse_unset_variables(function: FunctionType) -> None:
    """numba would read zero from one, or follow a null pointer, where Python raises an error."""
    blocks = compiler.run_frontend(function).blocks
    uses = analysis.compute_use_defs(blocks)
    graph, needed = analysis.compute_cfg_from_blocks(blocks), {label: set(uses.usemap[label]) for label in blocks}
    count = -1
    while count != (count := sum(map(len, needed.values()))):
        for label in sorted(blocks, reverse=True):
            needed[label].update(*(needed[after] - uses.defmap[label] for after, _ in graph.successors(label)))
    if unset := sorted(needed[min(blocks)].intersection(function.__code__.co_varnames)):
        raise TypingError(f"`{unset[0]}` may be read before it is set: give it a value before the loop or the `if`")


class _Typed:
    def __init__(self, numba_type: Any) -> None:
        self._numba_type_ = numba_type


def _as_given(index: int, parameter: Any, kind: Any) -> Any:
    return kind


def _omitted(index: int, parameter: Any, default: Any) -> Any:
    return types.Omitted(default)


def _function_type(resolve: Resolve, owner: Any = None) -> Any:
    calls: dict[tuple[Any, ...], Emit] = {}

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = object()

        def generic(self, arguments: Any, keywords: Any) -> Any:
            try:
                call, emit = resolve(arguments if owner is None else (owner, *arguments), keywords)
            except Refusal as refusal:
                # numba adds the line of the call, and buries this in a text of its own.
                raise TypingError("<refused {} at {}>".format(*refusal.args)) from None
            calls[call.args] = emit
            if owner is None:
                return call
            return call.as_method() if call.pysig else signature(call.return_type, *call.args[1:], recvr=owner)

    lower_builtin(Template.key, types.VarArg(types.Any))(
        lambda context, builder, call, values: calls[call.args](context, builder, values)
    )
    return types.Function(Template) if owner is None else types.BoundFunction(Template, owner)


def _extreme(beats: str) -> Any:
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

    return _function_type(resolve)


_LEAST, _GREATEST = _extreme("<"), _extreme(">")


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


def _call_python(method: Any) -> Resolve:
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


_PRIMITIVES: dict[Any, Resolve] = {call_address: _call_address, wall_clock: _monotonic, viewed: _view}
_current: list[_Compilation] = []


@infer_getattr
class _StructAttributes(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        if field := owner.struct._layout.get(name):
            return type_of(field.kind)
        if is_plain_function(method := as_written(getattr(owner.struct, name, None))):
            if isinstance(inspect.getattr_static(owner.struct, name), staticmethod):
                raise TypingError(f"`{name}` is a static method, which cannot be compiled: make it a function")
            if hasattr(method, "python_only"):
                raise TypingError(f"only Python can call `{name}`: do so in `__init__`, or in a method with @in_python")
            return _current[-1].callable(method, owner)
        raise TypingError(f"{owner} has no field or method `{name}`: a field must be annotated in its class")


@infer_getattr
class _SpanAttributes(AttributeTemplate):  # type: ignore[misc]
    key = Span

    def generic_resolve(self, owner: Span, name: str) -> Any:
        if name == "shape":
            return types.UniTuple(types.int64, owner.dimensions)
        if name in array_methods.METHODS and owner.dimensions == 1 and not isinstance(owner.entry, StructType):
            return _current[-1].callable(array_methods.METHODS[name], owner)
        raise TypingError(f"in compiled code, an {owner} has no `{name}`: write a loop")


@lower_getattr_generic(Span)  # type: ignore[untyped-decorator]
def _shape(context: Any, builder: Any, span: Span, value: Any, name: str) -> Any:
    return cgutils.pack_array(builder, parts_of(builder, span, value)[1:])


lower_getattr_generic(StructType)(read_field)


def _refusal(function: FunctionType, error: Exception) -> Refusal:
    lines = [line.strip() for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines()]
    cause = next((line for line in lines if line and not line.startswith("Failed in ")), type(error).__name__)
    if "NRT" in str(error) or "returning of array" in str(error):
        cause = "compiled code cannot make a new array, list or text: make an array in `__init__`, and fill it"
    elif cause.startswith("Type of variable '$"):
        cause = "numba cannot follow this expression: write it in several statements, and without `:=`"
    elif found := re.match(
        r"No implementation of function .*?function (\w+)|Use of unsupported NumPy function '(.*?)'", cause
    ):
        given = next((line.partition("(")[2][:-1] for line in lines if line.startswith(">>>")), "")
        cause = f"`{found[1] or found[2]}` cannot be compiled" + f" for ({given})" * bool(given)
    elif found := re.match(r"Untyped global name '(\w+)'", cause):
        cause = f"`{found[1]}` is no constant or function that compiled code can use: make it a field"
    if inner := re.search(r"<refused (.*) at (.*)>", str(error)):
        cause = inner[1]
        if inner[2]:
            return Refusal(cause, inner[2])
    place = getattr(error, "loc", None) if isinstance(error, NumbaError) else None
    code = function.__code__
    line = place.line if place and place.filename == code.co_filename and place.line else code.co_firstlineno
    return Refusal(cause, "" if is_library(function) else f"{Path(code.co_filename).name}:{line}")


def machine_code(entries: Sequence[Entry]) -> bytes:
    """An object file, in which the entries are `entry0`, `entry1` and so on. They have numba's calling convention."""
    with global_compiler_lock, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _current.append(compilation := _Compilation())
        try:
            results = [
                compilation.compile(
                    function, tuple(map(type_of, kinds)), type_of(result) if result in SCALARS else None
                )
                for function, kinds, result in entries
            ]
        finally:
            _current.pop()
        module = compilation.module.linked()
    names = {result.fndesc.llvm_func_name: f"entry{number}" for number, result in enumerate(results)}
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name in names:
            symbol.name = names[symbol.name]
        elif not symbol.is_declaration and symbol.name != WHERE:
            symbol.linkage = "internal"
    if WHERE not in [symbol.name for symbol in module.global_variables]:
        module.link_in(llvm.parse_assembly(f"@{WHERE} = global i64 0"))
    target = machine.target()
    passes = llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    process = ctypes.CDLL(None)
    for symbol in (*module.functions, *module.global_variables):
        # LLVM's loader would end the process.
        if symbol.is_declaration and not symbol.name.startswith("llvm.") and not hasattr(process, symbol.name):
            raise Refusal(f"it needs `{symbol.name}`, which only numba has: write that part with `math` or a loop", "")
    return bytes(target.emit_object(module))
