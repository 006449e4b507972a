"""What an algorithm must do with its defaults, on a small network."""

from collections.abc import Iterator
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from emu.api import run

_SPEEDS = (2.5, 1, 0.4)


def kite(scale: float = 1, **keys: Any) -> dict[str, Any]:
    """Five nodes that survive any one failure, with flows that compete."""
    sizes = {"ab": 10, "ac": 6, "bc": 4, "bd": 8, "cd": 10, "de": 12, "ce": 3}
    links = [
        {"between": list(ends), "capacity": f"{size * scale} Mb/s", "delay": f"{1 + index} ms"}
        for index, (ends, size) in enumerate(sizes.items())
    ]
    weights = {"ae": 2, "be": 1, "ad": 1, "eb": 1}
    flows = [{"from": ends[0], "to": ends[1], "weight": weight} for ends, weight in weights.items()]
    return {"topology": {"links": links}, "flows": flows, **keys}


def storm(until: float = 8) -> list[dict[str, Any]]:
    """Flaps, crashes and restarts, while messages are lost, doubled and reordered."""
    faults = {"kinds": ["link", "crash"], "every": "0.5 s", "lasting": "0.7 s", "until": f"{until} s"}
    return [
        {"at": "2 s", "impair": {"loss": 0.2, "duplicate": 0.2, "jitter": "30 ms"}},
        {"at": "2 s", "random_faults": faults},
        {"at": f"{until} s", "impair": {}},
    ]


def breaches(algorithm: str, *, real_time: bool) -> Iterator[str]:
    def result(scenario: dict[str, Any], runtime: str = "virtual", **options: Any) -> dict[str, Any]:
        with TemporaryDirectory() as folder:
            return run(scenario, algorithm=algorithm, runtime=runtime, out=folder, **options).result

    small = result(kite())
    if not small["complete"]:
        yield f"It must run. {small['reason']}\n{small['traceback'] or ''}"
        return
    yield from _unless_converged("from a cold start", small)

    first, second = (result(kite(events=storm(4), duration="5 s")) | {"fidelity": None} for _ in range(2))
    if first != second:
        yield "One seed must give one result. Draw from `node.rng`, and read the time from `node.now`."

    if not _agree(small, result(kite(1000)), 1000, 0.02):
        yield "It must do the same with every rate multiplied by 1,000. Look for a constant that has a unit."

    repair = [{"at": "33%", "link_down": ["c", "d"]}, {"at": "66%", "link_up": ["c", "d"]}]
    yield from _unless_converged("after a link fails, and after its repair", result(kite(events=repair)))
    for seed in (1, 2):
        yield from _unless_converged(
            f"after a storm with seed {seed}", result(kite(events=storm()), seed=seed), last=True
        )

    for runtime in ("asyncio", "processes") if real_time else ():
        # A busy machine can make a run inconclusive, and a slower one then tells.
        attempts = (result(kite(), runtime, speed=speed) for speed in _SPEEDS)
        if not any(_agree(small, attempt, 1, 0.05) for attempt in attempts):
            yield f"It must do the same in the `{runtime}` runtime as in virtual time."


def _unless_converged(when: str, result: dict[str, Any], *, last: bool = False) -> Iterator[str]:
    judged = result["epochs"][-1] if last and result["complete"] else result
    if judged["verdict"] != "converged":
        yield f"It must converge {when}, and is {judged['verdict']}. {judged['reason']}"


def _agree(one: dict[str, Any], other: dict[str, Any], factor: float, tolerance: float) -> bool:
    if one["verdict"] != other["verdict"] or not other["complete"]:
        return False
    ours, theirs = (np.array([flow["rate"] for flow in r["epochs"][-1]["flows"].values()], float) for r in (one, other))
    return bool(np.allclose(theirs / factor, ours, tolerance))
