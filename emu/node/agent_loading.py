"""Gives a node its agent's class. A user's is made anew each time, or nodes would share state, and outwit a crash."""

import weakref
from collections.abc import Callable
from functools import lru_cache
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from pkgutil import resolve_name

from agents.base import Agent
from emu.loading.modules import Modules
from emu.loading.sources import Sources, gather
from emu.node.config import NodeConfig
from emu.node.knowledge import choice_of

EXEC = "exec:"
"""What starts the name, and the locator, of an algorithm that is a program."""
ANEW = " anew"
"""What ends the reference to an installed class whose modules each node runs for itself."""

_HELD = "held in memory:"
_held: weakref.WeakValueDictionary[str, type[Agent]] = weakref.WeakValueDictionary()


class Loaded:
    """A class, and what was set up for it: modules, or a process. That is undone by `close`, or when this is freed."""

    def __init__(self, agent: type[Agent], undo: Callable[[], None] = lambda: None) -> None:
        self.agent = agent
        self.close = weakref.finalize(self, undo)


def hold(agent: type[Agent]) -> str:
    """A reference that works in this process and its forks, for as long as the caller has the class."""
    reference = f"{_HELD}{id(agent)}"
    _held[reference] = agent
    return reference


def load_agent(reference: str, locator: str) -> Loaded:
    """With a user's files, the reference is `digest:Class`. Otherwise it is `module:Class`, or comes from `hold`."""
    start, _, attribute = reference.removesuffix(ANEW).partition(":")
    if locator.startswith(EXEC):
        # It is named and not imported, since it does I/O, which nothing in this package may.
        started: Loaded = resolve_name("emu.programs.agent:start")(locator)
        return started
    if locator:
        return _run(_unchanged(locator, start), attribute)
    if reference.endswith(ANEW):
        return _run(_installed(start), attribute)
    if reference.startswith(_HELD):
        from emu.loading.copying import copy_class

        return Loaded(copy_class(_held[reference]))
    return Loaded(resolve_name(reference))


def chosen_class(loaded: Loaded, config: NodeConfig) -> type[Agent]:
    """The class that the node runs, with its compiled code loaded."""
    agent = loaded.agent.class_for(*choice_of(config))
    for code in agent.compiled:
        code.load()
    return agent


def _run(sources: Sources, attribute: str) -> Loaded:
    modules = Modules(sources)
    try:
        return Loaded(attrgetter(attribute)(modules.run()), modules.close)
    except BaseException:
        modules.close()
        raise


@lru_cache(maxsize=16)
def _unchanged(file: str, digest: str) -> Sources:
    if (sources := gather(Path(file))).digest != digest:
        raise ValueError(f"{file}, or a file that it imports, has changed since the run began")
    return sources


@lru_cache(maxsize=16)
def _installed(module: str) -> Sources:
    """The whole package, since nothing is copied to disk, and it may import its modules by any means."""
    top, *inner = module.split(".")
    spec = find_spec(top)
    folders = list(map(Path, (spec and spec.submodule_search_locations) or ()))
    if not folders:
        return gather(Path(str(spec and spec.origin)))
    place = folders[0].joinpath(*inner)
    if any(file.suffix in (".so", ".pyd") for file in folders[0].rglob("*")):
        raise ImportError("compiled modules cannot be run anew")
    return gather(place / "__init__.py" if place.is_dir() else place.with_suffix(".py"), folders[0].rglob("*.py"))
