"""Do the five algorithms converge at their defaults on networks that they were not tuned on?

    python benchmarks/convergence.py ALGORITHM [CASE ...]

A case is a seed, a range of seeds such as 9000..9039, or abilene, geant or germany50. The default is those 40 seeds and
the three networks. Tune on other seeds. Each case runs in virtual time, and has one link failure half-way.
"""

import math
import sys
import tempfile
import time
from itertools import combinations
from random import Random
from typing import Any

import networkx as nx

import emu

HELD_OUT = ("9000..9039", "abilene", "geant", "germany50")
REAL_FAILURES = {
    "abilene": ["Denver", "Kansas City"],
    "geant": ["de1.de", "fr1.fr"],
    "germany50": ["Frankfurt", "Giessen"],
}
# The widest link over the narrowest, at most. The last is 400 Gb/s beside 10 Mb/s.
UNEVENNESS = (10, 100, 1000, 40_000)


def log_uniform(rng: Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_network(seed: int, algorithm: str, sizes: tuple[int, int] = (4, 12)) -> dict[str, Any]:
    """Delays from 0.1 to 30 ms, and a failure that cuts no node off."""
    rng = Random(seed)
    nodes = [f"n{i}" for i in range(rng.randint(*sizes))]
    pairs = {(rng.choice(nodes[:i]), nodes[i]) for i in range(1, len(nodes))}
    others = [pair for pair in combinations(nodes, 2) if pair not in pairs]
    pairs |= set(rng.sample(others, rng.randint(2, min(len(others), len(nodes)))))
    bridges = {frozenset(bridge) for bridge in nx.bridges(nx.Graph(sorted(pairs)))}
    failure = rng.choice([pair for pair in sorted(pairs) if frozenset(pair) not in bridges])
    widest, draw_delay = 10 * rng.choice(UNEVENNESS), rng.choice([log_uniform, Random.uniform])
    links = [
        {
            "between": list(pair),
            "capacity": f"{log_uniform(rng, 10, widest):.4g} Mb/s",
            "delay": f"{draw_delay(rng, 0.1, 30):.3g} ms",
        }
        for pair in sorted(pairs)
    ]
    everyone = [(a, b) for a in nodes for b in nodes if a != b]
    chosen = rng.sample(everyone, min(len(everyone), rng.choice([3, 8, 20, 40])))
    flows = [{"from": a, "to": b, **traffic(rng, algorithm, widest)} for a, b in chosen]
    return {"topology": {"links": links}, "flows": flows, "events": [{"at": "50%", "link_down": list(failure)}]}


def traffic(rng: Random, algorithm: str, widest: float) -> dict[str, Any]:
    """Demands and calls are left to emu, which derives them from the weights."""
    if algorithm != "subgradient":
        return {"weight": rng.choice([1, 2, 4])}
    top = log_uniform(rng, 5, widest / 2)
    levels = [f"{top / 2**step:.4g} Mb/s" for step in range(rng.randint(1, 4))]
    return {"priority": rng.choice([1, 1, 3, 10]), "levels": levels[::-1]}


def real_network(name: str) -> dict[str, Any]:
    topology = name if name == "abilene" else f"sndlib/{name}"
    flows = {"flows": "all-pairs"} if name == "abilene" else {}
    return {"topology": {"name": topology}, **flows, "events": [{"at": "50%", "link_down": REAL_FAILURES[name]}]}


def scenario_of(case: str, algorithm: str) -> dict[str, Any]:
    scenario = real_network(case) if case in REAL_FAILURES else random_network(int(case), algorithm)
    return scenario | {"algorithm": algorithm, "runtime": "virtual", "seed": int(case) if case.isdigit() else 1}


def judged(scenario: dict[str, Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        return emu.run(scenario, out=folder).result


def expanded(case: str) -> list[str]:
    first, _, last = case.partition("..")
    return [str(seed) for seed in range(int(first), int(last) + 1)] if last else [case]


def outcome(epoch: dict[str, Any]) -> str:
    return f"{epoch['verdict']}" + ("" if epoch["settling_time"] is None else f" ({epoch['settling_time']:.1f} s)")


def main(algorithm: str, *cases: str) -> None:
    verdicts = []
    for case in (each for given in cases or HELD_OUT for each in expanded(given)):
        began = time.process_time()
        result = judged(scenario_of(case, algorithm))
        epochs = result["epochs"]
        # Where the failure leaves too little room for fixed demands, no algorithm could do better.
        missed = [epoch for epoch in epochs if epoch["verdict"] not in ("converged", "infeasible")]
        verdicts.append(result["complete"] and not missed)
        each = " / ".join(map(outcome, epochs))
        length = f"{epochs[-1]['end']:g} s" if epochs else ""
        print(f"{case}: {each}, of {length}, in {time.process_time() - began:.0f} s of CPU time", flush=True)
        for each in missed if result["complete"] else [result]:
            print(f"    {each['reason']}", flush=True)
    print(f"{algorithm}: {sum(verdicts)} of {len(verdicts)} converge")


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
