"""What each flow and each link went through in an epoch: latency, loss and queues. None of it is judged."""

from functools import cached_property

import numpy as np

from emu.judge.fluid_latency import FluidLatency
from emu.judge.packets.latencies import batches_within, percentiles
from emu.judge.window import Window, share_lost
from emu.node.plane import find_plane
from emu.record.model import Record
from emu.solvers.arrays import Floats

_MOST_CELLS = 1_000_000
_TIMED = ("packet_seconds", "packets")

Columns = dict[str, Floats]
"""By field of the result: a value for each of the scenario's flows or links, or NaN."""


def ratio(top: np.ndarray, bottom: np.ndarray) -> Floats:
    """NaN where there is nothing to divide by."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


class Service:
    def __init__(self, record: Record) -> None:
        self._record, self._plane = record, find_plane(record.scenario.plane)

    def of_flows(self, window: Window) -> Columns:
        record = self._record
        if not self._plane.has_queues:
            return {}
        offered = _mean(record.offered, window)
        if not self._plane.has_packets:
            lost = share_lost(offered, _mean(record.delivered, window))
            return {"latency": self._fluid_latency(window), "loss": np.where(offered > 0, lost, np.nan)}
        seconds, packets, lost = (_mean(record.plane_series[k], window) for k in (*_TIMED, "lost"))
        return {
            "latency": ratio(seconds, packets),
            "latency_p99": percentiles(list(batches_within(record, window.span)), len(offered)),
            "loss": ratio(lost, offered).clip(max=1),
        }

    def of_links(self, window: Window) -> Columns:
        record = self._record
        if not self._plane.has_queues:
            return {}
        backlog = _mean(record.backlog, window)
        columns = {"backlog": backlog, "queue": backlog / window.epoch.capacity}
        if self._plane.has_packets:
            packets, dropped = (_mean(record.plane_series[k], window) for k in ("queued_packets", "link_dropped"))
            columns |= {"queued_packets": packets, "loss": ratio(dropped, _mean(record.load, window)).clip(max=1)}
        return columns

    def mean_latency(self, window: Window) -> float:
        """Of all the flows' bits that arrived in the whole epoch, or NaN."""
        record, whole = self._record, window.whole
        if not (self._plane.has_queues and whole.stop > whole.start):
            return np.nan
        if self._plane.has_packets:
            seconds, packets = (record.plane_series[k][whole].sum(axis=0, dtype=float) for k in _TIMED)
            latencies, bits = ratio(seconds, packets), record.delivered[whole].sum(axis=0, dtype=float)
        else:
            latencies, bits = self._fluid_latencies(window, whole, _MOST_CELLS // 4)
        return float(ratio(np.nansum(latencies * bits), np.sum(bits * np.isfinite(latencies))))

    @cached_property
    def _fluid(self) -> FluidLatency:
        return FluidLatency(self._record)

    def _fluid_latency(self, window: Window) -> Floats:
        latencies, weights = self._fluid_latencies(window, window.span, _MOST_CELLS)
        return ratio(np.nansum(latencies * weights, axis=0), weights.sum(axis=0, dtype=float))

    def _fluid_latencies(self, window: Window, rows: slice, most_cells: int) -> tuple[Floats, Floats]:
        """Of each flow in some of these samples, and the rate that arrived with each."""
        samples = range(rows.start, rows.stop, self._fluid.step_for(rows.stop - rows.start, most_cells))
        capacity = np.where(window.epoch.up, window.epoch.capacity, np.nan)
        latencies = self._fluid.at(samples, np.broadcast_to(capacity, (len(samples), len(capacity))))
        return latencies, np.asarray(self._record.delivered[samples] * np.isfinite(latencies), float)


def _mean(series: np.ndarray, window: Window) -> Floats:
    return np.asarray(series[window.span].sum(axis=0, dtype=float) / (window.size or np.nan))
