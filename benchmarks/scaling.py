"""Ten Abilenes side by side, and one for ten times as long, beside one Abilene. All are in virtual time."""

from itertools import permutations
from typing import Any

from measuring import REPEATS, Measured, report, run

from emu.scenario.prepare import prepare

NETWORK = prepare("abilene").scenario.network
SECONDS = 15


def abilenes(copies: int, seconds: int) -> Measured:
    """Copies have ten times the nodes and the flows, on paths that are exactly as long."""
    links: list[dict[str, Any]] = [
        {"between": [f"{e.tail} {n}", f"{e.head} {n}"], "capacity": f"{e.capacity} b/s", "delay": f"{e.delay} s"}
        for n in range(copies)
        for e in NETWORK.edges
    ]
    flows = [{"from": f"{a} {n}", "to": f"{b} {n}"} for n in range(copies) for a, b in permutations(NETWORK.nodes, 2)]
    return run({"topology": {"links": links}, "flows": flows, "duration": f"{seconds} s"}, "--runtime", "virtual")


def main() -> None:
    rounds = [(abilenes(1, SECONDS), abilenes(10, SECONDS), abilenes(1, 10 * SECONDS)) for _ in range(REPEATS)]
    for title, column in (("Ten times the nodes and flows", 1), ("Ten times the duration", 2)):
        print(f"{title}, over Abilene for {SECONDS} s")
        pairs = [(each[column], each[0]) for each in rounds]
        emulations = [a.emulation / b.emulation for a, b in pairs]
        report("time of the whole command", [a.seconds / b.seconds for a, b in pairs], "×", most=12)
        report("time of the emulation alone", emulations, "×", most=12)
        report("memory, judge included", [a.memory / b.memory for a, b in pairs], "×", most=1.2 * (column == 2))


if __name__ == "__main__":
    main()
