"""How long requests waited for their first LSP, and how many never had one, over the whole run."""

from collections import defaultdict
from typing import Any

import numpy as np

from emu.judge.admission.lsps import History
from emu.record.model import Record


def waits(record: Record, history: History, end: float) -> list[dict[str, Any]]:
    """A row for each priority, the highest first."""
    scenario = record.scenario
    admitted = {change.flow: change.at for change in reversed(history.between(0.0, end)) if change.lsp.whole}
    gave_up = {flow for _, flow in record.time_outs}
    arrivals: dict[float, dict[int, float]] = defaultdict(dict)
    for index, (flow, lifetime) in enumerate(zip(scenario.flows, scenario.lifetimes, strict=True)):
        if (at := lifetime.start.seconds(scenario.full_time) if lifetime.start else 0.0) < end:
            arrivals[flow.priority][index] = at

    rows = []
    for priority, arrived in sorted(arrivals.items(), reverse=True):
        times = [max(0.0, admitted[flow] - at) for flow, at in arrived.items() if flow in admitted]
        unserved = [flow for flow in arrived if flow not in admitted]
        waiting = sum(
            flow not in gave_up and scenario.lifetimes[flow].covers(end, scenario.full_time) for flow in unserved
        )
        figures = np.percentile(times, [50, 95, 100]).round(6) if times else [None] * 3
        rows.append(
            {
                "priority": priority,
                "requests": len(arrived),
                "admitted": len(times),
                "refused": len(unserved) - waiting,
                "waiting": waiting,
                "timed_out": len(gave_up & arrived.keys()),
                **dict(zip(("median_wait", "p95_wait", "longest_wait"), figures, strict=True)),
            }
        )
    return rows
