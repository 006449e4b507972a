"""The commands, with their real workers: on cores, and on a Dask cluster."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import emu
from tests.support.command import alive, wait_for
from tests.support.scenarios import pair
from tests.support.studies import without_folders

pytestmark = pytest.mark.slow

FRAGILE = """
import os
from emu.sdk import Agent

class Fragile(Agent):
    parameters = {"fate": 0}

    def on_start(self, node):
        if self.parameters["fate"] == 1:
            os.abort()
        if self.parameters["fate"] == 2:
            raise ValueError("a slip")
        # No run may find what an earlier one left in a module.
        assert vars(os).setdefault("fate", self.parameters["fate"]) == self.parameters["fate"]
        for path in self.paths:
            if path.in_port is None:
                node.offer([path.flow], [path.label], [10e6 * (1 - node.rng.random() / 100)])
"""
SWEEP = (
    "sweep",
    pair(duration="4 s"),
    "--algorithm",
    "fragile.py",
    "--vary",
    "algorithm.fate=0,1,2,3,4,5",
    "--json",
)


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two worker processes, in a folder that holds none of the study's files."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*words):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [Path(sys.executable).with_name("dask"), *words, *options, "--scheduler-file", "scheduler.json"]
        processes.append(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    def address():
        with contextlib.suppress(OSError, ValueError):
            return json.loads((folder / "scheduler.json").read_text())["address"]

    try:
        start("scheduler", "--port", "0")
        start("worker", "--nthreads", "1", "--no-nanny")
        # Under a nanny, as by default, the worker is a daemon process.
        start("worker", "--nthreads", "1")
        yield wait_for(address), processes[1:]
    finally:
        family = [child for process in processes for child in psutil.Process(process.pid).children(recursive=True)]
        for process in processes:
            process.kill()
            process.wait()
        wait_for(lambda: not any(map(alive, family)))


def finished(folder):
    return list(folder.glob("runs/[!.]*/result.json"))


def test_the_rows_are_the_same_on_any_cores_on_a_cluster_that_loses_one_and_from_python(start, cli, cluster, tmp_path):
    (tmp_path / "fragile.py").write_text(FRAGILE)
    (tmp_path / "signal.py").write_text("raise SystemExit('a worker imported from the current folder')")
    one, two = (cli(*SWEEP, "--jobs", jobs) for jobs in (1, 2))
    rows = one.json["runs"]
    assert one.status == 0
    assert [row["verdict"] for row in rows] == ["converged", *["inconclusive"] * 2, *["converged"] * 3]
    assert "signal 6" in rows[1]["reason"]
    assert "fragile.py:12: ValueError: a slip" in rows[2]["reason"]
    assert without_folders(two.json["runs"]) == without_folders(rows)

    address, workers = cluster
    spread = start(*SWEEP, "--scheduler", address, "--out", "spread")
    wait_for(lambda: len(finished(tmp_path / "spread")) >= 2 and psutil.Process(workers[0].pid).children())
    runners = psutil.Process(workers[0].pid).children()
    workers[0].kill()
    assert without_folders(spread.finish().json["runs"]) == without_folders(rows)
    wait_for(lambda: not any(map(alive, runners)))

    vary, algorithm = {"algorithm.fate": range(6)}, tmp_path / "fragile.py"
    for name, where in (("cores", {"jobs": 2}), ("cluster", {"scheduler": address})):
        study = emu.sweep(tmp_path / "scenario-0.yaml", vary, algorithm=algorithm, out=tmp_path / name, **where)
        assert without_folders(study.rows) == without_folders(rows)


def test_an_interrupted_study_resumes_and_leaves_no_process(start, cli, tmp_path):
    words = ("sweep", "parking-lot", "--vary", "duration=2s,3s,1500s", "--jobs", 1, "--out", "study", "--json")
    first = start(*words)
    wait_for(lambda: len(finished(tmp_path / "study")) == 2)
    children = psutil.Process(first.process.pid).children()
    first.process.send_signal(signal.SIGINT)
    assert first.finish().status == 130
    assert "--out study" in first.err
    wait_for(lambda: not any(map(alive, children)), timeout=10)
    before = {path: path.stat().st_mtime_ns for path in finished(tmp_path / "study")}

    second = cli(*words)
    assert len(second.json["runs"]) == 3
    assert "Made 1 run" in second.err
    assert before == {path: path.stat().st_mtime_ns for path in before}
    other = cli("sweep", "five-classes", "--out", "study")
    assert other.status == 2
    assert "holds something else" in other.err


STUCK = """
import itertools, os, pathlib, subprocess
from emu.sdk import Agent

