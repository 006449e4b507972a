"""An agent that is a program. Those here are shell scripts, which start in a millisecond, and the example."""

import json
import os
import shutil
import signal
import sys
from dataclasses import fields
from pathlib import Path

import psutil
import pytest

import emu
from emu import sdk
from emu.deploy.project import write_project
from emu.programs import protocol
from emu.scenario.algorithms import read_own
from emu.scenario.prepare import prepare
from emu.study.kinds.hunt import Hunt
from emu.study.output.publishing import publish
from tests.support.command import ROOT, alive, wait_for
from tests.support.scenarios import link, pair, repeatable
from tests.support.studies import spec_of, study_in
from tests.test_docs import missing_from

pytestmark = pytest.mark.usefixtures("no_reports")

EXAMPLE = ROOT / "examples" / "any-language" / "scenario.yaml"
BRIEF = pair(duration="1 s", tick="50 ms", algorithm={"exec": ["./agent"]})
LINE = BRIEF | {"topology": {"links": [link("a", "m"), link("m", "b")]}}
SCRIPT = """#!/bin/sh
while read -r line; do
  printf '%s\\n' "$line" >&2
  case "$line" in
{cases}
  esac
  echo '{{"type": "done"}}'
done
"""
OFFER = {"type": "offer", "flows": [0], "labels": [0], "rates": [2e6]}


def say(*lines):
    return "; ".join(f"echo '{json.dumps(line)}'" for line in lines)


def ask(line):
    return say(line) + """; read -r answer; echo "$answer" >&2"""


def program(**answers):
    """It logs each event, and runs the commands that are given for its type."""
    cases = "\n".join(f"""    '{{"type":"{event}"'*) {commands};;""" for event, commands in answers.items())
    Path("agent").write_text(SCRIPT.format(cases=cases))
    Path("agent").chmod(0o755)


def heard(done, node, kind):
    lines = map(json.loads, (done.folder / "logs" / f"{node}.log").read_text().splitlines())
    return [line for line in lines if line["type"] == kind]


def recorded_processes():
    numbers = map(int, Path("pids").read_text().split() if Path("pids").exists() else ())
    return [psutil.Process(number) for number in numbers if psutil.pid_exists(number)]


def test_the_protocol_is_documented_and_offers_all_that_a_node_does():
    actions = {name for name, member in vars(sdk.Node).items() if callable(member) and name[0] != "_"}
    assert actions <= protocol.LINES.keys()
    names = [name for kind in protocol.LINES.values() for name in kind.__struct_fields__]
    events = [name.removeprefix("on_") for name in vars(sdk.Agent) if name.startswith("on_")]
    assert not missing_from("exec.md", [*protocol.LINES, *names, *events])


@pytest.mark.slow
def test_the_example_does_what_its_python_twin_does_and_repeats_itself(run):
    ours, twin = (
        run(ROOT / "examples" / name / "scenario.yaml", duration="2 s") for name in ("any-language", "own-algorithm")
    )
    for flow in ("long", "left", "right"):
        assert ours.rate(flow) == pytest.approx(twin.rate(flow))
    assert repeatable(run(ours.folder / "scenario.yaml")) == repeatable(ours)


@pytest.mark.slow
@pytest.mark.realtime
@pytest.mark.parametrize("runtime", ["processes", pytest.param("asyncio", marks=pytest.mark.long)])
def test_the_example_converges_in_real_time(run_on_time, runtime):
    assert run_on_time(EXAMPLE, runtime=runtime).verdict == "converged"


def test_a_program_is_told_only_what_it_declares(run):
    program()
    (start,) = heard(run(LINE), "m", "start")
    assert not {"topology", "all_flows"} & start.keys()
    assert [(path["in_port"], path["out_port"], path["links"]) for path in start["paths"]] == [(0, 1, [])]
    assert start["ports"][0].keys() == {field.name for field in fields(sdk.Port)}

    parameters = {"wait": "10 ms", "gain": {"default": 0.5, "most": 1}}
    program(describe=say({"type": "declare", "knows": ["topology", "all_flows"], "parameters": parameters}))
    done = run(LINE, set={"algorithm.gain": 0.25})
    (start,) = heard(done, "m", "start")
    assert (done.result["knows"], "paths" in start) == (["topology", "all_flows"], False)
    assert start["parameters"] == {"wait": 0.01, "gain": 0.25}
    assert (start["topology"]["links"][0]["capacity"], start["all_flows"][0]["high"]) == (1e7, None)
    with pytest.raises(emu.InputError, match="less than or equal to 1"):
        run(LINE, set={"algorithm.gain": 2})


