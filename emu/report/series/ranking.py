"""Which flows and links matter most. A chart and a table rank by the same figures, so that they agree."""

from typing import NamedTuple

import numpy as np

from emu.judge.wording import percent
from emu.report.series.targets import Targets
from emu.solvers.arrays import Floats

_FULL = 0.99
# A factor that leaves a figure only to break ties.
_LAST = 1e-6
# A share that is shown as zero.
_NONE = 5e-5
# Of the mean optimal rate. The solver leaves dust where it means nothing.
_NEXT_TO_NOTHING = 1e-3
# Of a link's capacity.
_STRAYS = 0.02


class Ranking(NamedTuple):
    order: list[int]
    remarks: list[str]
    """For each column, why it stands where it does."""


class FlowDistances(NamedTuple):
    """In one epoch's judged window, as shares of each flow's optimal rate."""

    off: Floats
    """Of its mean. It is NaN with no optimal rate, and infinite for a flow that has traffic and should have none."""
    swing: Floats
    """Its samples' mean distance from that mean, where that is the greater fault. Otherwise zero."""
    score: Floats


def worst_first(scores: Floats) -> list[int]:
    return list(np.argsort(-scores, kind="stable").tolist())


def flow_distances(targets: Targets, index: int) -> FlowDistances:
    epoch, best, scenario = targets.epochs[index], targets.optimal_rates[index], targets.record.scenario
    rates = targets.record.delivered[targets.windows[index]]
    if not len(rates):
        return FlowDistances(np.full(len(best), np.nan), np.zeros(len(best)), np.zeros(len(best)))
    means = rates.mean(axis=0, dtype=float)
    floor = max(1.0, _NEXT_TO_NOTHING * np.nansum(best) / max(1, np.isfinite(best).sum()))
    unit = np.where(best > floor, best, np.maximum(means, floor))
    off = (means - best) / unit
    swing = np.abs(rates - means.astype(np.float32)).mean(axis=0) / unit
    swing *= _swings_count(targets, index) & (swing > np.fmax(np.abs(off), scenario.tolerance.flow))
    weight = np.where(off > 0, 1 if targets.presentation.holds_surplus else _LAST, 1)
    # Among equal shares, the larger flow leads.
    score = np.fmax(weight * np.abs(off), swing) * (1 + _LAST * unit / unit.max(initial=1))
    # The judge has its own idea of next to nothing, and the flow that it names must lead.
    if (worst := epoch.get("worst_flow")) and worst["name"] in targets.flows and not swing.any():
        score[targets.flows.index(worst["name"])] = np.nextafter(score.max(), np.inf)
    return FlowDistances(np.where((best <= floor) & (off > 0.5), np.inf, off), swing, score)


def rank_flows(targets: Targets) -> Ranking:
    """By the epoch in which each is worst."""
    each = [flow_distances(targets, index) for index in range(len(targets.epochs))]
    scores, remarks = np.array([distances.score for distances in each]), []
    cut_off = {name: index for index, epoch in enumerate(targets.epochs) for name in epoch.get("cut_off") or ()}
    for flow, index in enumerate(scores.argmax(axis=0).tolist()):
        text = _remark(each[index].off[flow], each[index].swing[flow])
        if text in ("", "optimal") and targets.flows[flow] in cut_off:
            # Nothing is the optimal rate of a flow with no route.
            text, index = "cut off", cut_off[targets.flows[flow]]
        is_dated = len(each) > 1 and text not in ("", "optimal")
        remarks.append(text + f" in epoch {targets.epochs[index].get('number', index + 1)}" * is_dated)
    return Ranking(worst_first(scores.max(axis=0)), remarks)


def _remark(off: float, swing: float) -> str:
    if swing:
        return f"swings by ±{percent(swing)}"
    if not np.isfinite(off):
        return "" if np.isnan(off) else "has none in the optimum"
    return "optimal" if abs(off) < _NONE else f"{percent(abs(off))} {'over' if off > 0 else 'under'}"


def rank_links(targets: Targets) -> Ranking:
    """The busiest link, then those that stray, then the others by their load.

    Where other loads are as good, only a full link has a load to aim at, and the others stray by their swing.
    """
    strays, busy = np.zeros((2, len(targets.links)))
    unique = targets.record.scenario.objective.link_cost == "queueing"
    for index, (window, best) in enumerate(zip(targets.windows, targets.optimal_utilisation, strict=True)):
        if window.stop > window.start:
            mean, least, greatest = (series[window] for series in targets.utilisation)
            level = mean.mean(axis=0, dtype=float)
            aim = np.where(~np.isnan(best) if unique else best > _FULL, best, np.minimum(level, 1)).astype(np.float32)
            away = np.maximum(greatest - aim, aim - least).mean(axis=0)
            strays, busy = (
                np.fmax(strays, away if _swings_count(targets, index) else np.abs(level - aim)),
                np.fmax(busy, level),
            )
    strays *= strays > _STRAYS
    order = np.lexsort((-busy, -strays)).tolist()
    if busy[order[0]] < busy.max() - _STRAYS:
        order.insert(0, order.pop(order.index(int(busy.argmax()))))
    remarks = [
        (f"at {percent(load)}" if load else "idle") + f", strays by {percent(stray)}" * bool(stray)
        for load, stray in zip(busy.tolist(), strays.tolist(), strict=True)
    ]
    return Ranking(order, remarks)


def _swings_count(targets: Targets, index: int) -> bool:
    """Calls and packets make every series jump about by chance."""
    scenario = targets.record.scenario
    is_noisy = scenario.traffic.is_random or scenario.has_packets
    return not is_noisy or targets.epochs[index].get("verdict") == "oscillating"
