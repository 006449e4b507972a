"""The levels of a problem over rates: those of the whole network, and those of each flow."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from emu.judge.checks.levels import Level
from emu.judge.window import WINDOW, Window, share_lost
from emu.solvers.arrays import Floats
from emu.solvers.convex.optimum import Optimum
from topologies.units import show_rate


class Means(NamedTuple):
    """In the rows of `Window.means`."""

    delivered: Floats
    offered: Floats
    utilisation: Floats


def flow_units(optimum: Optimum) -> Floats:
    """What each flow's distance from its optimal rate is a share of. Infinite for one that must send nothing."""
    units = np.maximum(optimum.rates, optimum.least_unit * optimum.elastic)
    return np.where(units > 0, units, np.inf)


def significance(optimum: Optimum, rates: Floats) -> Floats:
    """How much a share of each flow counts: fully, unless both its rate and its optimal rate are next to nothing."""
    return np.asarray(np.minimum(np.maximum(rates, optimum.rates) / flow_units(optimum), 1))


def network_levels(window: Window, optimum: Optimum, means: Means, unique: str | None) -> Iterator[Level]:
    tolerance, limit = window.record.scenario.tolerance, optimum.problem.limit

    def each(figure: Callable[[Floats, Floats], float]) -> Floats:
        return np.array([[figure(*state)] for state in zip(means.delivered, means.utilisation, strict=True)])

    yield Level(each(optimum.gap), tolerance.gap, lambda _: "the gap", either_way=True)
    if unique:
        yield Level(each(optimum.error), tolerance.error, lambda _: f"the error in the {unique}")
    link = window.link_name(int(means.utilisation[WINDOW].argmax()))
    overload = f"the overload of {link}" if limit == 1 else f"the utilisation of {link} beyond {limit:g}"
    peaks = means.utilisation.max(axis=1, keepdims=True)
    yield Level(peaks - limit, tolerance.overload, lambda _: overload)


def flow_levels(window: Window, optimum: Optimum, means: Means, against: str) -> Iterator[Level]:
    """`against` words a flow's optimal rate."""
    tolerance, problem, rates = window.record.scenario.tolerance, optimum.problem, means.delivered

    def of_each(table: Floats, limit: float, name: str, other: Callable[[int], str], either: bool = False) -> Level:
        return Level(
            table,
            limit,
            lambda flow: name.format(window.flow_name(flow)),
            either,
            lambda flow: f"{show_rate(round(rates[WINDOW, flow], 2))} against {other(flow)}; ",
        )

    def bound(kind: str, bounds: Floats) -> Callable[[int], str]:
        return lambda flow: f"a {'demand' if problem.fixed[flow] else kind} of {show_rate(bounds[flow])}"

    def optimal(flow: int) -> str:
        best, unit = optimum.rates[flow], flow_units(optimum)[flow]
        return against.format(show_rate(round(best, 2))) + f", as a share of {show_rate(unit)}" * bool(best < unit)

    errors = (rates - optimum.rates) / flow_units(optimum) * optimum.elastic
    yield of_each(
        errors if optimum.holds_surplus else -errors,
        tolerance.flow,
        "the error of {}" if optimum.holds_surplus else "the shortfall of {}",
        optimal,
        either=optimum.holds_surplus,
    )
    loss = of_each(
        share_lost(means.offered, rates) * significance(optimum, means.offered[WINDOW]),
        tolerance.loss,
        "the loss of {}",
        lambda flow: f"{show_rate(means.offered[WINDOW, flow])} offered",
    )
    yield loss
    # A demand that is named for its loss need not be named again.
    lacking = shortfall(rates, optimum) * ~(problem.fixed & (loss.table[WINDOW] > tolerance.loss))
    yield of_each(lacking, tolerance.gap, "the shortfall of {}", bound("min", problem.low))
    yield of_each(excess(rates, optimum), tolerance.gap, "the excess of {}", bound("max", problem.high))


def shortfall(rates: Floats, optimum: Optimum) -> Floats:
    low = optimum.problem.low
    return np.asarray((low - rates) / np.where(low > 0, low, np.inf))


def excess(rates: Floats, optimum: Optimum) -> Floats:
    """A flow that may send nothing is as far over as it is near to the largest optimal rate."""
    high = optimum.problem.high
    unit = np.where(high > 0, high, max(optimum.rates.max(initial=0), 1))
    return np.asarray(np.where(np.isfinite(high), rates / unit - (high > 0), 0.0))
