"""A digest of all that a run is known to depend on before it is made. `inputs` finds the rest."""

import json
import os
import site
import sys
from functools import cache
from hashlib import sha256
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path

from emu.installation import library_version
from emu.loading.sources import OURS, Sources, imports_in
from emu.scenario.prepare import Prepared
from emu.scenario.store import as_data

LIBRARIES = ("clarabel", "cvxpy", "networkx", "numba", "numpy", "scipy")
"""Those that a run computes with."""


def fingerprint(prepared: Prepared, version: str) -> str:
    # The version covers our own packages.
    seen, own = {*OURS, *sys.stdlib_module_names}, prepared.own_files
    if isinstance(own, Sources):
        sources = list(own.contents.values())
        seen.update(own.tops)
    elif own or prepared.pickled_agent:
        sources = []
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
    # Two copies of one algorithm may each read the files beside it.
    place = own and [os.path.relpath(own.base), own.digest]
    terms = [version, _library_versions(), place, as_data(prepared.scenario)]
    return sha256(json.dumps(terms).encode() + b"".join([*sources, prepared.pickled_agent or b""])).hexdigest()


def module_digest(name: str) -> str | None:
    """Of where a module or a package is found, and of its code. None if there is none."""
    if (spec := _found(name)) is None:
        return None
    return sha256(json.dumps(list(map(os.path.relpath, _places(spec)))).encode() + b"".join(_sources(spec))).hexdigest()


def library_folders() -> list[str]:
    return [*site.getsitepackages(), site.getusersitepackages()]


@cache
def _library_versions() -> list[str]:
    return [sys.version, *map(library_version, LIBRARIES)]


def _imports(source: bytes) -> set[str]:
    return {each.module.partition(".")[0] for each in imports_in(source) if each.module and not each.level}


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
    return any(place.is_relative_to(folder) for place in _places(spec) for folder in library_folders())


def _sources(spec: ModuleSpec | None) -> list[bytes]:
    paths = [path for place in _places(spec) for path in (sorted(place.rglob("*.py")) if place.is_dir() else [place])]
    return [path.read_bytes() for path in paths if path.is_file()]
