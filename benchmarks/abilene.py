"""Abilene, with its 110 flows and one failure, against the goals for two quiet cores."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

from emu.runtime.placement import cores


def run_abilene(*options: str) -> tuple[dict[str, Any], int]:
    """The result, and the most memory that any node's process held."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "emu", "run", "abilene", "--out", folder, *options]
        launcher = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        memory = 0
        while launcher.poll() is None:
            try:
                memory = max([memory, *(node.memory_info().rss for node in launcher.children())])
            except psutil.NoSuchProcess:
                continue
            time.sleep(1)
        return json.loads(Path(folder, "result.json").read_text(encoding="utf-8")), memory


def main() -> None:
    real, memory = run_abilene()
    virtual, _ = run_abilene("--runtime", "virtual")
    speed, lateness = real["fidelity"]["speed"], real["fidelity"]["lateness_p99"] * 1e3
    ratio = virtual["fidelity"]["speed"]
    rows = [
        ("speed held", f"{speed:g}", "1", speed >= 1),
        ("p99 lateness", f"{lateness:.1f} ms", "under 5 ms", lateness < 5),
        ("memory per node process", f"{memory / 1e6:.0f} MB", "under 60 MB", memory < 60e6),
        ("virtual time against the clock", f"{ratio:.1f} times", "5 times", ratio >= 5),
    ]
    print(f"Abilene on {cores()} cores: {real['verdict']} as processes, {virtual['verdict']} in virtual time")
    for name, value, goal, met in rows:
        print(f"  {name:32}{value:12}goal {goal:14}{'met' if met else 'MISSED'}")


if __name__ == "__main__":
    main()
