"""Orders flows and links by how much they tell, for charts that cannot hold them all."""

from itertools import chain

import numpy as np

from emu.optimum.problem import Floats
from emu.record.model import Record
from emu.report.targets import Targets


def telling_flows(record: Record, targets: Targets) -> list[int]:
    """By turns, the furthest from the optimum in a judged window, and the most changed between windows."""
    furthest = np.zeros(len(targets.flows))
    means = []
    for window, best in zip(targets.windows, targets.optimal_rates, strict=True):
        if len(rates := record.delivered[window]):
            means.append(rates.mean(axis=0))
            # Sample by sample, lest a flow that swings about its optimum pass for one that sits on it.
            aim = np.where(np.isnan(best), means[-1], best).astype(np.float32)
            furthest = np.maximum(furthest, np.abs(rates - aim).mean(axis=0))
    return _by_turns(furthest, *_change(means))


def telling_links(record: Record, targets: Targets) -> list[int]:
    """By turns, the busiest and the widest ranging in a judged window, and the most changed."""
    widest = np.zeros(len(targets.links))
    means = []
    for window, capacity in zip(targets.windows, targets.capacity, strict=True):
        if len(loads := record.load[window]):
            means.append(np.nan_to_num(loads.mean(axis=0) / capacity))
            spread = record.greatest[window].max(axis=0) - record.least[window].min(axis=0)
            widest = np.fmax(widest, spread / capacity)
    return _by_turns(np.max(means or [widest], axis=0), widest, *_change(means))


def _change(means: list[Floats]) -> list[Floats]:
    """A score, if there are windows to compare."""
    return [np.ptp(means, axis=0)] if means[1:] else []


def _by_turns(*scores: Floats) -> list[int]:
    orders = [np.argsort(-score, kind="stable").tolist() for score in scores]
    return list(dict.fromkeys(chain.from_iterable(zip(*orders, strict=True))))
