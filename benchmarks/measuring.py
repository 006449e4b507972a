"""What the benchmarks share: running a command, and saying a ratio with its spread."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).parent
REPEATS = 3
RELEASED = "1b1ed1f"


class Measured(NamedTuple):
    result: dict[str, Any]
    seconds: float
    """Of the whole command."""
    cpu_seconds: float
    memory: int
    """The greatest resident size of any one of its processes, in bytes."""

    @property
    def emulation(self) -> float:
        """In seconds, from the making of the nodes to the last batch of samples."""
        return self.result["fidelity"]["wall_time"]


def report(name: str, values: Sequence[float], unit: str, *, least: float = 0.0, most: float = 0.0) -> None:
    """The median, with the range of the repeats."""
    middle = statistics.median(values)
    figure = f"{middle:.3g}{unit}" + f" ({min(values):.3g} to {max(values):.3g})" * (len(values) > 1)
    goal = f"goal {'≥' if least else '≤'} {least or most:g}{unit}" if least or most else ""
    outcome = ("met" if (middle >= least if least else middle <= most) else "MISSED") if goal else ""
    print(f"  {name:52}{figure:30}{goal:18}{outcome}".rstrip(), flush=True)


def report_verdicts(runs: Sequence[Measured]) -> None:
    verdicts = {run.result["verdict"] for run in runs}
    outcome = "met" if verdicts == {"converged"} else "MISSED"
    print(f"  {'verdict':52}{', '.join(sorted(verdicts)):30}{'goal converged':18}{outcome}", flush=True)


@cache
def _released_source() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", RELEASED, "emu", "agents", "topologies"], cwd=HERE.parent)
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive, check=True)
    # It records the version of `cvxpy`, which is now installed as `cvxpy-base`.
    (facts := Path(folder.name, "cvxpy-0.dist-info")).mkdir()
    (facts / "METADATA").write_text("Name: cvxpy\nVersion: 0\n", encoding="utf-8")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder.name], check=True)
    return folder


def emu_command(*words: object, released: bool = False) -> dict[str, Any]:
    """The arguments of `subprocess.Popen` for `emu` with these words, from this tree or from the released commit."""
    source = _released_source().name if released else str(HERE.parent)
    return {"args": [sys.executable, "-P", "-m", "emu", *map(str, words)], "env": os.environ | {"PYTHONPATH": source}}


@contextmanager
def running(
    scenario: object, *options: object, released: bool = False
) -> Iterator[tuple[subprocess.Popen[bytes], Path]]:
    """`emu run`, and its run folder. A mapping is written to a file."""
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(scenario, dict):
            (file := Path(folder, "scenario.yaml")).write_text(json.dumps(scenario), encoding="utf-8")
            scenario = file
        command = emu_command("run", scenario, "--out", out := Path(folder, "run"), *options, released=released)
        with subprocess.Popen(**command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            yield process, out


def result_of(folder: Path) -> dict[str, Any]:
    result = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    if not result["complete"]:
        sys.exit(result["reason"])
    return result


def run(scenario: object, *options: object, released: bool = False) -> Measured:
    with running(scenario, *options, released=released) as (process, folder):
        began = time.monotonic()
        usage = os.wait4(process.pid, 0)[2]
        seconds, memory = time.monotonic() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Measured(result_of(folder), seconds, usage.ru_utime + usage.ru_stime, memory)


def await_samples(process: subprocess.Popen[bytes], folder: Path) -> None:
    """Until the first batch is in the record. The scenario is written after the record's header."""

    def wait_until(condition: Any) -> None:
        while not condition():
            if process.poll() is not None:
                sys.exit("the run ended before its first samples")
            time.sleep(0.005)

    wait_until((folder / "scenario.yaml").exists)
    header = (folder / "samples.msgpack").stat().st_size
    wait_until(lambda: (folder / "samples.msgpack").stat().st_size > header)


def shared_file(name: str) -> Path | None:
    """One of the files that the tests use too."""
    path = Path(os.environ.get("EMU_SHARED") or HERE.parents[1] / "shared", name)
    if not path.is_file():
        print(f"  skipped: set EMU_SHARED to the folder that holds {name}")
        return None
    return path


def data_file(name: str) -> Path | None:
    return shared_file(f"data/{name}")


def run_chosen(*benchmarks: Callable[[], None]) -> None:
    """Those that the command line names, or else all."""
    for benchmark in benchmarks:
        if benchmark.__name__ in sys.argv or not sys.argv[1:]:
            benchmark()
