"""`emu new`: an algorithm, a scenario and a test to start from."""

import os
import re
import shlex
import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from emu.cli import options
from emu.cli.output import plain_errors, print_json, say
from topologies.errors import InputError

_STARTER = Path(__file__).with_name("starter")
_TAKEN_CLASSES = ("Agent", "Prices", "None", "True", "False")


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Such as dual, or ideas/dual.")],
    as_json: options.Json = False,
) -> None:
    """Write a working algorithm, with a scenario and a test."""
    with plain_errors():
        files = _write(Path(name.removesuffix(".py")))
    if as_json:
        print_json({kind: str(path) for kind, path in files.items()})
    else:
        scenario, test = (shlex.quote(str(files[kind])) for kind in ("scenario", "test"))
        # emu does not depend on pytest, and under pipx no other Python finds emu.
        tester = "pytest" if find_spec("pytest") else shlex.quote(sys.executable)
        say(f"Wrote {', '.join(map(str, files.values()))}. Try:\n\nemu run {scenario}\n{tester} {test}")


def _write(stem: Path) -> dict[str, Path]:
    name, folder = stem.name, stem.parent
    if not re.fullmatch(r"[^\W\d_][\w-]*", name):
        raise InputError(f"'{name}' cannot name an algorithm", "start with a letter, and use letters, digits, _ and -")
    files = {
        "algorithm": folder / f"{name}.py",
        "scenario": folder / f"{name}.yaml",
        "test": folder / f"test_{name}.py",
    }
    if taken := next((path for path in files.values() if os.path.lexists(path)), None):
        raise InputError("this file exists", "choose another name: nothing is overwritten", file=str(taken))
    if name in ("emu", "agents", "topologies") or ((spec := PathFinder.find_spec(name)) and spec.loader):
        raise InputError(f"{name}.py would hide Python's module `{name}` from your test", "choose another name")
    title = "".join(word[:1].upper() + word[1:] for word in re.split("[_-]", name))
    title = title + "Agent" * (title in _TAKEN_CLASSES) if title.isidentifier() else "MyAgent"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for kind, path in files.items():
            template = Template((_STARTER / f"{kind}.txt").read_text(encoding="utf-8"))
            path.write_text(template.substitute(name=name, Name=title), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", "choose another folder", file=str(folder)) from None
    return files
