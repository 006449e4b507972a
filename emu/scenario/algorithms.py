"""Finds an algorithm by name: a built-in one, one that a package registers, `file.py:Name`, or `exec:COMMAND`."""

import re
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any, NamedTuple

from agents import registry
from agents.base import Agent
from emu.loading.files import OwnFiles, file_and_class, names_a_file
from emu.loading.modules import OWN_FILE, Modules
from emu.loading.sources import Sources, gather
from emu.node.agent_loading import ANEW, EXEC, Loaded, load_agent
from emu.node.config import USUAL_AGENT_TIMEOUT
from emu.programs.agent import start
from emu.programs.command import name_of, read_command, words_of
from emu.programs.process import ProgramError
from emu.scenario import own_code, variants
from emu.scenario.agent_checks import check_agent, listed
from emu.scenario.own_code import running
from emu.scenario.parameters import section_for
from topologies.errors import InputError, counted, suggest
from topologies.fields import Section

ENTRY_POINTS = "emu.algorithms"
NO_SOURCE = "class "
"""What starts the name of a class whose source could not be had."""


class Algorithm(NamedTuple):
    agent: type[Agent]
    reference: str
    """How the nodes find the class, as `load_agent` takes it."""
    parameters: type[Section]

    @property
    def summary(self) -> str:
        return (self.agent.__doc__ or "").strip().partition("\n")[0]

    @property
    def problems(self) -> tuple[str, ...]:
        return listed(self.agent.problem)


class Found(NamedTuple):
    name: str
    """For the stored scenario, which has copies of the files beside it."""
    algorithm: Algorithm
    loaded: Loaded
    """To be closed when the class has answered all questions."""
    files: OwnFiles | None = None


def is_own(name: str) -> bool:
    """Whether it names a user's file or a program."""
    return name.startswith(EXEC) or names_a_file(name)


def same(one: object, other: object) -> bool:
    """A file may be named by any path, or be a copy, and its only class need not be named."""
    if not (isinstance(one, str) and isinstance(other, str) and is_own(one) and is_own(other)):
        return one == other
    if one.startswith(EXEC) or other.startswith(EXEC):
        return without_folder(one) == without_folder(other)
    (path, attribute), (other_path, other_attribute) = file_and_class(one), file_and_class(other)
    classes = {attribute, other_attribute} - {""}
    return Path(path).name == Path(other_path).name and len(classes) < 2


def without_folder(name: str) -> str:
    if name.startswith(EXEC):
        return name_of([re.sub("[^=]*/", "", word) for word in words_of(name)])
    path, attribute = file_and_class(name)
    return Path(path).name + f":{attribute}" * bool(attribute)


def installed() -> dict[str, EntryPoint]:
    """No package can take the name of a built-in algorithm."""
    return {point.name: point for point in entry_points(group=ENTRY_POINTS) if point.name not in registry.CLASSES}


def built_in(name: str) -> Algorithm:
    return _imported(registry.CLASSES[name])


@cache
def _imported(reference: str) -> Algorithm:
    return as_algorithm(resolve_name(reference), reference)


def as_algorithm(agent: type[Agent], reference: str) -> Algorithm:
    return Algorithm(agent, reference, section_for(agent.parameters))


def find(name: str, folder: Path = Path(), timeout: float = USUAL_AGENT_TIMEOUT) -> Found:
    """A program has so many seconds to say what it is."""
    if name in registry.CLASSES:
        algorithm = built_in(name)
        return Found(name, algorithm, Loaded(algorithm.agent))
    if name.startswith(EXEC):
        return _program(name, folder, timeout)
    if is_own(name):
        return _in_file(name, folder)
    if name.startswith(NO_SOURCE):
        cause = f"the {name} was handed to emu in a Python session, and its source could not be kept"
        raise InputError(cause, "pass the class to `emu.run` again, or name its file with --algorithm")
    variants.refuse_unknown(name)
    if name not in (points := installed()):
        raise InputError(f"there is no algorithm '{name}'", suggest(name, [*registry.CLASSES, *points]))
    return _in_package(points[name])


