"""The tutorial's code and commands, in its order."""

import re
import shlex

import pytest

from tests.support.command import ROOT

BLOCKS = re.findall(
    r'```(?:\w+ title="(.*?)"|console)\n(.*?)```', (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL
)


@pytest.mark.slow
def test_the_tutorial(cli, tmp_path):
    verdicts = []
    for name, text in BLOCKS:
        if name:
            with (tmp_path / name).open("a") as file:
                file.write(text)
            continue
        for line in text.splitlines():
            if line.startswith("$ emu "):
                command = cli(*shlex.split(line)[2:])
                assert command.status in (0, 1), command.err
            else:
                assert line in command.out.splitlines(), command.out
                verdicts.append(line.split()[1])
    assert verdicts == ["converged", "converged", "oscillating", "converged", "converged"]
    assert len((tmp_path / "dual.py").read_text().splitlines()) <= 50
