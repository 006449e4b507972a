"""emu, installed as a user would, and run far from the checkout."""

import json
import os
import subprocess
import sys
import tomllib

import pytest

from emu.installation import release
from tests.support.command import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.realtime]


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.long)])
def test_abilene_runs_from_a_fresh_installation(tmp_path, source):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def call(*words, check=True):
        return subprocess.run(words, cwd=tmp_path, env=environment, check=check, stdout=subprocess.PIPE, text=True)

    call(sys.executable, "-m", "venv", "venv")
    pip = tmp_path / "venv" / "bin" / "pip"
    if source == "wheel":
        call(pip, "wheel", "--quiet", "--no-deps", ROOT)
        call(pip, "install", "--quiet", next(tmp_path.glob("te_emu-*.whl")))
    else:
        call(pip, "install", "--quiet", f"git+{ROOT.as_uri()}")
    # A folder of this name beside the user must not be taken for ours.
    (tmp_path / "agents").mkdir()
    (tmp_path / "agents" / "__init__.py").write_text("raise SystemExit('the wrong agents')")

    options = ["--json", "--out", "out", "--runtime", "processes" if source == "wheel" else "virtual"]
    result = json.loads(call(pip.with_name("emu"), "run", "abilene", *options, check=False).stdout)
    assert result["complete"]
    assert result["verdict"] == "converged" or "the machine" in result["reason"]
    assert len(result["epochs"][1]["flows"]) == 110
    assert (tmp_path / "out" / "report.html").stat().st_size > 1e6
    call(pip.with_name("emu"), "compose", "parking-lot", "--out", "project")
    needs = tomllib.loads((tmp_path / "project" / "pyproject.toml").read_text())["project"]["dependencies"]
    assert sorted(needs) == sorted(release().dependencies)
