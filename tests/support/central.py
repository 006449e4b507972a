"""Generated scenarios for the controller. `python -m tests.support.central FIRST LAST` counts their verdicts."""

import sys
from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import networkx as nx

from tests.support.meshes import uneven_mesh
from tests.support.verdicts.running import judged

OBJECTIVES = [
    ("utility", None),
    ("utility", "barrier"),
    ("delay", "queueing"),
    ("delay", "barrier"),
    ("delay", "latency"),
    ("delay", "fortz-thorup"),
    ("max-utilisation", None),
    ("max-min", None),
    ("throughput", None),
]


def generated(seed):
    """An uneven mesh with flows of all classes, some cross traffic, and a failure."""
    rng, mesh = Random(f"central/{seed}"), uneven_mesh(seed)
    problem, link_cost = OBJECTIVES[seed % len(OBJECTIVES)]
    links, fairness = mesh["topology"]["links"], rng.choice([0.5, 1, 1, 2, 4, 8])
    least = min(float(link["capacity"].split()[0]) for link in links)
    flows = []
    for flow in mesh["flows"]:
        small, any_size = (f"{least * share:.9f} Mb/s" for share in (0.01, 10 ** rng.uniform(-1, 2)))
        classes = [{}, {}, {}, {"min": small}, {"max": any_size}, {"demand": small}, {"shift": any_size}]
        own = {"fairness": fairness, **rng.choice(classes)}
        if problem in ("delay", "max-utilisation"):
            own = {"weight": 10 ** rng.uniform(-rng.choice([1, 1, 7]), 0)}
        flows.append(flow | own)
    cross = [{"link": rng.choice(links)["between"], "rate": f"{0.1 * least:.9f} Mb/s"}] * rng.choice([0, 1])
    # Beyond a partition, no controller could steer.
    bridges = set(map(frozenset, nx.bridges(nx.Graph([link["between"] for link in links]))))
    spare = [link["between"] for link in links if frozenset(link["between"]) not in bridges]
    return {
        "topology": mesh["topology"],
        "flows": flows,
        "cross_traffic": cross,
        "algorithm": "central",
        "problem": problem,
        "link_cost": link_cost,
        "routing": rng.choice(["paths", "any"]),
        "events": [{"at": "50%", "link_down": rng.choice(spare)}],
        "seed": seed,
    }


if __name__ == "__main__":
    counts = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        with TemporaryDirectory() as folder:
            result = judged(generated(seed), Path(folder))
        counts.update(epoch["verdict"] for epoch in result["epochs"])
        if result["verdict"] not in ("converged", "infeasible"):
            print(seed, *map(result.get, ("problem", "link_cost", "routing", "verdict", "reason", "traceback")))
    print("Epochs:", dict(counts))
