"""Reads `problem: file.py:Name`, and finds its mistakes before the run."""

from importlib.util import decode_source
from io import BytesIO
from pathlib import Path
from tokenize import detect_encoding
from types import ModuleType
from typing import TYPE_CHECKING, get_args

import numpy as np

from emu.loading.files import file_and_class, names_a_file
from emu.loading.modules import Modules
from emu.loading.sources import Sources, gather
from emu.scenario.model import Scenario
from emu.scenario.own_code import asking, running
from emu.scenario.parsing.document import Document
from emu.scenario.parsing.schema import OwnTraffic
from emu.scenario.problem import ProblemCode
from topologies.errors import InputError, suggest

if TYPE_CHECKING:
    from emu.solvers.own_cost import ConvexProblem


def embed_problem(document: Document) -> "ConvexProblem | None":
    """Puts the source into the document, and returns the problem. A stored scenario has it already."""
    name, stored = document.get("problem"), document.data.pop("problem_code", None)
    if not (isinstance(name, str) and names_a_file(name)):
        return None
    by_option = ("problem",) in document.options
    file, attribute = file_and_class(name)
    with document.at("problem"):
        if isinstance(stored, dict) and stored.get("name") == name and not by_option:
            source, path = str(stored.get("source")), Path(file)
            shown = f"the scenario's copy of {file}"
        else:
            # A file that the scenario names lies beside it, and one that an option names is in the user's folder.
            path = ((Path() if by_option else document.folder) / Path(file).expanduser()).absolute()
            source, shown = _read(path), str(path)
        with running(shown, str(path)):
            module = _run(source, path)
        attribute = _class_in(module, attribute, str(path))
        with asking():
            problem: ConvexProblem = getattr(module, attribute)()
    document.data["problem"] = name = f"{path.name}:{attribute}"
    document.data["problem_code"] = {"name": name, "traffic": problem.traffic, "source": source}
    return problem


def try_cost(problem: "ConvexProblem", scenario: Scenario) -> None:
    """On the whole network. An epoch's cost may be of fewer flows and links."""
    from emu.solvers.own_cost import Cost, CostError

    links = list(scenario.network.links.values())
    try:
        with asking():
            Cost(problem, scenario.flows, links, np.array([k.capacity for k in links]), np.ones(len(scenario.flows)))
    except CostError as error:
        code = type(problem).cost.__code__
        raise InputError(*error.args, file=code.co_filename, line=code.co_firstlineno) from None


def load_problem(code: ProblemCode) -> "ConvexProblem":
    file, attribute = file_and_class(code.name)
    problem: ConvexProblem = getattr(_run(code.source, Path(file)), attribute)()
    return problem


def _read(path: Path) -> str:
    try:
        sources = gather(path)
        source = decode_source(sources.contents[sources.entry])
    except (OSError, ValueError, SyntaxError) as error:
        cause = f"cannot read the problem {path}: {getattr(error, 'strerror', error)}"
        raise InputError(cause, "check the path (it is relative to the scenario file), and that it is Python") from None
    if others := sorted(sources.contents.keys() - {sources.entry}):
        fix = "move what it needs into that file: the run keeps a copy of it alone"
        raise InputError(f"a problem must be one file, and {path.name} imports {others[0]}", fix)
    return source


def _run(source: str, path: Path) -> ModuleType:
    # Python will decode it as its first lines declare.
    encoding = detect_encoding(BytesIO(source.encode()).readline)[0]
    modules = Modules(Sources(path.parent, {path.name: source.encode(encoding)}, path.name, {}))
    try:
        return modules.run()
    finally:
        modules.close()


def _class_in(module: ModuleType, attribute: str, file: str) -> str:
    from emu.solvers.own_cost import ConvexProblem

    found = {
        name: value
        for name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, ConvexProblem) and value is not ConvexProblem
    }
    attribute = attribute or (next(iter(found)) if len(found) == 1 else "")
    if attribute not in found:
        cause = f"there is no problem '{attribute}' in this file" if attribute else "name the problem after a colon"
        raise InputError(cause, suggest(attribute, found) if found else "subclass emu.sdk.ConvexProblem", file=file)
    if (traffic := found[attribute].traffic) not in (kinds := get_args(OwnTraffic)):
        raise InputError(f"`traffic` cannot be {traffic!r}", suggest(str(traffic), kinds), file=file)
    if found[attribute].cost is ConvexProblem.cost:
        raise InputError(f"the class {attribute} has no cost", "write `def cost(self, state):`", file=file)
    return attribute
