"""Demands that follow a series of matrices: their one scale factor, and the time that they take."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from emu.scenario.flows.scaling import fixed_at, least_peak, scaled_to
from emu.scenario.model import Series
from topologies.model import Flow, Network
from topologies.objective import Objective
from topologies.units import exact_rate, exact_time


class Replay(NamedTuple):
    """A series whose matrices each last a given time."""

    matrices: int
    every: float

    @property
    def length(self) -> float:
        return round(self.matrices * self.every, 9)


def replay_of(series: Mapping[int, Series]) -> Replay | None:
    """The longest, if every series has its `every`."""
    timed = [Replay(one.count, one.every) for one in series.values() if one.every]
    return max(timed, key=lambda replay: replay.length) if timed and len(timed) == len(series) else None


def matrix_count(series: Mapping[int, Series]) -> int:
    return max((one.count for one in series.values()), default=1)


def scale_series(
    network: Network,
    flows: Sequence[Flow],
    series: Mapping[int, Series],
    objective: Objective,
    peak: float,
    remarks: list[str],
) -> tuple[tuple[Flow, ...], dict[int, Series]]:
    """The busiest matrix gets that best-possible peak utilisation, and the others keep their proportion to it."""
    peaks = [least_peak(network, _in_matrix(flows, series, k), objective) for k in range(matrix_count(series))]
    now = max(peaks)
    busiest = peaks.index(now)
    why = f" That is matrix {busiest + 1:,}, the busiest. One factor scales the whole series."
    scaled_to(_in_matrix(flows, series, busiest), now, peak, remarks, why)
    later = {
        index: replace(one, rates=tuple(float(f"{rate * peak / now:.9g}") for rate in one.rates))
        for index, one in series.items()
    }
    return tuple(fixed_at(flow, flow.low * peak / now) for flow in flows), later


def write_demands(listed: Sequence[dict[str, Any]], flows: Sequence[Flow], series: Mapping[int, Series]) -> None:
    """Puts the scaled rates back into the document's list of flows."""
    for index, (entry, flow) in enumerate(zip(listed, flows, strict=True)):
        entry["demand"] = exact_rate(flow.high)
        if index in series:
            entry["then"] = list(map(exact_rate, series[index].rates))


def _in_matrix(flows: Sequence[Flow], series: Mapping[int, Series], position: int) -> list[Flow]:
    def rate(index: int) -> float:
        later = series[index].rates[:position] if index in series else ()
        return later[-1] if later else flows[index].low

    return [fixed_at(flow, rate(index)) for index, flow in enumerate(flows)]


def time_needed(series: Mapping[int, Series], epoch_length: float) -> float:
    """Each matrix gets its `every`, or else time to settle."""
    return max(((one.every or epoch_length) * one.count for one in series.values()), default=0.0)


def describe(series: Mapping[int, Series], full_time: float, end: float) -> str:
    longest = max(series.values(), key=lambda one: one.count)
    played = 1 + len(longest.changes(full_time, end))
    each = exact_time(round(longest.every or full_time / longest.count, 6))
    text = f"The demands follow {longest.count:,} matrices, for {each} each."
    return text if played == longest.count else f"{text} The run ends in matrix {played:,}."
