"""Whatever a user's agent does, its run has the same clear ending in every runtime, and the caller lives on."""

import json
import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import psutil
import pytest

import emu
from emu.runtime.supervision.fork import can_fork
from tests.support.command import ROOT, alive, wait_for
from tests.support.scenarios import triangle

AGENT = """import itertools, os, pathlib, resource, signal, sys, time
from emu.sdk import Agent

kept = []

def limit_memory(room):
    used = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + room, resource.getrlimit(resource.RLIMIT_AS)[1]))

class Own(Agent):
    def on_start(self, node):
        node.after("act", 0.2)

    def on_timer(self, node, name):
        if node.name in {nodes!r}:
{body}
"""

SWALLOW = "while True:\n try: time.sleep(0.01)\n except: pass"
SWALLOW_TWICE = "while True:\n try:\n  while True:\n   try: time.sleep(0.01)\n   except: pass\n except: pass"
KEEP = "while True:\n try: time.sleep(0.01)\n except BaseException as error: kept.append(error)"
FREEZE = "sum(itertools.count())"
HOARD = "limit_memory(2**29)\nwhile True: kept.append(bytes(10**6))"
CRUMBS = "limit_memory(2**25)\nwhile True: kept[:] = [(*kept, 1.5 * len(kept))]"
STARTED = "pathlib.Path('started').touch()\n"
SLOW, LONG = pytest.mark.slow, [pytest.mark.slow, pytest.mark.long]


@pytest.fixture
def agent(tmp_path):
    def write(body, nodes="b"):
        (tmp_path / "own.py").write_text(AGENT.format(nodes=nodes, body=textwrap.indent(body, " " * 12)))
        return triangle(algorithm="own.py", duration="1 s")

    return write


def assert_ended(folder, words, node="b"):
    result = json.loads((folder / "result.json").read_text())
    assert (result["verdict"], result["complete"]) == ("inconclusive", False)
    assert f"the agent at '{node}'" in result["reason"]
    assert words in result["reason"]
    assert emu.load(folder).result["reason"] == result["reason"]
    return result


def in_every_runtime(name, body, words, virtual=(), others=LONG):
    return [
        pytest.param(runtime, body, words, id=f"{name}-{runtime}", marks=marks)
        for runtime, marks in (("virtual", virtual), ("asyncio", others), ("processes", others))
    ]


@pytest.mark.parametrize(
    ("runtime", "body", "words"),
    [
        *in_every_runtime("swallow", SWALLOW_TWICE, "loop for ever", SLOW),
        *in_every_runtime("keep", KEEP, "loop for ever", LONG),
        *in_every_runtime("freeze", FREEZE, "loop for ever", SLOW),
        *in_every_runtime("hoard", HOARD, "MemoryError"),
        *in_every_runtime("crumbs", CRUMBS, "MemoryError", LONG),
        *in_every_runtime("exit", "sys.exit(0)", "SystemExit"),
        *in_every_runtime("_exit", "os._exit(0)", "exited with status 0"),
        *in_every_runtime("interrupt", "raise KeyboardInterrupt", "KeyboardInterrupt"),
        *in_every_runtime("recursion", "self.on_timer(node, name)", "RecursionError"),
        *in_every_runtime("killed", "os.kill(os.getpid(), signal.SIGKILL)", "killed by SIGKILL"),
    ],
)
def test_the_node_is_named_and_a_result_is_written(run, agent, runtime, body, words):
    # The memory limit would be this process's own, if the agents ran in it.
    if runtime != "processes" and not can_fork(b""):
        pytest.skip("a debugger or a coverage tool keeps the agents in this process")
    # A fork first uses up whatever earlier tests have freed, which in crumbs can outlast the usual time-out.
    patience = {"agent_timeout": "60 s"} if body == CRUMBS else {}
    result = assert_ended(run(agent(body) | patience, runtime=runtime).folder, words)
    if "os." in body:
        # The process is gone, perhaps by the system's doing, so the run may go better another time.
        assert (result["failure_kind"], "outside the plan" in result["reason"]) == ("process", True)
    else:
        # With not even a few bytes left, Python cannot record the frames of a traceback.
        shown = "MemoryError" if body == CRUMBS else "on_timer"
        assert (result["failure_kind"], shown in result["traceback"]) == ("agent", True)


