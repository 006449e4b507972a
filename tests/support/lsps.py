"""Small admission problems, and what a trace shows of the grants."""

import json
from collections import defaultdict
from itertools import combinations
from random import Random

import numpy as np

from agents.subgradient.reservations import from_words
from tests.support.scenarios import link


def request(name, source, destination, *megabits, **more):
    return {"name": name, "from": source, "to": destination, "levels": [f"{m} Mb/s" for m in megabits], **more}


def crowded_mesh(seed, requests=30):
    """A ring of 5 to 7 nodes with chords, and more requests than fit. Many have limits that rule out detours."""
    rng = Random(seed)
    nodes = [f"n{i}" for i in range(rng.randint(5, 7))]
    ring = {tuple(sorted((nodes[i - 1], nodes[i]))) for i in range(len(nodes))}
    pairs = sorted(ring | set(rng.sample(list(combinations(nodes, 2)), 3)))
    links = [link(a, b, rng.choice([10, 20, 40]), f"{rng.randint(1, 30)} ms") for a, b in pairs]
    flows = [
        request(
            f"r{index}",
            *rng.sample(nodes, 2),
            *(round(top / 1.5**step, 2) for step in range(rng.randint(1, 4))),
            priority=rng.choice([1, 1, 3, 10]),
            max_delay=f"{rng.randint(25, 90)} ms",
        )
        for index, top in enumerate(rng.uniform(1, 14) for _ in range(requests))
    ]
    return {"topology": {"nodes": nodes, "links": links}, "flows": flows, "seed": seed}


def records_in(words, degrees):
    """A `Multipliers` message's records, by the layout that `records.py` documents. A part that is left out is None."""
    at = len(degrees)
    while at < len(words):
        origin, stamp, assumed = int(words[at + 1]), words[at + 2], words[at + 3]
        record, place = {"origin": origin, "stamp": stamp}, at + 9 + 3 * degrees[origin]
        for part in ("wishes", "reserved", "grants"):
            size = int(words[place + 1]) if words[place] > assumed else -1
            record[part] = list(words[place + 2 : place + 2 + size]) if size >= 0 else None
            record[f"{part} since"], place = words[place], place + 2 + size
        at += int(words[at])
        assert place == at
        yield record


def granted(run, network):
    """For each link, the times at which its tail sent a new record, and the rates that each record granted."""
    nodes, numbers = list(network.nodes), {name: number for number, name in enumerate(network.links)}
    degrees = [sum(port.outgoing is not None for port in network.ports[node]) for node in nodes]
    rates, grants, versions = {}, {}, defaultdict(dict)
    for line in map(json.loads, (run.folder / "trace.jsonl").read_text().splitlines()):
        for record in records_in(line["body"]["words"], degrees):
            rates.update({label: rate for _, (label, rate, _, _) in from_words(np.array(record["reserved"] or []))})
            version = (record["origin"], record["grants since"])
            if record["grants"] is not None:
                grants[version] = np.reshape(record["grants"], (2, -1)).T.tolist()
            if nodes[record["origin"]] == line["from"]:
                versions[line["from"]][line["sent"]] = version

    def total(version, link):
        return sum(rates[label] for label, number in grants[version] if number == numbers[link])

    return {
        port.outgoing.id: (
            np.array(sorted(versions[node])),
            np.array([total(version, port.outgoing.id) for _, version in sorted(versions[node].items())]),
        )
        for node, ports in network.ports.items()
        for port in ports
    }
