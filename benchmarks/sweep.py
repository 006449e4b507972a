"""How much faster a sweep is on two workers than on one, from the command to the summary."""

import statistics
import subprocess
import sys
import tempfile
import time

from emu.study.pools import cores

SWEEP = ["sweep", "abilene", "--each-link", "--duration", "16s", "--json"]
GOAL = 1.6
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
    middle = statistics.median(ratios)
    figures = f"{middle:.2f} times ({min(ratios):.2f} to {max(ratios):.2f})"
    print("A sweep of Abilene's 14 link failures")
    print(f"  {'two workers against one':32}{figures:30}goal {GOAL}  {'met' if middle >= GOAL else 'MISSED'}")


if __name__ == "__main__":
    main()
