"""A resumed study uses a run again only if it is whole, and all that its algorithm read is as it was."""

import csv
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from emu.study import StudyError
from emu.study.grid import axis_from
from emu.study.kinds.sweep import Sweep
from emu.study.output.publishing import publish
from emu.study.portable import portable
from emu.study.workers.supervisor import files_in
from tests.support.scenarios import pair
from tests.support.studies import Inline, comparison_of, spec_of, study_in

BRIEF = pair(duration="1 s", tick="50 ms")
READER = """
import glob, importlib, importlib.util, os, runpy, subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import numpy as np
from emu.sdk import Agent

class Reader(Agent):
    def on_start(self, node):
        for path in self.paths:
            if path.in_port is None:
                node.offer([path.flow], [path.label], [1e6 * float({})])
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "lib")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name in ("lib", "mine", "rates"):
        Path(name).mkdir()


def resumed(algorithm="mine/reader.py"):
    """The rate in Mb/s, and how many runs were made."""
    # A real worker starts each run with none of the user's modules loaded.
    sys.modules.pop("tuning", None)
    sys.path_importer_cache.clear()
    study = study_in(Path())
    (run,) = study.all([spec_of(BRIEF, algorithm=algorithm)])
    return round(run.last["flows"]["f"]["rate"] / 1e6) if run.last else None, study.counts.made


def writes(name, text="{}"):
    return lambda rate, _: Path(name).write_text(text.format(rate))


def appears(name):
    return lambda rate, _: rate == 2 and Path(name).write_text("")


READINGS = {
    "open": ("open('rate.txt').read()", writes("rate.txt")),
    "beside it": ("Path(__file__).resolve().with_name('rate.txt').read_text()", writes("mine/rate.txt")),
    "numpy": ("np.load('rate.npy')", lambda rate, _: np.save("rate.npy", rate)),
    "in a thread": ("ThreadPoolExecutor().submit(np.fromfile, 'r', sep=' ').result()[0]", writes("r")),
    "a missing file": ("1 + Path('fast').exists()", appears("fast")),
    "a listing": ("1 + len(glob.glob('rates/*'))", appears("rates/a")),
    "a variable": ("os.getenv('RATE', 1)", lambda rate, patch: rate == 2 and patch.setenv("RATE", "2")),
    "a module": ("importlib.import_module('tun' + 'ing').RATE", writes("lib/tuning.py", "RATE = {}")),
    "a missing module": ("1 + bool(importlib.util.find_spec('tuning'))", appears("lib/tuning.py")),
    "a script": ("runpy.run_path('rate.py')['RATE']", writes("rate.py", "RATE = {}")),
}


@pytest.mark.parametrize(("expression", "prepare"), READINGS.values(), ids=READINGS)
def test_a_run_is_made_again_only_when_what_it_read_has_changed(expression, prepare, monkeypatch, tmp_path):
    Path("mine/reader.py").write_text(READER.format(expression))
    prepare(1, monkeypatch)
    assert [resumed(), resumed()] == [(1, 1), (1, 0)]
    prepare(2, monkeypatch)
    assert resumed() == (2, 1)
    assert str(tmp_path) not in next(Path("study").glob("runs/*/manifest.json")).read_text()


@pytest.mark.parametrize(
    "expression", ["subprocess.check_output(['echo', '1'])", "1 + 0 * len(dict(os.environ))", "bool(open(os.devnull))"]
)
def test_a_run_that_may_have_read_anything_is_always_made_again(expression):
    Path("mine/reader.py").write_text(READER.format(expression))
    assert [resumed(), resumed()] == [(1, 1), (1, 1)]


def test_a_run_that_failed_for_want_of_a_file_is_made_again_once_it_is_there():
    Path("mine/reader.py").write_text(READER.format("open('rate.txt').read()"))
    assert [resumed(), resumed()] == [(None, 1), (None, 0)]
    Path("rate.txt").write_text("3")
    assert resumed() == (3, 1)


def test_two_copies_of_an_algorithm_each_read_their_own_file():
    for folder, rate in (("mine", "1"), ("rates", "2")):
        Path(folder, "reader.py").write_text(READER.format(READINGS["beside it"][0]))
        Path(folder, "rate.txt").write_text(rate)
    assert [resumed("mine/reader.py"), resumed("rates/reader.py")] == [(1, 1), (2, 1)]


def test_the_files_of_a_cluster_cannot_be_checked(monkeypatch):
    monkeypatch.setattr(Inline, "local", False)
    Path("mine/reader.py").write_text(READER.format("open('rate.txt').read()"))
    Path("mine/plain.py").write_text(READER.format("2"))
    Path("rate.txt").write_text("1")
    assert [resumed(), resumed()] == [(1, 1), (1, 1)]
    assert [resumed("mine/plain.py"), resumed("mine/plain.py")] == [(2, 1), (2, 0)]


def test_a_data_file_that_changes_between_two_runs_stops_the_study():
    Path("mine/reader.py").write_text(READER.format("open('rate.txt').read()"))
    Path("rate.txt").write_text("1")
    runs = study_in(Path()).each(spec_of(BRIEF, algorithm="mine/reader.py").seeded(2))
    next(runs)
    Path("rate.txt").write_text("2")
    with pytest.raises(StudyError, match=r"rate\.txt, which the algorithm reads, was changed"):
        next(runs)


@pytest.mark.parametrize("name", ["gaps.json", "result.json", "samples.msgpack", "scenario.yaml", "manifest.json"])
def test_a_damaged_run_is_made_again(name):
    Path("mine/reader.py").write_text(READER.format("2"))
    resumed()
    (path,) = Path("study").glob(f"runs/*/{name}")
    for damage in (lambda: path.write_bytes(path.read_bytes()[:10]), path.unlink):
        damage()
        assert resumed() == (2, 1)
        assert path.stat().st_size > 10
    assert resumed() == (2, 0)


def test_a_study_holds_no_absolute_path_and_resumes_after_a_move(tmp_path):
    Path("mine/reader.py").write_text(READER.format("2"))
    names = [str(tmp_path / "mine/reader.py"), "shortest-path"]
    study = study_in(tmp_path)
    summary = comparison_of(spec_of(BRIEF), names, None).run(study)
    printed = publish(study.folder, summary, f"emu compare --algorithms {','.join(names)} --out {study.folder}")
    assert not [name for name, content in files_in(study.folder).items() if str(tmp_path).encode() in content]
    assert "--algorithms mine/reader.py,shortest-path --out study" in (study.folder / "summary.html").read_text()
    with (study.folder / "runs.csv").open(newline="") as file:
        folders = [row["folder"] for row in csv.DictReader(file)]
    assert folders == [row["folder"] for row in json.loads((study.folder / "summary.json").read_text())["runs"]]
    assert [str(study.folder / folder) for folder in folders] == [row["folder"] for row in printed["runs"]]

    shutil.move(study.folder, "rates")
    moved = study_in(tmp_path / "rates")
    comparison_of(spec_of(BRIEF), names, None).run(moved)
    assert (moved.counts.made, moved.counts.found) == (0, 2)


def test_a_varied_path_is_shown_as_a_relative_one(tmp_path):
    for name in "ab":
        Path(f"{name}.csv").write_text("from,to,capacity\na,b,5 Mb/s\n")
    axis = axis_from(f"topology={tmp_path}/a.csv,{tmp_path}/b.csv")
    study = study_in(tmp_path)
    publish(study.folder, Sweep(spec_of(BRIEF), [axis], None, each_link=False).run(study), "")
    assert not [name for name, content in files_in(study.folder).items() if str(tmp_path).encode() in content]
    assert "\nb.csv," in (study.folder / "runs.csv").read_text()


def test_only_paths_are_shortened(tmp_path):
    words = f"5 Mb/s on /no-such-folder/a->b, at {tmp_path}/a b.py:3, '{tmp_path.parent}/c.py' and /usr/share/x/y.txt"
    assert portable(words) == "5 Mb/s on /no-such-folder/a->b, at a b.py:3, '../c.py' and x/y.txt"
