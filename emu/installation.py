"""Which emu this is, and whether Python finds all of it."""

import gc
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
NAME = "te-emu"

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""What keeps numpy to one core, whichever library it was built with."""
_ALLOCATIONS = 10_000


def collect_rarely() -> None:
    """For a process of emu's own. At Python's usual rate, a fifth of the imports' time is a search for garbage."""
    gc.set_threshold(_ALLOCATIONS)


class Release(NamedTuple):
    version: str
    dependencies: list[str]


def release() -> Release:
    """A clone or an image has `pyproject.toml` beside the code, and an installed wheel has metadata."""
    import tomllib
    from importlib import metadata

    if (path := ROOT / "pyproject.toml").is_file():
        project = tomllib.loads(path.read_text(encoding="utf-8")).get("project", {})
        if project.get("name") == NAME:
            return Release(project["version"], project["dependencies"])
    return Release(metadata.version(NAME), [text for text in metadata.requires(NAME) or () if "extra ==" not in text])


def source_files() -> Iterator[Path]:
    """Relative to ROOT."""
    for package in ("emu", "agents", "topologies"):
        for path in (ROOT / package).rglob("*"):
            relative = path.relative_to(ROOT)
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in relative.parts):
                yield relative


def exact_version(without: tuple[str, ...] = ()) -> str:
    """With a digest of the code, since a host with an edited agent would run another experiment.

    `without` names folders that do not count.
    """
    from hashlib import sha256

    digest = sha256()
    for name in sorted(path.as_posix() for path in source_files() if path.suffix == ".py"):
        if name.startswith(without):
            continue
        digest.update(name.encode() + b"\0" + (ROOT / name).read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return f"{release().version}+{digest.hexdigest()[:12]}"


def library_version(name: str) -> str:
    """Found without importing the library. `cvxpy` comes from `cvxpy-base`, or from the distribution of its name."""
    from importlib import metadata

    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return metadata.version(f"{name}-base")


@cache
def versions() -> dict[str, str]:
    """Of all that a result may depend on."""
    import platform

    names = ("numpy", "numba", "scipy", "cvxpy", "clarabel", "pyzmq", "msgpack")
    libraries = {name: library_version(name) for name in names}
    return {"emu": exact_version(), "Python": platform.python_version(), **libraries}


def check_installation() -> None:
    """`agents` and `topologies` are common names, so make sure that Python finds ours."""
    for name, first_words in (("agents", '"""What a node decides.'), ("topologies", '"""What a network is')):
        spec = find_spec(name)
        found = Path(spec.origin) if spec and spec.origin else None
        if found and found.is_file() and not found.read_bytes().startswith(first_words.encode()):
            raise ImportError(
                f"the `{name}` that Python finds, at {found}, is not emu's\n"
                "  fix: install emu in an environment of its own (pipx does), or rename your own module"
            )
