"""This machine as LLVM sees it, and the loading of machine code into this process."""

import sys
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm


@cache
def description() -> tuple[str, ...]:
    """Machine code that was made under another description may not run here."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu = (llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())
    return (*cpu, llvmlite.__version__, sys.version)


def target() -> Any:
    triple, cpu, features, *_ = description()
    return llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=2, jit=True)


def load(code: bytes) -> Any:
    """Returns the engine that owns the code, and knows its addresses."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine
