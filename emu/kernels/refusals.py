"""Says why code cannot be compiled, in plain words and with its line."""

import re
from pathlib import Path
from types import FunctionType

from numba.core import analysis, compiler
from numba.core.errors import NumbaError, TypingError

from emu.kernels.program import is_library


class Refusal(Exception):
    """Its arguments are the cause, and `file:line`."""


def refuse_unset_variables(function: FunctionType) -> None:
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


def refusal_of(function: FunctionType, error: Exception) -> Refusal:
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