class Stuck(Agent):
    def on_start(self, node):
        subprocess.Popen(["sleep", "600"])
        pathlib.Path("begun").write_text(str(os.getppid()))
        sum(itertools.count())
"""


def test_a_killed_study_leaves_no_process_and_no_folder(start, tmp_path):
    (tmp_path / "stuck.py").write_text(STUCK)
    (scratch := tmp_path / "scratch").mkdir()
    study = start("sweep", pair(duration="4 s"), "--algorithm", "stuck.py", env={"TMPDIR": str(scratch)})
    wait_for((tmp_path / "begun").exists)
    family = psutil.Process(study.process.pid).children(recursive=True)
    study.seen.update(family)
    assert "sleep" in [process.name() for process in family] and list(scratch.iterdir())
    study.process.kill()
    wait_for(lambda: not any(map(alive, family)))
    assert not list(scratch.iterdir())


def test_a_killed_worker_is_replaced_a_run_ends_at_its_time_limit_and_a_study_without_any_run_fails(start, tmp_path):
    (tmp_path / "stuck.py").write_text(STUCK)
    (scratch := tmp_path / "scratch").mkdir()
    options = ("--algorithm", "stuck.py", "--seeds", 2, "--jobs", 1, "--time-limit", "5s", "--json")
    study = start("sweep", pair(duration="4 s"), *options, env={"TMPDIR": str(scratch)})
    begun = tmp_path / "begun"
    worker = psutil.Process(int(wait_for(lambda: begun.exists() and begun.read_text())))
    study.seen.update(worker.children(recursive=True))
    worker.kill()
    assert study.finish().status == 3
    assert "no run could be made" in study.err
    killed, late = (row["reason"] for row in study.json["runs"])
    assert "its worker was killed by signal 9" in killed
    assert "its time limit of 5 s" in late
    assert not list(scratch.iterdir())


def worker_of(study):
    for child in psutil.Process(study.process.pid).children():
        with contextlib.suppress(psutil.Error):
            if "--multiprocessing-fork" in child.cmdline():
                return child
    return None


def test_ctrl_c_prints_no_traceback_from_a_worker_that_is_still_starting(start):
    study = start("sweep", "parking-lot", "--jobs", 1, preexec_fn=os.setsid)
    worker = wait_for(lambda: worker_of(study))
    # By then Python has its handler for SIGINT, and is importing.
    wait_for(lambda: worker.cpu_times().user >= 0.03)
    os.killpg(study.process.pid, signal.SIGINT)
    assert study.finish().status == 130
    assert "Traceback" not in study.err


def test_a_worker_that_is_killed_halfway_through_sending_its_result_costs_only_that_run(start, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    study = start("sweep", "parking-lot", "--seeds", 2, "--jobs", 1, "--json", env={"TMPDIR": str(scratch)})
    wait_for(lambda: list(scratch.glob("emu-*")))
    worker = worker_of(study)
    # The result is larger than a pipe holds, so the worker waits for the study to read on.
    study.process.send_signal(signal.SIGSTOP)
    wait_for(lambda: not list(scratch.glob("emu-*")) and worker.status() == psutil.STATUS_SLEEPING)
    worker.kill()
    study.process.send_signal(signal.SIGCONT)
    killed, other = study.finish().json["runs"]
    assert "its worker was killed by signal 9" in killed["reason"]
    assert other["verdict"] == "converged"
