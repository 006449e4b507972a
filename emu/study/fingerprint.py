"""A digest of all that a run's result depends on."""

import ast
import json
import site
import sys
from hashlib import sha256
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path

from emu.scenario.prepare import Prepared
from emu.scenario.store import as_data

# The version covers emu's own packages.
_NOT_THE_USERS = {"agents", "emu", "topologies", *sys.stdlib_module_names}


def fingerprint(prepared: Prepared, version: str) -> str:
    seen = set(_NOT_THE_USERS)
    if prepared.own_file:
        sources = [prepared.own_file.source]
    else:
        package = prepared.agent.partition(":")[0].partition(".")[0]
        sources = [] if package in seen else _sources(_found(package))
        seen.add(package)
    # The list grows with what each source imports.
    for source in sources:
        for name in sorted(_imports(source) - seen):
            seen.add(name)
            if (spec := _found(name)) and not _is_library(spec):
                sources.extend(_sources(spec))
    return sha256(json.dumps([version, as_data(prepared.scenario)]).encode() + b"".join(sources)).hexdigest()


def _imports(source: bytes) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level]
    return {name.partition(".")[0] for name in names}


def _found(name: str) -> ModuleSpec | None:
    try:
        return find_spec(name)
    except (ImportError, ValueError):
        return None


def _places(spec: ModuleSpec | None) -> list[Path]:
    """A package's folders, or a module's file."""
    if spec and spec.submodule_search_locations:
        return list(map(Path, spec.submodule_search_locations))
    return [Path(spec.origin)] if spec and spec.origin else []


def _is_library(spec: ModuleSpec) -> bool:
    installed = [*site.getsitepackages(), site.getusersitepackages()]
    return any(place.is_relative_to(folder) for place in _places(spec) for folder in installed)


def _sources(spec: ModuleSpec | None) -> list[bytes]:
    paths = [path for place in _places(spec) for path in (sorted(place.rglob("*.py")) if place.is_dir() else [place])]
    return [path.read_bytes() for path in paths if path.is_file()]
