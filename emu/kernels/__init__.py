"""Compiled code: the structs that hold its state, its compiler and its cache, and agents whose step is a kernel.

numba compiles, but only `compiler.py` and `numba_types.py` import it. A process that finds the machine code in the
cache needs only LLVM's loader, which takes a tenth of the time and the memory.
"""
