"""`problem: file.py:Name`, from the user's file to a run folder that opens without running it."""

import shutil
from pathlib import Path

import pytest

import emu
from emu.contract import Contract
from emu.scenario.prepare import prepare
from emu.sdk import InputError
from tests.support.scenarios import triangle

HEAD = "import cvxpy as cp\nfrom emu.sdk import ConvexProblem\n\nclass Mine(ConvexProblem):\n"
PEAK = HEAD + "    def cost(self, state):\n        return cp.max(state.utilisation)\n"


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(source=PEAK, name="mine.py:Mine", **keys):
        Path("mine.py").write_text(source)
        flows = [{"name": "f", "from": "a", "to": "b", "demand": "6 Mb/s"}]
        return triangle(**{"flows": flows, "problem": name, "algorithm": "ecmp", "duration": "8 s"} | keys)

    return write


def test_each_epoch_has_the_cost_of_what_is_left(run, scenario):
    done = run(scenario(name="mine.py", events=[{"at": "50%", "link_down": ["a", "c"]}]))
    assert done.result["problem"] == "mine.py:Mine"
    assert [epoch["verdict"] for epoch in done.epochs] == ["suboptimal", "converged"]
    assert [epoch["optimum"] for epoch in done.epochs] == pytest.approx([0.4, 0.6])
    assert done.epochs[0]["gap"] == pytest.approx(0.5)


def test_the_class_names_the_traffic_and_so_the_default_algorithm(run, scenario):
    source = (
        HEAD + "    traffic = 'elastic'\n    def cost(self, state):\n        return -cp.sum(cp.sqrt(state.rates))\n"
    )
    done = run(scenario(source, flows=[{"from": "a", "to": "b"}], algorithm=None, duration=None))
    assert (done.result["algorithm"], done.verdict) == ("sliding-mode", "converged")
    assert done.epochs[0]["optimum"] == pytest.approx(-(15**0.5))


def test_its_folder_runs_again_alone_and_opens_without_running_the_code(run, scenario, cli, tmp_path):
    mark = tmp_path / "ran"
    done = run(scenario(f"open({str(mark)!r}, 'w').close()\n{PEAK}"))
    mark.unlink()
    Path("mine.py").unlink()
    folder = Path(shutil.copytree(done.folder, tmp_path / "moved"))
    (folder / "report.html").unlink()

    assert cli("report", folder).status == 1
    opened = emu.load(folder)
    assert (opened.result, opened.report.exists()) == (done.result, True)
    assert opened.series("gap").values[-1] == pytest.approx(0.5)
    (folder / "result.json").unlink()
    assert emu.load(folder).verdict == "inconclusive"
    assert not mark.exists()

    assert run(folder / "scenario.yaml").epochs == done.epochs
    assert mark.exists()


def test_an_option_replaces_the_stored_copy(run, scenario):
    stored = run(scenario()).folder / "scenario.yaml"
    scenario(PEAK.replace("cp.max", "2 * cp.max"))
    assert run(stored, set={"problem": "mine.py:Mine"}).epochs[0]["optimum"] == pytest.approx(0.8)
    assert prepare(stored, [emu.api.overrides.from_text("problem=delay")]).scenario.problem_code is None


def test_a_cost_that_fails_after_a_fault_makes_that_epoch_inconclusive(run, scenario):
    source = PEAK.replace("cp.max(state.utilisation)", "state.utilisation[5] + cp.max(state.utilisation)")
    last = run(scenario(source, events=[{"at": "50%", "link_down": ["a", "c"]}])).epochs[-1]
    assert last["verdict"] == "inconclusive"
    assert "the cost fails on this epoch's flows and links (IndexError" in last["reason"]


@pytest.mark.slow
def test_the_contract_follows(scenario):
    found = list(Contract("ecmp", scenario()).violations(real_time=False))
    assert "It must converge from a cold start, and is suboptimal. Steady, but the gap is 50%" in found[0]


@pytest.mark.parametrize(
    ("source", "words", "line"),
    [
        (PEAK.replace("cp.max", "cp.min"), "cannot tell that this cost is convex", 5),
        (PEAK.replace("cp.max", "cp.square"), "returns 6 values, not one", 5),
        (PEAK.replace("cp.max(state.utilisation)", "cp.Minimize(cp.sum(state.loads))"), "the expression itself", 5),
        (PEAK.replace("cp.max(state.utilisation)", "1.0"), "no CVXPY expression", 5),
        (PEAK.replace("cp.max(", "cp.Variable() + cp.max("), "variables of its own", 5),
        (PEAK.replace("utilisation", "utilization"), "AttributeError", 6),
        (PEAK.replace("):\n        return", ")\n        return"), "SyntaxError", 5),
        (PEAK + "    traffic = 'demand'\n", "`traffic` cannot be 'demand'", None),
        (HEAD + "    pass\n", "has no cost", None),
        (PEAK.replace("Mine", "Mien"), "there is no problem 'Mine'", None),
    ],
)
def test_a_mistake_is_refused_before_the_run(scenario, source, words, line):
    with pytest.raises(InputError, match=words) as caught:
        prepare(scenario(source))
    assert (Path(caught.value.file).name, caught.value.line) == ("mine.py", line)


def test_a_missing_file_and_a_second_file_are_refused(scenario):
    with pytest.raises(InputError, match="cannot read the problem"):
        prepare(scenario(name="other.py:Mine"))
    Path("helper.py").write_text("")
    with pytest.raises(InputError, match="must be one file"):
        prepare(scenario(f"import helper\n{PEAK}"))


def test_a_file_keeps_the_encoding_that_it_declares(scenario):
    """Its text is kept in the scenario, and the declaration with it."""
    given = scenario()
    Path("mine.py").write_text(f"# coding: latin-1\nassert len('Köln') == 4\n{PEAK}", encoding="latin-1")
    assert "Köln" in prepare(given).scenario.problem_code.source
