"""A scenario and its script, while they are being put together."""

import math
from itertools import count, pairwise
from pathlib import Path
from random import Random

from tests.support.verdicts.running import following

NARROWEST, WIDEST = 5e3, 1e11
COSTS = Path(__file__).with_name("costs.py")
OBJECTIVES = {
    "max-min": ("utility", {"problem": "max-min"}),
    "throughput": ("utility", {"problem": "throughput"}),
    "own-logs": ("utility", {"problem": f"{COSTS}:Logs"}),
    "max-utilisation": ("delay", {"problem": "max-utilisation", "link_cost": None}),
    "own-peak": ("delay", {"problem": f"{COSTS}:Peak", "link_cost": None}),
    "latency": ("delay", {"link_cost": "latency"}),
    "fortz-thorup": ("delay", {"link_cost": "fortz-thorup"}),
}
"""Each is written as a problem whose flows it shares, and then judged with these keys."""


def bits(rate):
    return f"{round(rate)} b/s"


class Draft:
    """Its parts share no node, so the optimum of each can be worked out alone."""

    def __init__(self, seed, objective):
        problem = OBJECTIVES[objective][0] if objective in OBJECTIVES else objective
        self.rng = rng = Random(seed)
        self.seed, self.problem, self.objective = seed, problem, objective
        self.epoch = rng.randint(8, 20)
        self.duration = None
        """If the run has more than one epoch."""
        self.tick = rng.choice([0.01, 0.02, 0.02, 0.02])
        self.ticks_per_sample = rng.choice([4, 5] if self.tick == 0.01 else [2, 4])
        self.scale = self.log_uniform(NARROWEST, WIDEST)
        self.circuit = round(min(self.scale / 20, WIDEST / 400))
        self.holding_time = round(rng.uniform(0.3, 0.5), 2)
        self.fairness = rng.choice([1, 1, 1, 2])
        if objective in OBJECTIVES:
            self.fairness = 1
        self.link_cost = "queueing"
        self.hop_by_hop = problem in ("utility", "delay") and rng.random() < 0.2
        self.noise = 0.0
        """The amplitude of the mild noise on the parts that are added from now on."""
        self.alone = False
        """Whether the answer depends on there being no other flows."""
        self.links, self.flows, self.events = [], [], []
        self.rates = {}
        self.rows = {}
        """By flow and node: shares that replace the table's row for the flow's first path."""
        self._serial = count()

    def log_uniform(self, low, high):
        return math.exp(self.rng.uniform(math.log(low), math.log(high)))

    def capacity(self):
        """Those of one run differ by up to four decades."""
        return round(self.log_uniform(max(NARROWEST, self.scale / 100), min(WIDEST, self.scale * 100)))

    def nodes(self, number):
        return [f"n{next(self._serial)}" for _ in range(number)]

    def key(self):
        """For a source of noise of its own."""
        return next(self._serial)

    def connect(self, path, capacity, milliseconds=None):
        for tail, head in pairwise(path):
            # Under `latency`, equal paths must have equal delays too.
            delay = f"{milliseconds or (2 if self.objective == 'latency' else self.log_uniform(0.2, 8)):.2f} ms"
            self.links.append({"from": tail, "to": head, "capacity": bits(capacity), "delay": delay})

    def flow(self, paths, size, **keys):
        """Returns its name. `size` is its demand, top level or calls' load in bit/s, and `utility` ignores it."""
        name = f"f{len(self.flows)}"
        terms = {
            "utility": {"fairness": self.fairness},
            "delay": {"demand": bits(size)},
            "admission": {"levels": [bits(size)], "priority": 1},
            "revenue": {
                "erlangs": size / self.circuit,
                "bandwidth": bits(self.circuit),
                "holding_time": f"{self.holding_time} s",
            },
        }[self.problem]
        if self.objective == "throughput" and not keys.keys() & {"min", "max"}:
            terms = {"max": bits(size)}
        self.flows.append({"name": name, "from": paths[0][0], "to": paths[0][-1], "paths": paths} | terms | keys)
        return name

    def send(self, flow, *formulas):
        """A formula for each path, in bit/s. Only elastic flows may vary their total, so only they get noise here."""
        if self.noise and self.problem == "utility":
            factor = f"(1 + {self.noise:.4f} * noise({self.key()}))"
            formulas = [f"({formula}) * {factor}" for formula in formulas]
        self.rates[flow] = list(formulas)

    def scenario(self):
        flows = Random(self.seed).sample(self.flows, len(self.flows))
        script = {"rates": self.rates}
        if self.hop_by_hop or self.rows:
            script |= self._tables()
            flows = [{key: value for key, value in flow.items() if key != "paths"} for flow in flows]
        return {
            "topology": {"links": self.links},
            "flows": flows,
            "events": self.events,
            "problem": self.problem,
            **({"link_cost": self.link_cost} if self.problem == "delay" else {}),
            **(OBJECTIVES[self.objective][1] if self.objective in OBJECTIVES else {}),
            "algorithm": following(script, self.problem, self.tick),
            "duration": f"{self.duration or self.epoch} s",
            "tick": f"{self.tick} s",
            "sample_every": f"{self.tick * self.ticks_per_sample:.2f} s",
            "seed": self.seed,
        }

    def _tables(self):
        labels, tables, serial = {}, {}, count()
        for flow in self.flows:
            labels[flow["name"]] = own = [next(serial) for _ in flow["paths"]]
            for label, path in zip(own, flow["paths"], strict=True):
                for node, hop in pairwise(path):
                    tables.setdefault(node, {})[label] = {hop: 1}
        for (name, node), row in self.rows.items():
            tables.setdefault(node, {})[labels[name][0]] = row
        return {"labels": labels, "tables": tables}
