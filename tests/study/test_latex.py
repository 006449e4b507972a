"""`table.tex` compiles, alone and in a paper, and names come out as they went in."""

import shutil
import subprocess

import pytest

from emu.study.output.latex import as_latex, escaped
from emu.study.output.summary import Table

NAMES = [r"\input{secret}", "a_b & 50% #1 $x^2$ ~", "[1]--*", "Zürich->Łódź", "東京", "two\nlines", "}{" * 30]
TABLE = Table(["name_1", *"abcdefghijkl"], [[name, *["1.00 ± 0.25 Gb"] * 12] for name in NAMES], ["name_1"])
PAPER = r"\documentclass{article}\begin{document}\begin{table}\input{table}\end{table}\typeout{THE END}\end{document}"


def test_signs_and_accents():
    assert escaped("a_b & 5% ü 東") == r"a\_b \& 5\% \"{u} (U+6771)"


def test_a_wide_table_comes_in_parts_that_each_name_their_lines():
    parts = TABLE.in_parts(100)
    assert [heading for part in parts for heading in part.headings[1:]] == TABLE.headings[1:]
    assert len(parts) > 1
    assert all([cells[0] for cells in part.cells] == NAMES for part in parts)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("main", ["table", "paper"])
def test_it_compiles(tmp_path, main):
    (tmp_path / "table.tex").write_text(as_latex(TABLE, ["A note\n\\stop with two lines"]), encoding="utf-8")
    (tmp_path / "paper.tex").write_text(PAPER)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", main]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
    assert "(1 page" in done.stdout
    assert "secret.tex" not in done.stdout
    assert ("THE END" in done.stdout) == (main == "paper")
