"""What each epoch asked of the network, as arrays that line up with the record."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from emu.judge.window import judged_from
from emu.optimum.problem import Floats
from emu.record.model import Record

_ROWS_AT_ONCE = 256


class Targets:
    """Its tables have a row for each epoch, and NaN where there is no value."""

    def __init__(self, record: Record, epochs: Sequence[dict[str, Any]]) -> None:
        self.flows = [flow.name for flow in record.scenario.flows]
        self.links = list(record.scenario.network.links)

        def table(kind: str, names: list[str], field: str) -> Floats:
            rows = [[e[kind][name][field] if name in e[kind] else None for name in names] for e in epochs]
            return np.array(rows, float)

        self.optimal_rates = table("flows", self.flows, "optimal_rate")
        self.capacity = np.where(table("links", self.links, "up"), table("links", self.links, "capacity"), np.nan)
        """A dead link has none."""
        self.optimal_utilisation = table("links", self.links, "optimal_load") / self.capacity
        self.judged_from = [judged_from(epoch["start"], epoch["end"]) for epoch in epochs]
        self.windows = [
            record.samples_within(start, epoch["end"]) for start, epoch in zip(self.judged_from, epochs, strict=True)
        ]
        self.epoch_of_sample = np.searchsorted([epoch["start"] for epoch in epochs], record.times, "right") - 1
        self._record = record

    def distance(self) -> Floats:
        """The judge's `error` in each sample, or for LSPs and calls the gap of what was delivered."""
        ways = {"utility": self._rate_errors, "delay": self._load_errors}
        return ways.get(self._record.scenario.objective.problem, self._gaps)()

    def _gaps(self) -> Floats:
        delivered = self._record.delivered
        flows = self._record.scenario.flows
        priorities = np.array([flow.priority for flow in flows])
        if self._record.scenario.plane == "calls":
            priorities = np.array([flow.revenue / flow.calls.holding_time / flow.calls.bandwidth for flow in flows])
        distance = np.full(len(delivered), np.nan)
        for epoch, best in enumerate(self.optimal_rates):
            if worth := np.nansum(priorities * best):
                for rows in self._blocks(epoch):
                    distance[rows] = 1 - delivered[rows] @ (priorities * ~np.isnan(best)) / worth
        return distance

    def _load_errors(self) -> Floats:
        distance = np.full(len(self._record.load), np.nan)
        for epoch, best in enumerate(self.optimal_utilisation):
            for rows in self._blocks(epoch):
                errors = np.abs(self._record.load[rows] / self.capacity[epoch] - best)
                distance[rows] = np.fmax.reduce(errors, axis=1)
        return distance

    def _rate_errors(self) -> Floats:
        delivered = self._record.delivered
        distance = np.full(len(delivered), np.nan)
        for epoch, best in enumerate(self.optimal_rates):
            if total := np.nansum(best):
                counts, aim = (~np.isnan(best)).astype(np.float32), np.nan_to_num(best).astype(np.float32)
                for rows in self._blocks(epoch):
                    distance[rows] = (np.abs(delivered[rows] - aim) * counts).sum(axis=1) / total
        return distance

    def _blocks(self, epoch: int) -> Iterator[slice]:
        """An epoch's samples a few at a time, so that a large record is never copied whole."""
        first, last = np.searchsorted(self.epoch_of_sample, [epoch, epoch + 1])
        return (slice(row, min(last, row + _ROWS_AT_ONCE)) for row in range(first, last, _ROWS_AT_ONCE))
