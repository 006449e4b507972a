"""Example 1: one source on two parallel links."""

import math

import numpy as np

from emu.claims.figures import Figures, Runs, between, rate


def gradient_swing(runs: Runs) -> Figures:
    (run, *_) = runs["gradient"]
    record, epoch = run.record, run.last
    links = record.scenario.network.links
    one, other = (record.backlog[:, list(links).index(link)] / links[link].capacity for link in ("a->b#1", "a->b#2"))
    window = 0.75 * epoch["end"], epoch["end"]
    return {
        "swing_ms": 1e3 * float(np.ptp(between(run, one - other, *window))),
        "period": epoch["period"] or math.inf,
        "rate_error": float(np.abs(between(run, rate(run, "fast"), *window) / 150e6 - 1).max()),
    }