def test_each_service_of_a_node_works(run):
    messages = [
        {"type": "charge", "seconds": 0.1},
        {"type": "send", "port": 0, "body": {"x": [1, None]}},
        {"type": "send_to", "name": "b", "kind": "far", "body": "to b"},
        {"type": "flood", "kind": "far", "body": "to all"},
        {"type": "probe", "label": 0, "body": 1},
    ]
    program(
        describe=say({"type": "declare", "messages": ["near", "far"], "tick": 0.05}),
        flow=say(
            OFFER, {"type": "route", "labels": [0], "shares": [[0.5]]}, {"type": "after", "name": "t", "delay": 0.6}
        ),
        timer="; ".join(
            [
                ask({"type": "meters"}),
                ask({"type": "forwarded", "labels": [0]}),
                ask({"type": "meter", "port": 0}),
                ask({"type": "arrived", "flows": [0]}),
                say({"type": "tune_fast", "flows": [], "backlogs": [], "prices": []}),
                say({"type": "note", "series": "s", "keys": [7], "values": [1.5]}, *messages),
            ]
        ),
        probe=say({"type": "rewrite", "body": 2}),
    )
    done = run(LINE | {"tick": None})
    assert prepare(done.folder / "scenario.yaml").scenario.tick == 0.05
    assert done.rate("f")[-1] == pytest.approx(1e6)
    assert heard(done, "a", "forwarded")[0]["rates"] == [pytest.approx(2e6)]
    assert heard(done, "a", "arrived")[0]["rates"] == [0]
    assert heard(done, "a", "meters")[0]["capacity"] == [heard(done, "a", "meter")[0]["capacity"]] == [1e7]
    near, flooded = heard(done, "m", "message")
    assert (near["kind"], near["body"], flooded["body"]) == ("near", {"x": [1, None]}, "to all")
    assert near["now"] == pytest.approx(heard(done, "a", "timer")[0]["now"] + 0.1 + 0.002)
    assert sorted(line["body"] for line in heard(done, "b", "message")) == ["to all", "to b"]
    assert [heard(done, node, "probe")[0]["body"] for node in "amb"] == [1, 2, 2]
    assert [(line["body"], line["arrived"]) for line in heard(done, "a", "probe_back")] == [(2, True)]
    assert [line["up"] for line in heard(done, "b", "link")] == [True]
    assert done.epochs[0]["notes"] == {"s": {"7": 1.5}}


@pytest.mark.parametrize(
    ("commands", "words"),
    [
        ("echo hello", "wrote `hello`, but that is not JSON. Standard output is only for the protocol"),
        ("echo 5", "not an object with a `type`"),
        (say({"type": "sned"}), "there is no type 'sned'. Did you mean 'send'?"),
        (say({"type": "send", "prot": 0}), "`send` has no field 'prot'. Did you mean 'port'?"),
        (say({"type": "every", "name": "t"}), "lacks the field 'period'"),
        (say({"type": "send", "port": "0"}), "expected `int`, got `str`"),
        (say(OFFER | {"rates": [None]}), "write NaN, infinity and an undefined value as null"),
        (say(OFFER | {"rates": [float("nan")]}), "JSON has no NaN"),
        (say({"type": "send", "port": 7}), '"port": 7}`, but there is no port 7'),
        (say({"type": "flood", "kind": "x"}), "the kind 'x' is not among the `messages`"),
        (say({"type": "declare"}), "declare in answer to `describe`"),
        ("""printf '{"type": "done"}\\n{"type": "done"}\\n'""", "its turn was over"),
        ("exit 0", "exited with status 0 before it had answered `flow`. It must go on reading"),
        ("kill -SEGV $$", "was killed by SIGSEGV"),
        ("sleep 60", "has not answered `flow` within the scenario's `agent_timeout`. Answer every event"),
        ("""printf '{"type": "done"}'; sleep 60""", "and no newline"),
        (f"while :; do {say(OFFER)}; done", "Its last line was"),
    ],
)
def test_a_slip_ends_the_run_and_is_explained(run, commands, words):
    program(flow=commands)
    result = run(BRIEF | {"agent_timeout": "1 s"}).result
    assert (result["verdict"], result["failure_kind"]) == ("inconclusive", "agent")
    assert "the agent at 'a' failed: the program " in result["reason"]
    assert words in result["reason"]
    assert "docs/exec.md" in result["reason"]
    assert '{"type":"flow"' in result["traceback"]


@pytest.mark.parametrize(
    ("algorithm", "words"),
    [
        ({"exec": ["./agnet"]}, "did you mean 'agent'"),
        ({"exec": ["agent"]}, "write ./agent"),
        ({"exec": ["sh agent"]}, r"as in \[sh, agent\]"),
        ({"exec": ["./plain"]}, r"chmod \+x"),
        ({"exec": ["./headless"]}, "Start a script with a line such as #!"),
        ({"exec": []}, "must list a program"),
        ({"exec": ["./agent"], "name": "ecmp"}, "not both"),
        ({"exec": ["./agent"], "gain": 1}, "gain"),
        ({"exec": ["sh", "missing.sh"]}, "(?s)exited with status.*missing.sh"),
        ({"exec": ["sleep", "60"]}, "(?s)has not answered `describe`.*flush"),
        ({"exec": ["sh", "-c", say({"type": "declare", "knows": "map"}, {"type": "done"})]}, "`knows` cannot be 'map'"),
    ],
)
def test_a_program_that_cannot_run_is_refused_before_the_run(run, algorithm, words):
    program()
    for name, mode in (("plain", 0o644), ("headless", 0o755)):
        Path(name).write_text("echo")
        Path(name).chmod(mode)
    with pytest.raises(emu.InputError, match=words):
        run(BRIEF | {"algorithm": algorithm, "agent_timeout": "1 s"})
    assert not Path("runs").exists()


