"""How long a run of Abilene takes to end, report included, after something goes wrong."""

import signal
import time

import psutil
from measuring import await_samples, report, running

CASES = [
    ("SIGINT", "launcher", signal.SIGINT),
    ("SIGTERM", "launcher", signal.SIGTERM),
    ("SIGKILL of the launcher", "launcher", signal.SIGKILL),
    ("SIGKILL of a node", "node", signal.SIGKILL),
]


def seconds_to_end(target: str, number: int) -> float:
    with running("abilene") as (launcher, folder):
        await_samples(launcher, folder)
        time.sleep(2)
        nodes = psutil.Process(launcher.pid).children()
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
    print("Time until every process has ended")
    for name, target, number in CASES:
        report(name, [seconds_to_end(target, number)], " s", most=10)
