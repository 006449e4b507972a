"""How long a run of Abilene takes to end, report included, after something goes wrong. The goal is 10 s."""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

CASES = [
    ("SIGINT", "launcher", signal.SIGINT),
    ("SIGTERM", "launcher", signal.SIGTERM),
    ("SIGKILL of the launcher", "launcher", signal.SIGKILL),
    ("SIGKILL of a node", "node", signal.SIGKILL),
]


def seconds_to_end(target: str, number: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "emu", "run", "abilene", "--out", folder]
        launcher = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        samples = Path(folder, "samples.msgpack")
        while not (samples.exists() and samples.stat().st_size > 100_000):
            if launcher.poll() is not None:
                sys.exit("the run ended before it could be disturbed")
            time.sleep(0.1)
        nodes = launcher.children()
        began = time.monotonic()
        (launcher if target == "launcher" else nodes[0]).send_signal(number)
        launcher.wait()
        while any(map(_runs, nodes)):
            time.sleep(0.01)
        return time.monotonic() - began


def _runs(process: psutil.Process) -> bool:
    try:
        return bool(process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


if __name__ == "__main__":
    print("Time until every process has ended (goal: under 10 s)")
    for name, target, number in CASES:
        print(f"  {name:32}{seconds_to_end(target, number):.1f} s", flush=True)
