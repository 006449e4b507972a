"""Real networks under sliding-mode, beside the clock. Name some of them to run only those."""

import sys

import psutil
from measuring import REPEATS, await_samples, data_file, report, report_verdicts, result_of, run, running

from emu.runtime.placement import cores


def abilene() -> None:
    print("Abilene, 110 flows")
    runs = [run("abilene", "--runtime", "virtual") for _ in range(REPEATS)]
    report("virtual time over the clock", [each.result["fidelity"]["speed"] for each in runs], "×", least=15)
    report("the whole command, for 30 s", [each.seconds for each in runs], " s")
    report_verdicts(runs)
    with running("abilene") as (process, folder):
        await_samples(process, folder)
        memory = [node.memory_info().rss / 1e6 for node in psutil.Process(process.pid).children()]
        process.wait()
        fidelity = result_of(folder)["fidelity"]
    report("speed held as 11 processes", [fidelity["speed"]], "", least=1)
    report("p99 lateness", [fidelity["lateness_p99"] * 1e3], " ms", most=5)
    report("memory of a node's process", memory, " MB", most=60)


def germany50() -> None:
    print(f"germany50, 662 flows, in real processes on {cores()} cores")
    if file := data_file("sndlib/germany50.txt"):
        runs = [run(file, "--algorithm", "sliding-mode") for _ in range(REPEATS)]
        report("speed that `auto` held", [each.result["fidelity"]["speed"] for each in runs], "", least=1)
        report("p99 lateness", [each.result["fidelity"]["lateness_p99"] * 1e3 for each in runs], " ms")
        report_verdicts(runs)


def kdl() -> None:
    print("Kdl, 754 nodes, 2,000 flows, 30 s in virtual time, once")
    if file := data_file("zoo/Kdl.gml"):
        whole = run(file, "--runtime", "virtual", "--duration", "30s")
        report("the whole command, judge included", [whole.seconds], " s", most=300)
        report("the emulation alone", [whole.result["fidelity"]["wall_time"]], " s")
        report("memory", [whole.memory / 1e9], " GB", most=2)
        report_verdicts([whole])


if __name__ == "__main__":
    for network in (abilene, germany50, kdl):
        if network.__name__ in sys.argv or not sys.argv[1:]:
            network()
