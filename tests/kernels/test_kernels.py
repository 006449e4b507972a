"""A user's kernel: its rates, its mistakes, and the cache of its machine code."""

import os
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pytest

from emu.runtime.host.launchers import child_environment
from emu.sdk import Bench, InputError
from tests.support.command import ROOT

EXAMPLE = ROOT / "examples" / "kernel"
SCENARIO = EXAMPLE / "scenario.yaml"
LAST_LINE = "        node.offer(self.rates)\n"


@pytest.fixture
def edited(tmp_path):
    """The example with one text replaced. Returns its scenario, and the line of that text."""

    def edit(old, new):
        shutil.copytree(EXAMPLE, folder := tmp_path / "edited", dirs_exist_ok=True)
        text = (EXAMPLE / "link_prices.py").read_text(encoding="utf-8")
        (folder / "link_prices.py").write_text(text.replace(old, new), encoding="utf-8")
        return folder / "scenario.yaml", text[: text.index(old)].count("\n") + 1

    return edit


def test_the_kernel_gives_the_rates_of_the_python_agent(run):
    as_kernel, as_agent = run(SCENARIO), run(ROOT / "examples" / "own-algorithm" / "scenario.yaml")
    assert np.array_equal(as_kernel.rate("long"), as_agent.rate("long"))
    assert as_kernel.result["messages"] == as_agent.result["messages"]


def test_a_kernel_that_prints_runs_as_python_with_the_same_rates(run, edited):
    scenario, _ = edited(LAST_LINE, LAST_LINE + '        print(f"at {node.now:.0f}")\n')
    printing = run(scenario)
    assert (printing.folder / "logs" / "n0.log").read_text().splitlines()[-1] == "at 10"
    assert np.array_equal(printing.rate("long"), run(SCENARIO).rate("long"))


def test_a_kernel_from_a_notebook_is_copied_for_each_node(run):
    text = (EXAMPLE / "link_prices.py").read_text(encoding="utf-8")
    text = text.replace("        self.paths = agent.paths\n", "        self.paths = agent.paths\n        count()\n")
    text += "\nstarts = []\ndef count():\n    starts.append(1)\n    assert len(starts) == 1\n"
    exec(compile(text, "<cell>", "exec"), names := {"__name__": "__main__"})
    result = run(SCENARIO, algorithm=names["LinkPrices"])
    assert (result.verdict, names["starts"]) == ("converged", [])


def test_a_kernel_sits_on_the_bench():
    names = runpy.run_path(str(EXAMPLE / "link_prices.py"))
    bench = Bench(names["LinkPrices"], SCENARIO, "n1")
    bench.set_meter("n2", offered=9e6)
    bench.deliver("n2", names["Price"](0, 3.0))
    bench.fire("step")
    assert bench.sent[0].message == names["Price"](0, 3.0 + 1 / 9e6)


@pytest.mark.slow
@pytest.mark.parametrize("traced", [[], ["n0"]], ids=["inside the loop", "called from Python"])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("self.rates[own] = 0.0", "IndexError"),
        ("node.offer(self.link_prices[:0])", "one rate for each"),
        ("node.send(7, Price(0, 1.0))", "no such port"),
        ('raise ValueError("my own")', "my own"),
    ],
)
def test_an_error_in_a_step_names_its_line(run, edited, line, cause, traced):
    scenario, number = edited(LAST_LINE, f"        if node.now > 1 and own:\n            {line}\n")
    result = run(scenario, trace=traced).result
    assert result["verdict"] == "inconclusive"
    assert f"failed at link_prices.py:{number + 1}" in result["reason"]
    assert cause in result["reason"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (LAST_LINE, "        node.offer(self.rates * 2)\n", "`mul` cannot be compiled"),
        (LAST_LINE, "        node.offer(self.rate)\n", "no field or method `rate`"),
        (LAST_LINE, "        self.rates = self.link_prices\n", "cannot replace `rates`"),
        (LAST_LINE, "        node.send(0, 1.5)\n", "must be a dataclass"),
        (LAST_LINE, "        self.routes[0].label = 0.5\n", "`label` is an int"),
        (LAST_LINE, "        node.every(1.0)\n", "`every`"),
        ("class Route(Struct):\n", "class Route(Struct):\n    name: str\n", "`Route.name` must be one of"),
    ],
)
def test_what_cannot_be_compiled_is_refused_before_the_run(run, edited, old, new, cause):
    scenario, line = edited(old, new)
    with pytest.raises(InputError, match=cause) as refusal:
        run(scenario)
    assert (os.path.basename(refusal.value.file), refusal.value.line) == ("link_prices.py", line)  # noqa: PTH119


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("message: Price", "message", "message: Name"),
        ("    value: float\n", "    value: str\n", "`value` must be an int"),
        ("    kernel = LinkPricesKernel\n", "", "needs a `kernel`"),
        ("def step(", "def on_timer(", "has no `step`"),
        ("def hear_price(", "def on_message(", "nothing ever calls `on_message`"),
    ],
)
def test_a_malformed_kernel_is_refused(run, edited, old, new, cause):
    with pytest.raises(InputError, match=cause):
        run(edited(old, new)[0])


@pytest.mark.slow
@pytest.mark.realtime
def test_a_kernel_that_never_returns_is_stopped(cli, edited):
    scenario, _ = edited(LAST_LINE, "        while node.now > 1 and own == 2:\n            self.gain += 1\n")
    ended = cli("run", scenario, "--runtime", "virtual", "--set", "agent_timeout=1s", "--json")
    assert "the agent at 'n0' failed" in ended.json["reason"]
    assert "loop for ever" in ended.json["reason"]


LOAD = """
import sys
from emu.sdk import compiled

@compiled
def double(value: float) -> float:
    return 2 * value

print(double(4.0), "numba" in sys.modules)
"""


def loaders(count, **environment):
    command = {"args": [sys.executable, "-c", LOAD], "env": child_environment() | environment, "text": True}
    processes = [subprocess.Popen(**command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) for _ in range(count)]
    return sorted(process.communicate() for process in processes)


@pytest.mark.slow
def test_one_process_compiles_for_all_and_says_so(tmp_path):
    first = loaders(3, XDG_CACHE_HOME=str(tmp_path))
    assert [out for out, _ in first] == ["8.0 False\n", "8.0 False\n", "8.0 True\n"]
    assert first[-1][1].startswith("Compiling `double`.")
    assert loaders(1, XDG_CACHE_HOME=str(tmp_path)) == [("8.0 False\n", "")]
    (file,) = tmp_path.glob("emu/*.code")
    file.write_bytes(file.read_bytes()[:-50])
    assert loaders(1, XDG_CACHE_HOME=str(tmp_path))[0][0] == "8.0 True\n"


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_or_that_others_can_write_is_not_used(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "open" / "emu").mkdir(parents=True)
    (tmp_path / "open" / "emu").chmod(0o777)
    outputs = [loaders(1, XDG_CACHE_HOME=str(tmp_path / home), TMPDIR=str(tmp_path))[0][0] for home in ("file", "open")]
    assert outputs == ["8.0 True\n", "8.0 False\n"]
    assert not list((tmp_path / "open" / "emu").iterdir())
