"""Compiled code: the structs that hold its state, its compiler and its cache, and agents whose step is a kernel.

numba compiles, but it is imported only with `compiler.py`. A process that finds the machine code in the
cache needs only LLVM's loader, which takes far less time and memory.
"""
