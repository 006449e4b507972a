"""Small scenarios whose optima can be worked out by hand."""

import json

TEST_ALGORITHMS = {name: f"tests.support.algorithms.{name}" for name in ("pinger", "saboteur", "scripted")}


def link(a, b, megabits=10, delay="2 ms", **more):
    return {"between": [a, b], "capacity": f"{megabits} Mb/s", "delay": delay, **more}


def pair(delay="2 ms", **keys):
    """One flow on one link of 10 Mb/s."""
    return {
        "topology": {"links": [link("a", "b", 10, delay)]},
        "flows": [{"name": "f", "from": "a", "to": "b"}],
        **keys,
    }


def triangle(**keys):
    """One flow, with 10 Mb/s directly and 5 Mb/s by way of c."""
    links = [link("a", "b", 10), link("a", "c", 5), link("c", "b", 5)]
    return {"topology": {"links": links}, "flows": [{"name": "f", "from": "a", "to": "b"}], **keys}


def kite(scale=1, **keys):
    """Five nodes that survive any one failure, with flows that compete."""
    sizes = {"ab": 10, "ac": 6, "bc": 4, "bd": 8, "cd": 10, "de": 12, "ce": 3}
    links = [link(*ends, size * scale, f"{1 + index} ms") for index, (ends, size) in enumerate(sizes.items())]
    flows = [
        {"from": a, "to": b, "weight": w} for a, b, w in [("a", "e", 2), ("b", "e", 1), ("a", "d", 1), ("e", "b", 1)]
    ]
    return {"topology": {"links": links}, "flows": flows, **keys}


def storm(until=8):
    """Flaps, crashes and restarts, while messages are lost, doubled and reordered."""
    return [
        {"at": "2 s", "impair": {"loss": 0.2, "duplicate": 0.2, "jitter": "30 ms"}},
        {
            "at": "2 s",
            "random_faults": {
                "kinds": ["link", "crash"],
                "every": "0.5 s",
                "lasting": "0.7 s",
                "until": f"{until} s",
            },
        },
        {"at": f"{until} s", "impair": {}},
    ]


def scripted(**steps):
    return {"name": "scripted", "script": json.dumps(steps)}


def log_lines(run, node, first_word):
    """The numbers on each line that the node's agent printed with this first word."""
    path = run.folder / "logs" / f"{node}.log"
    rows = [line.split() for line in path.read_text().splitlines()] if path.exists() else []
    return [[float(word) for word in row[1:]] for row in rows if row[0] == first_word]


def mean_between(run, series, start, end):
    return series[(run.times > start) & (run.times < end)].mean()


def repeatable(run):
    return {key: value for key, value in run.result.items() if key != "fidelity"}
