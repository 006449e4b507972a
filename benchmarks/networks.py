"""Real networks under sliding-mode in real time, beside the clock. Name some of them to run only those."""

import psutil
from measuring import REPEATS, await_samples, data_file, report, report_verdicts, result_of, run, run_chosen, running

from emu.runtime.placement import cores


def abilene() -> None:
    print("Abilene, 110 flows")
    with running("abilene") as (process, folder):
        await_samples(process, folder)
        memory = [node.memory_full_info().uss / 1e6 for node in psutil.Process(process.pid).children()]
        process.wait()
        fidelity = result_of(folder)["fidelity"]
    report("speed held as 11 processes", [fidelity["speed"]], "", least=1)
    report("p99 lateness", [fidelity["lateness_p99"] * 1e3], " ms")
    report("private memory of a node's process", memory, " MB", most=80)


def germany50() -> None:
    print(f"germany50, 662 flows, in real processes on {cores()} cores")
    if file := data_file("sndlib/germany50.txt"):
        runs = [run(file, "--algorithm", "sliding-mode") for _ in range(REPEATS)]
        report("speed that `auto` held", [each.result["fidelity"]["speed"] for each in runs], "", least=1)
        report("p99 lateness", [each.result["fidelity"]["lateness_p99"] * 1e3 for each in runs], " ms")
        report_verdicts(runs)


if __name__ == "__main__":
    run_chosen(abilene, germany50)
