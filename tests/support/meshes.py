"""Seeded random networks, as uneven as real ones get."""

import math
from itertools import combinations
from random import Random


def uneven_mesh(seed):
    """5 to 10 nodes, with links from 10 Mb/s to 400 Gb/s and from 0.1 to 30 ms."""
    rng = Random(seed)

    def log_uniform(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    nodes = [f"n{i}" for i in range(rng.randint(5, 10))]
    pairs = {(rng.choice(nodes[:i]), nodes[i]) for i in range(1, len(nodes))}
    others = [pair for pair in combinations(nodes, 2) if pair not in pairs]
    pairs |= set(rng.sample(others, rng.randint(2, min(len(others), len(nodes)))))
    draw_delay = rng.choice([log_uniform, rng.uniform])
    links = [
        {
            "between": list(pair),
            "capacity": f"{log_uniform(10, 400_000):.4g} Mb/s",
            "delay": f"{draw_delay(0.1, 30):.3g} ms",
        }
        for pair in sorted(pairs)
    ]
    everyone = [(a, b) for a in nodes for b in nodes if a != b]
    chosen = rng.sample(everyone, rng.choice([3, 8, 20, len(everyone)]))
    flows = [{"from": a, "to": b, "weight": rng.choice([1, 2, 4])} for a, b in chosen]
    return {"topology": {"links": links}, "flows": flows, "seed": seed}
