"""The commands of docs/central-or-distributed.md give its tables."""

import re
import shlex
import shutil

import pytest

from tests.support.command import ROOT

PAGE = (ROOT / "docs/central-or-distributed.md").read_text(encoding="utf-8")
STUDIES = re.findall(r"```sh\n(.*?)\n```.*?\n((?:\|[^\n]*\n)+)", PAGE, re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("index", [0, 1])
def test_the_table_is_what_the_command_gives(cli, tmp_path, index):
    command, table = STUDIES[index]
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    headings, *lines = cli(*shlex.split(command)[1:], "--json").json["table"]
    shown, _, *written = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines())
    for line, cells in zip(lines, written, strict=True):
        name, verdict, *figures = (line[headings.index(heading)] for heading in shown)
        assert [name, verdict] == cells[:2]
        for found, stated in zip(figures, cells[2:], strict=True):
            (value, unit), (expected, its_unit) = (re.fullmatch(r"([\d.]+)(.*)", t).groups() for t in (found, stated))
            # Another machine's solver may choose another of the optimal routings.
            assert (float(value), unit) == (pytest.approx(float(expected), rel=0.03), its_unit)
