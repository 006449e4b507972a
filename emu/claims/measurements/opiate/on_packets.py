"""The experiments of section 5, on Poisson packets. A link's loss is its drops over its arrivals in ten seconds."""

import numpy as np

from emu.claims.measurements import Measurements, Runs, between, end_of, spread
from emu.claims.measurements.opiate.experiments import RISE, against_table_1, refused
from emu.claims.measurements.opiate.first_loss import require_enough_seeds
from emu.claims.measurements.opiate.shared import SHARED_LINKS
from emu.judge.statistics.signals import sliding_means
from emu.solvers.arrays import Floats
from emu.study.runs import RunResult

_INTERVAL = 10.0
# A queue of 50 packets loses this much at a load of 1, and this much at about 0.97.
_VISIBLE, _SLIGHT = 0.01, 0.001


def table_1(runs: Runs) -> Measurements:
    return against_table_1(runs["table"])


def first_loss(runs: Runs) -> Measurements:
    visible, slight = (
        [end_of(run, _losses(run)[:, 0] > limit) for run in runs["start"]] for limit in (_VISIBLE, _SLIGHT)
    )
    require_enough_seeds(visible)
    return spread("visible", visible) | spread("slight", slight)


def other_links(runs: Runs) -> Measurements:
    table = runs["table"]
    return {
        "first_hour": max(float(between(run, _losses(run)[:, 1:], 0, RISE).max()) for run in table),
        **spread("second_hour", (between(run, _losses(run)[:, 1], RISE, 2 * RISE).max() for run in table)),
    }


def core_and_edge(runs: Runs) -> Measurements:
    measured: dict[str, float] = {}
    for name, part in runs.items():
        measured |= spread("loss", (_losses(run).max() for run in part), f"{name}_")
        measured |= spread("refused", map(refused, part), f"{name}_")
    return measured


def _losses(run: RunResult) -> Floats:
    """A row for each sample, and a column for each shared link."""
    record = run.record
    links = [list(record.scenario.network.links).index(link) for link in SHARED_LINKS]
    width = max(1, round(_INTERVAL / record.scenario.sample_every))
    dropped, offered = (
        sliding_means(series[:, links].astype(float), width)
        for series in (record.plane_series["link_dropped"], record.load)
    )
    return np.asarray(dropped / np.maximum(offered, 1))