def test_the_node_is_named_among_those_that_share_its_process(run, agent):
    assert_ended(run(agent("os._exit(7)"), runtime="processes", workers=1).folder, "exited with status 7")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        pytest.param(HOARD, "MemoryError", id="hoard", marks=SLOW),
        pytest.param(SWALLOW, "loop for ever", id="swallow", marks=LONG),
        pytest.param(KEEP, "loop for ever", id="keep", marks=LONG),
    ],
)
def test_also_where_there_can_be_no_fork(agent, tmp_path, body, words):
    program = "import emu, emu.launch; emu.launch.can_fork = lambda _: False\n"
    program += f"emu.run({agent(body)}, out='out', runtime='virtual')"
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-Pc", program], cwd=tmp_path, env=environment, check=True)
    assert_ended(tmp_path / "out", words)


@pytest.mark.parametrize(
    "runtime", ["virtual", "here", pytest.param("asyncio", marks=LONG), pytest.param("processes", marks=SLOW)]
)
def test_each_node_has_a_current_folder_of_its_own(run, agent, tmp_path, monkeypatch, runtime):
    if runtime == "here":
        monkeypatch.setattr("emu.launch.can_fork", lambda _: False)
        runtime = "virtual"
    (tmp_path / "data" / "inner").mkdir(parents=True)
    body = "if name == 'act': os.chdir('inner'); node.after('look', 0.1)\nelse: print(os.path.basename(os.getcwd()))"
    scenario = agent(body, "abc")
    (tmp_path / "own.py").write_text(
        (tmp_path / "own.py").read_text() + "os.chdir(os.path.dirname(__file__) + '/data')\n"
    )
    done = run(scenario, runtime=runtime, out="out")
    assert (done.result["complete"], done.folder, Path.cwd()) == (True, tmp_path / "out", tmp_path)
    assert [log.read_text() for log in (done.folder / "logs").iterdir()] == ["inner\n"] * 3


@pytest.mark.parametrize(
    ("runtime", "body"),
    [
        pytest.param("virtual", FREEZE, marks=SLOW),
        pytest.param("virtual", SWALLOW, marks=LONG),
        pytest.param("virtual", "signal.signal(signal.SIGINT, signal.SIG_IGN)", marks=LONG),
        pytest.param("asyncio", FREEZE, marks=LONG),
        pytest.param("processes", FREEZE, marks=LONG),
    ],
)
def test_one_ctrl_c_is_enough(start, agent, tmp_path, runtime, body):
    command = start("run", agent(STARTED + body), "--runtime", runtime, "--out", "out", "--duration", "1 h")
    wait_for((tmp_path / "started").exists)
    children = psutil.Process(command.process.pid).children()
    command.process.send_signal(signal.SIGINT)
    assert command.finish(timeout=60).status == 130
    assert "interrupted by SIGINT" in json.loads((tmp_path / "out" / "result.json").read_text())["reason"]
    assert not any(map(alive, children))


@SLOW
def test_a_stuck_agent_dies_with_a_launcher_that_is_killed(start, agent, tmp_path):
    command = start("run", agent(STARTED + FREEZE), "--runtime", "virtual", "--out", "out")
    wait_for((tmp_path / "started").exists)
    (child,) = psutil.Process(command.process.pid).children()
    command.seen.add(child)
    command.process.kill()
    wait_for(lambda: not alive(child), 60)
    assert "killed" in emu.load(tmp_path / "out").result["reason"]


@SLOW
def test_ctrl_c_ends_a_file_that_is_stuck_as_it_loads(start, tmp_path):
    (tmp_path / "own.py").write_text(f"import itertools, pathlib\n{STARTED}{FREEZE}")
    command = start("check", triangle(algorithm="own.py"))
    wait_for((tmp_path / "started").exists)
    command.process.send_signal(signal.SIGINT)
    assert command.finish(timeout=60).status == -signal.SIGINT
