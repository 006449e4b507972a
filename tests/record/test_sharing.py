"""The files of a run folder name no folder of the machine."""

import sys
from pathlib import Path

import numpy as np
import pytest

from emu.deploy.project import write_project
from emu.installation import ROOT
from emu.local_paths import without_local_paths
from emu.scenario.prepare import prepare
from tests.support.scenarios import pair

AGENT = """import fractions, numpy
from emu.sdk import Agent

class Own(Agent):
    def on_start(self, node):
        print("from", __file__, "with", numpy.__file__)
        try:
            fractions.Fraction(1, 0)
        except ZeroDivisionError:
            numpy.loadtxt({missing!r})
"""


@pytest.fixture
def scenario(tmp_path):
    (own := tmp_path / "my things" / "own.py").parent.mkdir()
    own.write_text(AGENT.format(missing=str(tmp_path.parent / "elsewhere" / "table.txt")))
    return pair(duration="1 s", algorithm=str(own), algorithms={f"{own}:Own": {}})


def assert_names_no_folder(folder, tmp_path):
    places = [str(place).encode() for place in (tmp_path.parent, ROOT, sys.prefix, Path(np.__file__).parent)]
    places.append(f"{sys.base_prefix}/lib".encode())
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != "own.py"]
    assert [path.name for path in files if any(place in path.read_bytes() for place in places)] == []


@pytest.mark.parametrize("runtime", ["virtual", pytest.param("processes", marks=pytest.mark.realtime)])
def test_a_failed_run(run, scenario, tmp_path, runtime):
    failed = run(scenario, runtime=runtime)
    assert " at own.py:10: FileNotFoundError: .../table.txt not found" in failed.result["reason"]
    for file in ("own.py", "fractions.py", "numpy/lib/"):
        assert f'File "{file}' in failed.result["traceback"]
    assert next((failed.folder / "logs").iterdir()).read_text() == "from own.py with numpy/__init__.py\n"
    assert_names_no_folder(failed.folder, tmp_path)


def test_a_failure_of_emu_itself(run, tmp_path, monkeypatch):
    monkeypatch.setattr("emu.runtime.virtual._nodes_of", None)
    failed = run(pair())
    assert 'File "emu/runtime/virtual.py"' in failed.result["traceback"]
    assert_names_no_folder(failed.folder, tmp_path)


def test_a_project(scenario, tmp_path):
    write_project(prepare(scenario), tmp_path / "project", None, swarm=False)
    assert_names_no_folder(tmp_path / "project", tmp_path)


@pytest.mark.parametrize("text", ["3 Mb/s", "a / b /s", "10.0.0.0/8 '/24'", "https://example.org/usr/a", "/no/such/x"])
def test_other_text_with_slashes_is_left_alone(text):
    assert without_local_paths(text) == text


def test_paths_in_other_places(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = f"in {tmp_path}, {tmp_path}/a/b.csv, {tmp_path}2/c and '/etc/my files/d e.txt'"
    assert without_local_paths(text) == "in ., a/b.csv, .../c and '.../d e.txt'"
