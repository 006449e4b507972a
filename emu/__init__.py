"""Run distributed traffic engineering, and judge whether it converged.

    run = emu.run("abilene", runtime="virtual")
    print(run.verdict)

The names in `__all__` and in `emu.sdk` are the public interface. Everything else in this distribution is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emu.api import Run, run
    from emu.study.api import compare, hunt, margin, sweep
    from emu.study.stored import Study, load
    from topologies.errors import InputError

__all__ = ["InputError", "Run", "Study", "compare", "hunt", "load", "margin", "run", "sweep"]

_MODULES = dict.fromkeys(("InputError", "Run", "run"), "emu.api") | dict.fromkeys(("Study", "load"), "emu.study.stored")


def __getattr__(name: str) -> Any:
    """Each node's process imports this package, and must not pay for the solver."""
    if name not in __all__:
        raise AttributeError(f"module 'emu' has no attribute '{name}'")
    from emu.installation import check_installation

    check_installation()
    return getattr(import_module(_MODULES.get(name, "emu.study.api")), name)


def __dir__() -> list[str]:
    return __all__
