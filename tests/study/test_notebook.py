"""The example notebook, in a real kernel."""

import nbformat
import pytest
from nbclient import NotebookClient

import emu
from tests.support.command import ROOT


@pytest.mark.slow
def test_it_goes_from_an_algorithm_to_a_table_and_a_figure(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "examples/notebook.ipynb", 4)
    client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}})
    client.execute()
    cells = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    assert not [output for outputs in cells for output in outputs if output.output_type == "stream"]
    _, (run,), (bar, compared), (frame,), (_, swept) = ([each.data["text/html"] for each in own] for own in cells)
    assert "converged" in run
    assert bar.startswith('<progress value="9" max="9">')
    assert "is best, by" in compared
    assert "±" in compared
    assert "<th>Prices</th>" in frame
    assert "data:image/svg+xml" in swept

    (folder,) = tmp_path.glob("runs/*sweep*")
    verdicts = {tuple(row["set"].values()): row["verdict"] for row in emu.load(folder).rows}
    assert (verdicts["20 ms", 0.05], verdicts["200 ms", 0.9]) == ("converged", "oscillating")
    assert (folder / "map.pdf").read_bytes().startswith(b"%PDF")
