import json
import shlex
import subprocess
import sys
from types import SimpleNamespace

import pytest
import yaml
from typer.testing import CliRunner

from emu.cli.app import app
from tests.support.scenarios import link, pair, triangle

VIRTUAL = ("--runtime", "virtual", "--duration", "8s")


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    """Like `cli`, but in this process, which saves the seconds that the imports take."""
    monkeypatch.chdir(tmp_path)

    def invoke(command, *arguments):
        words = list(map(str, arguments))
        if arguments and isinstance(arguments[0], dict):
            words[0] = "scenario-0.yaml"
            (tmp_path / words[0]).write_text(json.dumps(arguments[0]))
        result = CliRunner().invoke(app, [command, *words], catch_exceptions=False)
        return SimpleNamespace(status=result.exit_code, out=result.stdout, err=result.stderr)

    return invoke


def test_run_prints_a_verdict_and_the_report(cli, tmp_path):
    command = cli("run", "parking-lot", *VIRTUAL)
    assert command.status == 0
    assert "Verdict: converged" in command.out
    assert "within every tolerance" in command.out
    folder = (tmp_path / command.out.rpartition("Report: ")[2].strip()).parent
    assert {path.name for path in folder.iterdir()} == {
        "result.json",
        "scenario.yaml",
        "report.html",
        "samples.msgpack",
        "logs",
    }


def test_json_is_the_result_file_with_every_field_and_report_gives_it_again(cli, tmp_path):
    command = cli("run", triangle(), *VIRTUAL, "--json", "--out", "out")
    result = command.json
    assert "assumed" in command.err
    assert result == json.loads((tmp_path / "out" / "result.json").read_text(), parse_constant=pytest.fail)
    fields = {
        "format algorithm problem routing runtime seed verdict complete tolerance epochs messages fidelity": result,
        "start end verdict reason objective optimum gap error overload loss swing period": result["epochs"][0],
        "settling_time max_utilisation busiest_link cut_off flows links notes": result["epochs"][0],
        "rate optimal_rate": result["epochs"][0]["flows"]["f"],
        "load capacity": result["epochs"][0]["links"]["a->b"],
        "sent lost bytes by_kind": result["messages"],
        "speed lateness_p99 processes wall_time": result["fidelity"],
    }
    for names, holder in fields.items():
        assert set(names.split()) <= set(holder)
    (tmp_path / "out" / "report.html").unlink()
    assert cli("report", "out", "--json").json == result
    assert (tmp_path / "out" / "report.html").exists()


@pytest.mark.parametrize(("options", "status"), [((), 1), (("--expect", "suboptimal"), 0)])
def test_the_exit_status_follows_the_expected_verdict(invoke, options, status):
    assert invoke("run", triangle(), *VIRTUAL, "--algorithm", "shortest-path", *options).status == status


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("run", "abiline"), "did you mean 'abilene'"),
        (("run", "abilene", "--duration", "30"), "has no unit"),
        (("run", "abilene", "--trace", "Denver,Seatle"), "did you mean 'Seattle'"),
        (("run", "abilene", "--workers", "0"), "--workers"),
        (("run", pair(events=[{"at": "1 s", "crash": "z"}])), "scenario-0.yaml:1: there is no node 'z'"),
        (("report", "."), "not a run folder"),
    ],
)
def test_bad_input_exits_2_and_starts_nothing(invoke, tmp_path, arguments, words):
    command = invoke(*arguments)
    assert (command.status, command.out) == (2, "")
    assert words in command.err and "fix:" in command.err and "Traceback" not in command.err
    assert not (tmp_path / "runs").exists()


def test_check_prints_a_scenario_with_nothing_left_to_derive(invoke):
    command = invoke("check", "abilene", "--set", "topology.delay_scale=2")
    scenario = yaml.safe_load(command.out)
    assert (command.status, scenario["tolerance"]["swing"], len(scenario["flows"])) == (0, 0.03, 110)
    assert all(len(flow["paths"]) >= 3 for flow in scenario["flows"])


def test_a_bare_topology_file_says_what_was_assumed(invoke, shared):
    command = invoke("check", shared / "data" / "zoo" / "Abilene.gml")
    assert command.status == 0
    assert all(words in command.err for words in ("200 km/ms", "No flows are given", "No duration is given"))


def test_list_names_what_is_built_in(invoke):
    assert {"five-classes", "abilene", "shortest-path", "alpha"} <= set(invoke("list").out.split())
    assert (
        json.loads(invoke("list", "--json").out)["algorithms"]["sliding-mode"]["parameters"]["mode"]["default"]
        == "auto"
    )


def test_names_stay_text_in_the_terminal(invoke):
    scenario = {
        "topology": {"links": [link("[red]x[/]", "\x1b[2Jy")]},
        "events": [{"at": "50%", "crash": "[red]x[/]"}],
    }
    command = invoke("run", scenario, *VIRTUAL)
    assert "[red]x[/]->\\x1b[2Jy" in command.out
    assert "\x1b" not in command.out + command.err


def test_breakpoint_works_in_virtual_time(start):
    command = start("run", pair(algorithm={"name": "saboteur", "node": "a", "does": "debug"}), *VIRTUAL)
    command.finish("p 'at ' + node.name\ncontinue\n")
    assert command.status == 0
    assert "'at a'" in command.out


def test_a_foreign_agents_package_is_pointed_out(tmp_path):
    (tmp_path / "agents").mkdir()
    (tmp_path / "agents" / "__init__.py").write_text('"""Some other project."""\n')
    command = subprocess.run([sys.executable, "-m", "emu", "list"], cwd=tmp_path, capture_output=True, text=True)
    assert command.returncode == 3
    assert "is not emu's" in command.stderr and "Traceback" not in command.stderr


def test_a_reader_that_goes_away_changes_neither_the_run_nor_its_status(tmp_path):
    words = [sys.executable, "-m", "emu", "run", "parking-lot", *VIRTUAL, "--out", "out"]
    with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert (tmp_path / "out" / "result.json").exists()


def test_a_networks_name_is_a_scenario_and_the_file_commands_are_there(invoke, tmp_path):
    assert len(json.loads(invoke("check", "ring:4", "--json").out)["flows"]) == 12
    (tmp_path / "edges.csv").write_text("from,to\na,b\n")
    assert json.loads(invoke("inspect", "edges.csv", "--json").out)["nodes"] == ["a", "b"]
    assert len(json.loads(invoke("inspect", "sndlib/geant", "--json").out)["demands"]) == 462
    assert "topology" in json.loads(invoke("schema").out)["properties"]


def test_bad_input_exits_2_from_the_real_command_too(cli):
    command = cli("run", "abiline")
    assert (command.status, command.out, "Traceback" in command.err) == (2, "", False)


def test_new_names_a_way_to_run_the_test_that_works_without_pytest(invoke, monkeypatch):
    assert invoke("new", "one").out.endswith("\npytest test_one.py\n")
    monkeypatch.setitem(sys.modules, "pytest", None)
    assert shlex.split(invoke("new", "two").out.splitlines()[-1]) == [sys.executable, "test_two.py"]
