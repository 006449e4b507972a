"""Run distributed traffic engineering, and judge whether it converged.

    run = emu.run("abilene", runtime="virtual")
    print(run.verdict)

The names in `__all__` and in `emu.sdk` are the public interface. Everything else in this distribution is private.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emu.api import InputError, Run, load, run

__all__ = ["InputError", "Run", "load", "run"]


def __getattr__(name: str) -> Any:
    """Each node's process imports this package, and must not pay for the solver."""
    if name not in __all__:
        raise AttributeError(f"module 'emu' has no attribute '{name}'")
    from emu.installation import check_installation

    check_installation()
    from emu import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
