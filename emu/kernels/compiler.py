"""Has numba compile plain Python functions, and all that they call, into one object file that needs no numba.

numba would optimise each function once for itself and once more inside each caller. Here they all go into one module,
which is optimised once.
"""

import collections
import ctypes
import dataclasses
import inspect
import warnings
from collections.abc import Sequence
from enum import EnumType
from types import FunctionType, ModuleType
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba import types
from numba.core import cgutils, compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import TypingError
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, fold_arguments, infer_getattr, signature
from numba.extending import lower_builtin, lower_getattr_generic

from emu.kernels import array_methods, machine
from emu.kernels.numba_types import Span, StructType, failing_if, parts_of, read_field, type_of
from emu.kernels.primitives import PRIMITIVES, Emit, Resolve, call_python, extreme
from emu.kernels.program import WHERE, Entry
from emu.kernels.refusals import Refusal, refusal_of, refuse_unset_variables
from emu.kernels.sources import NUMBA_KNOWS, as_written, is_constant, is_plain_function, names_in
from emu.kernels.structs import SCALARS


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
                refuse_unset_variables(function)
                self._results[key] = compiler.compile_extra(
                    *contexts, self._with_stand_ins(function), arguments, result, flags, {}, self.module
                )
            except Exception as error:
                self._results[key] = refusal_of(function, error)
        if self._results[key] is None:
            raise Refusal(f"`{function.__name__}` calls itself: write a loop", "")
        if isinstance(self._results[key], Refusal):
            raise self._results[key]
        return self._results[key]

    def callable(self, function: Any, owner: Any = None) -> Any:
        """The type of a function, or of a method of that owner."""
        if (function, owner) not in self._stand_ins:
            resolve = call_python(function) if hasattr(function, "in_python") else self._call_compiled(function)
            resolve = PRIMITIVES.get(function, resolve)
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


_LEAST, _GREATEST = _function_type(extreme("<")), _function_type(extreme(">"))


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
