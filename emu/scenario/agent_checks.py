"""Finds the mistakes in a subclass of `emu.sdk.Agent` before any node runs it."""

import ast
import dataclasses
import inspect
import math
import tokenize
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_args

from agents.base import Agent
from agents.knowledge import KINDS
from emu import registry
from emu.scenario import parameters
from topologies.errors import InputError, suggest
from topologies.objective import Routing

_HANDLERS = {name: inspect.signature(method) for name, method in vars(Agent).items() if name[:3] == "on_"}
_FUNCTIONS = (FunctionType, staticmethod, classmethod)


def check_agent(agent: Any, name: str, module: ModuleType) -> None:
    """`name` is the class's in that module."""
    for attribute, cause, fix in _mistakes(agent):
        raise InputError(
            cause, fix, file=getattr(module, "__file__", None) or "", line=_line_of(module, name, attribute)
        )


def listed(value: Any) -> tuple[Any, ...]:
    """`knows`, `problem` and `routing` may each be one name or several."""
    return tuple(value) if isinstance(value, tuple | list | set | frozenset) else (value,)


def _mistakes(agent: Any) -> Iterator[tuple[str, str, str]]:
    """The attribute at fault, the cause and the fix."""
    if not (isinstance(agent, type) and issubclass(agent, Agent)):
        yield "", "this is not a subclass of emu.sdk.Agent", "write `class Name(Agent):`"
        return
    for name in (
        "__init__",
        *(name for name in dir(agent) if name.startswith("on_") and callable(getattr(agent, name))),
    ):
        wanted = list(_HANDLERS[name].parameters) if name in _HANDLERS else ["self"]
        method = getattr(agent, name)
        if name not in (*_HANDLERS, "__init__"):
            if not _is_called(agent, name):
                yield name, f"nothing ever calls `{name}`", f"{suggest(name, _HANDLERS)} Or drop the `on_`"
        elif inspect.iscoroutinefunction(method) or inspect.isgeneratorfunction(method):
            yield name, f"`{name}` must return at once", "remove `async` or `yield`, and wait with `node.after`"
        elif not _takes(method, wanted):
            yield name, f"`{name}` has the wrong arguments", f"write `def {name}({', '.join(wanted)}):`"
    known = {name.replace("_", ""): name for name in dir(Agent) if name[0] != "_"}
    for name in vars(agent):
        if name[0] != "_" and (meant := known.get(name.replace("_", "").lower(), name)) != name:
            yield name, f"emu does not read `{name}`", f"did you mean '{meant}'?"
    if not isinstance(agent.messages, tuple | list) or not all(map(dataclasses.is_dataclass, agent.messages)):
        yield "messages", "`messages` must list dataclasses", "write `messages = (Name,)`, and put `@dataclass` on Name"
    for name, values, allowed in (
        ("problem", listed(agent.problem) or [()], tuple(registry.PROBLEMS)),
        ("routing", listed(agent.routing) or [()], get_args(Routing)),
        ("knows", listed(agent.knows), KINDS),
    ):
        for value in values:
            if value not in allowed:
                yield name, f"`{name}` cannot be {value!r}", suggest(str(value), allowed)
    if not (isinstance(agent.epoch_length, int | float) and 0 < agent.epoch_length < math.inf):
        yield "epoch_length", "`epoch_length` must be a number of seconds", "write `epoch_length = 20`"
    if not isinstance(agent.noted, Mapping) or not all(
        isinstance(texts, tuple | list) and [type(text) for text in (series, *texts)] == [str] * 3
        for series, texts in agent.noted.items()
    ):
        yield "noted", "`noted` must give each series a title and a unit", 'write `noted = {"price": ("Price", "s")}`'
    given = agent.parameters
    if not isinstance(given, Mapping) or not all(
        isinstance(key, str) and key not in ("name", "exec") and parameters.is_valid(value)
        for key, value in given.items()
    ):
        fix = 'write `parameters = {"step": 0.1, "period": "10 ms"}`. None can be called `name` or `exec`'
        yield "parameters", "`parameters` must map names to numbers, text, truth values or lists of those", fix


def _is_called(agent: type, name: str) -> bool:
    """Whether the class, its bases or the code beside them mention the method, or put names that start so together."""
    methods = [value for base in agent.__mro__ if base not in Agent.__mro__ for value in vars(base).values()]
    modules = {id(each.__globals__): each.__globals__ for each in methods if inspect.isfunction(each)}
    beside = [value for module in modules.values() for value in module.values()]
    inside = [value for each in beside if isinstance(each, type) and each is not Agent for value in vars(each).values()]
    functions = (inspect.unwrap(each) for each in (*methods, *beside, *inside) if type(each) in _FUNCTIONS)
    words = {word for function in functions if inspect.isfunction(function) for word in _words(function.__code__)}
    return name in words or not words.isdisjoint(("on_", "on_{}", "on_%s"))


def _words(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _words(constant)
        elif isinstance(constant, str):
            yield constant


def _takes(method: Any, arguments: list[str]) -> bool:
    try:
        inspect.signature(method).bind(*arguments)
    except TypeError:
        return False
    return True


def _line_of(module: ModuleType, name: str, attribute: str) -> int | None:
    """Where the class sets this attribute, or else where it begins."""
    try:
        with tokenize.open(getattr(module, "__file__", None) or "") as file:
            tree = ast.parse(file.read())
    except (OSError, SyntaxError):
        return None
    if not (found := next((node for node in ast.walk(tree) if getattr(node, "name", None) == name), None)):
        return None
    inside = (node for node in ast.walk(found) if attribute in (getattr(node, "name", None), getattr(node, "id", None)))
    return getattr(next(inside, found), "lineno", None)
