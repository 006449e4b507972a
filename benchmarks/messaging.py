"""Messages per CPU-second, beside mango, SimPy and bare sockets. The programs are in `chatter/`."""

import json
import subprocess
import sys
import time
from typing import Any

import psutil
from measuring import HERE, REPEATS, await_samples, report, result_of, run, running

from emu.runtime.partition import quick_partition
from emu.scenario.prepare import prepare

NETWORK = prepare("abilene").scenario.network
REAL_SECONDS, VIRTUAL_SECONDS = 4, 30
# emu also steps its data plane and sends hellos, once a tick. The others do neither, so a long tick is the like work.
TICKS = ("10 ms", "500 ms")


def command(peer: str, duration: float, *words: object) -> list[str]:
    work = {
        "period": 0.005,
        "duration": duration,
        "delays": {node: {port.neighbour: port.link.delay for port in own} for node, own in NETWORK.ports.items()},
        "half": {
            node: half for half, nodes in enumerate(quick_partition(NETWORK, list(NETWORK.nodes), 2)) for node in nodes
        },
    }
    return [sys.executable, str(HERE / "chatter" / f"with_{peer}.py"), json.dumps(work), *map(str, words)]


def scenario(tick: str, duration: float, **topology: Any) -> dict[str, Any]:
    return {
        "topology": {"name": "abilene", **topology},
        "flows": [{"from": "Seattle", "to": "Denver"}],
        "algorithm": str(HERE / "chatter" / "with_emu.py"),
        "duration": f"{duration} s",
        "tick": tick,
    }


def peer_over_tcp(peer: str) -> float:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    halves = [subprocess.Popen(command(peer, REAL_SECONDS, half), **pipes) for half in (0, 1)]
    ports = [half.stdout.readline() for half in halves]
    for half, port in zip(halves, reversed(ports), strict=True):
        print(port, end="", file=half.stdin, flush=True)
    (one, its_cpu), (other, others_cpu) = (json.loads(half.communicate()[0]) for half in halves)
    return (one + other) / (its_cpu + others_cpu)


def emu_over_tcp(tick: str) -> float:
    """The coordinator's CPU counts too. Like the others', its links have next to no delay."""
    duration = REAL_SECONDS + 7
    with running(scenario(tick, duration, delay_scale=1e-6), "--workers", 2, "--speed", 1) as (process, folder):
        await_samples(process, folder)
        processes = [launcher := psutil.Process(process.pid), *launcher.children()]
        before = sum(sum(each.cpu_times()[:2]) for each in processes)
        time.sleep(REAL_SECONDS)
        cpu = sum(sum(each.cpu_times()[:2]) for each in processes) - before
        process.wait()
        return result_of(folder)["messages"]["sent"] / duration * REAL_SECONDS / cpu


def simpy_in_virtual_time() -> float:
    messages, cpu = json.loads(subprocess.check_output(command("simpy", VIRTUAL_SECONDS)))
    return messages / cpu


def emu_in_virtual_time(tick: str) -> float:
    result = run(scenario(tick, VIRTUAL_SECONDS), "--runtime", "virtual").result
    return result["messages"]["sent"] / result["fidelity"]["wall_time"]


def compare(rounds: list[dict[str, float]], goals: dict[str, float]) -> None:
    for name in rounds[0]:
        report(f"emu at a tick of {name}" if name in TICKS else name, [each[name] / 1000 for each in rounds], "k")
    for peer, goal in goals.items():
        for tick in TICKS:
            report(f"emu at {tick} over {peer}", [each[tick] / each[peer] for each in rounds], "×", least=goal)


def main() -> None:
    print("11 agents in two processes, over TCP: messages per CPU-second")
    rounds = [
        {peer: peer_over_tcp(peer) for peer in ("mango", "pyzmq")} | {tick: emu_over_tcp(tick) for tick in TICKS}
        for _ in range(REPEATS)
    ]
    compare(rounds, {"mango": 1.5, "pyzmq": 0})
    print("The same agents in virtual time, with link delays")
    rounds = [
        {"SimPy": simpy_in_virtual_time()} | {tick: emu_in_virtual_time(tick) for tick in TICKS} for _ in range(REPEATS)
    ]
    compare(rounds, {"SimPy": 1.5})


if __name__ == "__main__":
    main()
