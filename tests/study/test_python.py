"""The studies as `import emu` offers them, with their real workers."""

import os
import re
import shutil
import subprocess
import sys

import matplotlib
import networkx as nx
import numpy as np
import pytest

import emu
from emu.study.grid import axis_of
from tests.support.command import ROOT
from tests.support.scenarios import pair, triangle
from tests.support.studies import without_folders

SCRIPT = """
import emu
from emu.sdk import Agent

print("The script runs.")

class Steady(Agent):
    parameters = {"share": 1.0}

    def on_start(self, node):
        for path in self.paths:
            if path.in_port is None:
                node.offer([path.flow], [path.label], [10e6 * self.parameters["share"]])

scenario = {"topology": {"name": "line:2", "capacity": "10 Mb/s"}, "flows": [{"from": "n0", "to": "n1"}]}
study = emu.compare(scenario, [Steady, {"name": Steady, "share": 0.5}], duration="4 s", jobs=1)
print([(row["algorithm"], row["verdict"]) for row in study.rows])
print(emu.margin(scenario, {"algorithm.share": (0.5, 1)}, algorithm=Steady, duration="4 s", jobs=1).result["holds"])
"""


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_may_hold_the_class(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "script.py"], env=environment, capture_output=True, text=True, check=False)
    assert not done.stderr
    once, verdicts, holds = done.stdout.splitlines()
    assert (once, verdicts) == ("The script runs.", "[('Steady', 'converged'), ('Steady@share=0.5', 'suboptimal')]")
    assert 0.97 < float(holds) <= 1


@pytest.mark.slow
def test_a_sweep_over_graphs_opens_again_after_a_move(tmp_path):
    graphs = [nx.path_graph(2), nx.cycle_graph(3)]
    for graph in graphs:
        graph.name = "net"
        nx.set_edge_attributes(graph, 10e6, "capacity")
    scenario = {"topology": "line:2", "flows": [{"name": "f", "from": "0", "to": "1"}], "duration": "4 s"}
    study = emu.sweep(scenario, {"topology": graphs}, seeds=np.int64(2), out="study", jobs=1)
    runs, epochs, means = map(study.to_dataframe, ("runs", "epochs", "statistics"))
    assert list(runs["throughput"]) == pytest.approx([10e6, 10e6, 20e6, 20e6], rel=0.02)
    assert runs["topology"].nunique() == 2
    assert list(epochs["traffic_lost"]) == list(runs["traffic_lost"])
    assert list(means["mean_throughput"]) == pytest.approx(list(runs["mean_throughput"].values.reshape(2, 2).mean(1)))
    assert study.run(3).result["seed"] == 2
    assert set(study.run(3).to_dataframe().columns) >= {"time", "value"}

    again = emu.load(shutil.move("study", "moved"))
    assert (without_folders(again.rows), again.summary) == (without_folders(study.rows), study.summary)
    assert again.run(0).report.is_file()
    assert all(again.svg(name).lstrip().startswith("<") for name in again.figure_names)


def test_a_worker_starts_without_numpy():
    """It imports the pool's module first, and can limit numpy's threads only before numpy loads."""
    code = "import sys, emu.study.workers.pools; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)


def test_a_study_leaves_the_callers_environment_and_the_style_of_its_plots_alone():
    environment = dict(os.environ)
    with matplotlib.rc_context({"font.size": 31}):
        before = dict(matplotlib.rcParams.find_all("^(?!backend)"))
        study = emu.sweep(pair(duration="1 s"), jobs=1)
        assert dict(matplotlib.rcParams.find_all("^(?!backend)")) == before
    assert os.environ == environment
    assert "8px" in study.svg("runs")
    assert "31px" not in study.svg("runs")


@pytest.mark.slow
def test_a_hunt_returns_a_study():
    study = emu.hunt(pair(duration="10 s"), runs=1, jobs=1)
    assert (study.result["outcome"], study.rows[0]["stage"]) == ("none", "no faults")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: emu.sweep(pair(), {"algorithm.etta": [1]}), "vary"),
        (lambda: emu.sweep(pair(), {"algorithm.eta": []}), "vary['algorithm.eta']"),
        (lambda: emu.sweep(pair(), {"algorithm.eta": ["fast"]}), "vary"),
        (lambda: emu.sweep(pair(), 5), "vary"),
        (lambda: emu.sweep(pair(), {1: [2]}), "vary[1]"),
        (
            lambda: emu.sweep(pair(), {"algorithm": ["sliding-mode@eta=1"], "algorithm.eta": [2]}),
            "sets 'algorithm.eta'",
        ),
        (lambda: emu.sweep(pair(), each_group=True), "each_group"),
        (lambda: emu.sweep(pair(), {"events": [[]]}, each_link=True), "each_link"),
        (lambda: emu.sweep(pair(), seeds=0), "seeds"),
        (lambda: emu.sweep(pair(), seeds=2, set={"seed": 3}), "seeds"),
        (lambda: emu.sweep(pair(), time_limit="soon"), "time_limit"),
        (lambda: emu.sweep(pair(), duration="soon"), "duration"),
        (lambda: emu.compare(pair(), []), "algorithms"),
        (lambda: emu.compare(pair(), ["ecmpp"]), "ecmp"),
        (lambda: emu.compare(pair(), [{"eta": 1}]), "algorithms"),
        (lambda: emu.compare(triangle(), ["ecmp"], vary={"algorithm": ["mate"]}), "algorithms"),
        (lambda: emu.margin(pair(), {"algorithm.eta": [1, 2, 3]}), "vary['algorithm.eta']"),
        (lambda: emu.margin(pair(), {"algorithm.eta": (1, 2), "seed": (1, 2)}), "over"),
        (lambda: emu.hunt(pair(), runs=0), "runs"),
    ],
)
def test_errors_name_keywords_and_leave_no_folder(tmp_path, call, words):
    with pytest.raises(emu.InputError) as caught:
        call()
    assert words in str(caught.value)
    assert not re.search("--[a-z]", str(caught.value))
    assert not list(tmp_path.iterdir())


def test_numpys_values_are_those_that_were_meant():
    assert axis_of("algorithm.eta", [*np.arange(0.1, 0.35, 0.1), np.float32(0.7)], "").values == [0.1, 0.2, 0.3, 0.7]


def test_a_study_of_the_released_version_opens_whole_and_unchanged(shared):
    folder = shared / "released/format-1/study"
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    study = emu.load(folder)
    assert len(study.rows) == len(study.to_dataframe()) == len(list(folder.glob("runs/*")))
    for index, row in enumerate(study.rows):
        run = study.run(index)
        assert (row["verdict"], row["last_verdict"]) == (run.verdict, run.epochs[-1]["verdict"])
        assert row["traffic_lost"] == pytest.approx(sum(epoch["traffic_lost"] for epoch in run.epochs))
    assert study.summary[0] in study._repr_html_()
    assert len(study.to_dataframe("epochs")) >= len(study.rows)
    assert before == {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_a_damaged_summary_is_named(tmp_path):
    folder = shutil.copytree(ROOT / "tests/study/format-1", tmp_path / "study")
    assert emu.load(folder).run(0).verdict == emu.load(folder).rows[0]["verdict"]
    (folder / "summary.json").write_text("{")
    with pytest.raises(emu.InputError, match=r"summary\.json is damaged"):
        emu.load(folder)