def read_own(name: str, folder: Path = Path()) -> OwnFiles:
    """The files of `file.py`, `file.py:Name` or `exec:COMMAND`. Nothing is run."""
    if name.startswith(EXEC):
        return read_command(name, folder)
    return _sources(folder / (file_and_class(name)[0] or name))


def _sources(path: Path) -> Sources:
    try:
        return gather(path.expanduser())
    except (OSError, ValueError, RuntimeError) as error:
        nearby = [other.name for other in path.parent.glob("*.py")] if isinstance(error, FileNotFoundError) else []
        fix = suggest(path.name, nearby) if nearby else "check the path, or write one with `emu new`"
        if path.is_file() and isinstance(error, OSError):
            path, fix = error.filename, "check its permissions"
        raise InputError(f"cannot read the algorithm {path}: {getattr(error, 'strerror', error)}", fix) from None


def _in_file(name: str, folder: Path) -> Found:
    path, attribute = file_and_class(name)
    sources = _sources(folder / path)
    modules, file = Modules(sources), str(sources.path)
    more = len(sources.contents) - 1
    try:
        with running(file + f", and in {counted(more, 'file')} that it imports" * bool(more), file):
            module = modules.run()
        attribute = _class_in(module, attribute, file)
        agent = getattr(module, attribute)
        _check(agent, attribute, module)
        algorithm = as_algorithm(agent, f"{sources.digest}:{attribute}")
    except BaseException:
        modules.close()
        raise
    return Found(f"{sources.name_at(sources.place)}:{attribute}", algorithm, Loaded(agent, modules.close), sources)


def _class_in(module: ModuleType, attribute: str, file: str) -> str:
    """Those that the file defines come before those that it takes from its neighbours."""
    homes = {key: _home_of(value) for key, value in vars(module).items() if _is_agent(value)}
    agents = [key for key, home in homes.items() if home is module] or [key for key, home in homes.items() if home]
    if not attribute and len(agents) == 1:
        attribute = agents[0]
    if not hasattr(module, attribute):
        cause = f"there is no class '{attribute}' in this file" if attribute else "name the class after a colon"
        raise InputError(cause, suggest(attribute, agents) if agents else "subclass emu.sdk.Agent", file=file)
    return attribute


def _check(agent: Any, attribute: str, module: ModuleType) -> None:
    home = _home_of(agent) if _is_agent(agent) else None
    check_agent(agent, *((agent.__name__, home) if home else (attribute, module)))


def _home_of(agent: type) -> ModuleType | None:
    """Its module, if that is one of the algorithm's own."""
    module = sys.modules.get(agent.__module__)
    return module if hasattr(module, OWN_FILE) else None


def _is_agent(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Agent)


def _in_package(point: EntryPoint) -> Found:
    reference = f"{point.module}:{point.attr}"
    with running(f"the installed module {point.module}"):
        agent = point.load()
        # A package that works only under its own name, or that is partly compiled, is imported once for all nodes.
        with suppress(Exception):
            load_agent(reference + ANEW, "").close()
            reference += ANEW
    check_agent(agent, point.attr, sys.modules[point.module])
    return Found(point.name, as_algorithm(agent, reference), Loaded(agent))


def _program(name: str, folder: Path, timeout: float) -> Found:
    command = read_command(name, folder)
    try:
        with own_code.notice(f"the program `{command.name_at(command.base).removeprefix(EXEC)}`"):
            loaded = start(command.locator, timeout)
    except ProgramError as error:
        raise InputError(error.cause, f"{error.fix}\n{error.details}".rstrip()) from None
    # What it has declared is all that is needed before the run.
    loaded.close()
    try:
        check_agent(loaded.agent, "", ModuleType(""))
        algorithm = as_algorithm(loaded.agent, f"{command.digest}:Program")
    except InputError as error:
        raise InputError(f"in what the program declares, {error.cause}", f"{error.fix} See docs/exec.md") from None
    return Found(command.name_at(command.place), algorithm, loaded, command)
