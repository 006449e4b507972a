"""A sweep of many short runs on all cores, from the command to the summary, beside the released commit."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

from measuring import REPEATS, emu_command, report

POINTS = 200


class Sweep(NamedTuple):
    seconds: float
    cpu_seconds: float


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def sweep(points: int, *, released: bool = False) -> Sweep:
    values = ",".join(f"{0.1 + point / 100:.2f}" for point in range(points))
    with tempfile.TemporaryDirectory() as folder:
        options = ("--vary", f"algorithm.eta={values}", "--duration", "15s", "--out", folder, "--json")
        command = emu_command("sweep", "parking-lot", *options, released=released)
        began, used = time.monotonic(), cpu_seconds()
        rows = json.loads(subprocess.run(**command, check=True, capture_output=True).stdout)["runs"]
        measured = Sweep(time.monotonic() - began, cpu_seconds() - used)
    if lost := next((row for row in rows if row["verdict"] == "inconclusive"), None):
        sys.exit(lost["reason"])
    return measured


def main() -> None:
    print(f"A sweep of {POINTS} points on parking-lot, for 15 s each, with the kernel compiled before")
    for released in (True, False):
        sweep(1, released=released)
    theirs, ours = sweep(POINTS, released=True), [sweep(POINTS) for _ in range(REPEATS)]
    for name, sweeps in (("released, once", [theirs]), ("this tree", ours)):
        report(f"{name}: the whole command", [each.seconds for each in sweeps], " s")
        report(f"{name}: CPU time", [each.cpu_seconds for each in sweeps], " s")
    report("over released", [theirs.seconds / each.seconds for each in ours], "×", least=8)
    report("over released, by CPU time", [theirs.cpu_seconds / each.cpu_seconds for each in ours], "×")


if __name__ == "__main__":
    main()
