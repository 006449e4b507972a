"""How much faster a sweep is on two workers than on one, from the command to the summary."""

import subprocess
import sys
import tempfile
import time

from measuring import report

from emu.runtime.placement import cores

SWEEP = ["sweep", "abilene", "--each-link", "--duration", "16s", "--json"]
REPEATS = 2


def seconds(jobs: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        command = [sys.executable, "-m", "emu", *SWEEP, "--jobs", str(jobs), "--out", folder]
        subprocess.run(command, check=True, capture_output=True)
        return time.monotonic() - began


def main() -> None:
    if cores() < 2:
        print("A sweep on two workers: skipped, because this machine has one core.")
        return
    ratios = [seconds(1) / seconds(2) for _ in range(REPEATS)]
    print("A sweep of Abilene's 14 link failures")
    report("two workers against one", ratios, "×", least=1.6)


if __name__ == "__main__":
    main()