def test_a_crash_ends_the_program_and_its_children_and_a_restart_starts_another(run):
    count = 'for p in $(cat pids); do grep -qs "^State:.[^Z]" /proc/$p/status && echo $p; done | wc -l'
    program(
        start="sleep 60 & echo $$ $! >>pids; " + say({"type": "after", "name": "t", "delay": 0.6}),
        timer=f"""sleep 0.2; echo "{{\\"type\\": \\"alive\\", \\"n\\": $({count})}}" >&2""",
    )
    done = run(BRIEF | {"events": [{"at": "0.5 s", "crash": "a"}, {"at": "0.8 s", "restart": "a"}]})
    assert heard(done, "b", "alive")[0]["n"] == 2
    first, second = heard(done, "a", "start")
    assert (first["incarnation"], second["incarnation"], first["seed"] != second["seed"]) == (0, 1, True)
    wait_for(lambda: not any(map(alive, recorded_processes())))


@pytest.mark.slow
@pytest.mark.parametrize(
    "runtime", ["virtual", pytest.param("processes", marks=[pytest.mark.long, pytest.mark.realtime])]
)
def test_no_program_outlives_a_killed_emu(run, start, runtime):
    program(start="sleep 600 & echo $$ $! >>pids; wait")
    command = start("run", BRIEF | {"agent_timeout": "10 min"}, "--runtime", runtime)
    processes = wait_for(recorded_processes)
    os.kill(command.process.pid, signal.SIGKILL)
    wait_for(lambda: not any(map(alive, processes)))


def test_the_files_of_the_command_go_into_the_folder_which_opens_without_running_them(run, tmp_path):
    program(describe=f"echo >>{tmp_path}/starts", flow='cat "${1#--offer=}"')
    Path("logs").write_text(json.dumps(OFFER) + "\n")
    Path("secret").touch()
    first = run(BRIEF | {"algorithm": {"exec": [str(tmp_path / "agent"), "--offer=logs"]}})
    assert first.rate("f")[-1] == pytest.approx(2e6)
    assert sorted(path.name for path in (first.folder / "algorithm").iterdir()) == ["agent", "logs"]
    assert first.result["algorithm"] == "exec:algorithm/agent --offer=algorithm/logs"
    for name in ("agent", "logs", "starts", first.folder / "result.json"):
        Path(name).unlink()
    assert emu.load(first.folder).epochs == first.epochs
    assert not Path("starts").exists()
    assert repeatable(run(first.folder / "scenario.yaml")) == repeatable(first)


def test_an_interpreter_is_not_copied(run):
    program()
    assert list(read_own(f"exec:{sys.executable} agent").contents) == ["agent"]
    assert read_own(f"exec:{shutil.which('sh')} agent").name_at(Path()) == "exec:sh agent"


def test_a_study_keeps_a_program_runnable_and_never_reuses_its_runs(run):
    program(flow=say(OFFER))
    for _ in range(2):
        study = study_in(Path())
        (done,) = study.all([spec_of(BRIEF | {"algorithm": None}, algorithm="exec:./agent")])
        assert study.counts.made == 1
    Path("agent").unlink()
    assert run(done.folder / "scenario.yaml").epochs == done.epochs


@pytest.mark.slow
def test_a_hunts_counterexample_runs_without_the_original_program(run):
    program(flow=say(OFFER | {"rates": [1e7]}), link="""case "$line" in *false*) exit 1;; esac""")
    study = study_in(Path())
    publish(study.folder, Hunt(spec_of(BRIEF | {"duration": "8 s"}), 10, None).run(study), "")
    Path("agent").unlink()
    assert "exited with status 1 before it had answered `link`" in run("study/counterexample.yaml").result["reason"]


def test_a_project_names_the_command_to_its_hosts(run):
    program()
    write_project(prepare(BRIEF), Path("lab"), 2, swarm=False)
    assert Path("lab/docker-compose.yml").read_text().count("--algorithm=exec:scenarios/algorithm/agent") == 2
    on_host = read_own("exec:scenarios/algorithm/agent", Path("lab"))
    assert on_host.digest == prepare("lab/scenarios/scenario.yaml").own_files.digest


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.realtime
def test_a_host_runs_only_the_command_that_its_operator_names(run, party):
    program(flow=say(OFFER))
    coordinator = party.coordinator(BRIEF, hosts=1)
    assert "About to run the code in the program" in coordinator.await_error("About to run")
    for options in ([], ["--algorithm", "exec:./agent --other"]):
        host = party.host("bad", *options).finish()
        assert (host.status, "add --algorithm exec:./agent" in host.err) == (2, True)
    party.host("good", "--algorithm", "exec:./agent")
    assert coordinator.finish().json["traffic"]["delivered"] > 0
