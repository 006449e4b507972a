"""Virtual time, beside the released commit on the same scenario and duration. Name some parts to run only those."""

import os
import tempfile
from unittest import mock

from measuring import REPEATS, data_file, report, run, run_chosen, shared_file

VIRTUAL = ("--runtime", "virtual")


def emulation(title: str, goal: float, scenario: object, algorithm: object, seconds: int) -> None:
    options = (*VIRTUAL, "--algorithm", algorithm, "--duration", f"{seconds}s")
    rounds = [(run(scenario, *options, released=True), run(scenario, *options)) for _ in range(REPEATS)]
    print(f"{title}, for {seconds} s: the emulation alone")
    report("over the clock", [seconds / ours.emulation for _, ours in rounds], "×")
    report("over released", [theirs.emulation / ours.emulation for theirs, ours in rounds], "×", least=goal)


def abilene() -> None:
    emulation("Abilene under sliding-mode", 15, "abilene", "sliding-mode", 50)
    emulation("Abilene under node prices", 8, "abilene", "node-prices", 30)


def germany50() -> None:
    if file := data_file("sndlib/germany50.txt"):
        emulation("germany50 under sliding-mode", 12, file, "sliding-mode", 30)


def own_agent() -> None:
    if file := shared_file("released/format-1/program/mine.py"):
        emulation("Abilene under a user's Python agent", 2, "abilene", file, 20)


def kdl() -> None:
    print("Kdl, 754 nodes and 2,000 flows, for 30 s: the whole command, once")
    if file := data_file("zoo/Kdl.gml"):
        theirs, ours = (run(file, *VIRTUAL, "--duration", "30s", released=released) for released in (True, False))
        report("released", [theirs.seconds], " s")
        report("this tree", [ours.seconds], " s")
        report("its emulation alone", [ours.emulation], " s")
        report("over released", [theirs.seconds / ours.seconds], "×", least=5)
        report("memory", [ours.memory / 1e9], " GB", most=2)


def first_compile() -> None:
    print("What the first run in virtual time spends on compiling the core and a kernel")
    for algorithm in ("sliding-mode", "node-prices"):
        options = ("parking-lot", *VIRTUAL, "--algorithm", algorithm, "--duration", "5s")
        with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, XDG_CACHE_HOME=empty):
            first, second = run(*options), run(*options)
        report(algorithm, [first.seconds - second.seconds], " s", most=20)


if __name__ == "__main__":
    run_chosen(first_compile, abilene, germany50, own_agent, kdl)
