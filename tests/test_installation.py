"""emu, installed as a user would, and run far from the checkout."""

import ast
import json
import os
import re
import subprocess
import sys
import sysconfig
import tomllib
from importlib.metadata import packages_distributions

import pytest

from emu.installation import release, source_files
from tests.support.command import ROOT


def test_the_dependencies_are_the_libraries_that_the_source_imports():
    def normal(name):
        return name.lower().replace("_", "-").removesuffix("-base")

    trees = [ast.parse((ROOT / path).read_bytes()) for path in source_files() if path.suffix == ".py"]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    foreign = {name.partition(".")[0] for name in modules} - {"emu", "agents", "topologies", *sys.stdlib_module_names}
    providers = packages_distributions()
    imported = {normal(providers[name][0]) for name in foreign}
    declared = {normal(re.match(r"[\w-]+", text)[0]) for text in release().dependencies}
    # The first two are extras, and the third comes with pydantic.
    assert imported - declared <= {"distributed", "pandas", "pydantic-core"}
    # cvxpy calls the first. Of the others, emu reads only data files.
    assert declared - imported <= {"clarabel", "plotly", "topohub"}


@pytest.mark.slow
@pytest.mark.realtime
@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.long)])
def test_a_fresh_installation_runs(tmp_path, source):
    """The wheel borrows this environment's libraries, since installing them takes a minute. From git, all is new."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    python, command = tmp_path / "venv/bin/python", tmp_path / "venv/bin/emu"

    def call(*words, check=True):
        return subprocess.run(words, cwd=tmp_path, env=environment, check=check, stdout=subprocess.PIPE, text=True)

    call(sys.executable, "-m", "venv", "--without-pip", "venv")
    install = (sys.executable, "-m", "pip", "--python", python, "install", "--quiet")
    if source == "wheel":
        call(*install, "--no-deps", ROOT)
        (libraries,) = tmp_path.glob("venv/lib/*/site-packages")
        (libraries / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    else:
        call(*install, f"git+{ROOT.as_uri()}")
    # A folder of this name beside the user must not be taken for ours.
    (tmp_path / "agents").mkdir()
    (tmp_path / "agents" / "__init__.py").write_text("raise SystemExit('the wrong agents')")

    # This is too short to converge. It shows that the nodes' processes find the installed code.
    brief = json.loads(
        call(command, "run", "abilene", "--duration", "1s", "--json", "--out", "out", check=False).stdout
    )
    assert (brief["complete"], brief["runtime"], len(brief["epochs"][-1]["flows"])) == (True, "processes", 110)
    assert (tmp_path / "out" / "report.html").stat().st_size > 1e6
    study = json.loads(call(command, "sweep", "parking-lot", "--duration", "8s", "--json").stdout)
    assert [row["verdict"] for row in study["runs"]] == ["converged"]
    call(command, "compose", "parking-lot", "--out", "project")
    needs = tomllib.loads((tmp_path / "project" / "pyproject.toml").read_text())["project"]["dependencies"]
    assert sorted(needs) == sorted(release().dependencies)
