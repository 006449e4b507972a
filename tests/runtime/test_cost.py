import re
import subprocess
import sys

import pytest

from emu.launch import Launch
from emu.scenario.parsing.overrides import from_options
from emu.scenario.prepare import prepare
from tests.support.scenarios import pair


@pytest.fixture
def warning(tmp_path):
    def of(scenario, **options):
        prepared = prepare(scenario, from_options(**options))
        return Launch(prepared, tmp_path / str(len(list(tmp_path.iterdir()))), None, ()).warning_of_length()

    return of


def test_only_a_long_run_is_announced(warning):
    assert warning(pair(), duration="5 min") is None
    assert warning(pair(), duration="20 min", runtime="virtual") is None
    assert re.search("about 20 minutes.*--runtime virtual", warning(pair(), duration="5 min", speed=0.25))
    assert "a shorter duration" in warning("ring:30", duration="12 h", runtime="virtual")


def test_the_command_says_so_before_it_starts(start):
    command = start("run", pair(duration="20 min", runtime="asyncio"))
    assert "about 20 minutes" in command.await_error("Run folder").partition("Run folder")[0]


def test_a_run_starts_before_the_solvers_and_networkx_are_loaded(tmp_path):
    program = """
import sys
from emu import cli
from emu import launch
launch.Launch.run = lambda *_: sys.exit(str({"cvxpy", "networkx", "scipy.optimize"} & set(sys.modules)))
cli.main()
"""
    command = [sys.executable, "-c", program, "run", "abilene"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr.endswith("set()\n")
