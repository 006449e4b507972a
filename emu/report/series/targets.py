"""What each epoch asked of the network, as arrays that line up with the record."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emu.judge.window import judged_from
from emu.record.model import Record
from emu.report.presentation import presentation_of
from emu.report.series.faults import Faults
from emu.report.series.notes import Noted, noted_series
from emu.solvers.arrays import Floats

_ROWS_AT_ONCE = 256


class Targets:
    """Its tables have a row for each epoch, and NaN where there is no value."""

    def __init__(self, record: Record, epochs: Sequence[dict[str, Any]]) -> None:
        """`epochs` are as `result.json` holds them."""
        self.record, self.epochs = record, epochs
        self.presentation = presentation_of(record.scenario.objective.problem)
        self.flows = [flow.name for flow in record.scenario.flows]
        self.links = list(record.scenario.network.links)
        self.link_labels = list(map(record.scenario.network.label, self.links))

        def table(kind: str, names: list[str], field: str) -> Floats:
            rows = np.full((len(epochs), len(names)), np.nan)
            for row, entries in zip(rows, (epoch[kind] for epoch in epochs), strict=True):
                if entries:
                    row[:] = np.array([entries[name][field] if name in entries else None for name in names], float)
            return rows

        self.optimal_rates = table("flows", self.flows, "optimal_rate")
        self.capacity = np.where(table("links", self.links, "up"), table("links", self.links, "capacity"), np.nan)
        """A dead link has none."""
        self.optimal_loads = table("links", self.links, "optimal_load")
        self.optimal_utilisation = self.optimal_loads / self.capacity
        self.judged_from = [judged_from(epoch["start"], epoch["end"]) for epoch in epochs]
        self.windows = [
            record.samples_within(start, epoch["end"]) for start, epoch in zip(self.judged_from, epochs, strict=True)
        ]
        self.wholes = [record.samples_within(epoch["start"], epoch["end"]) for epoch in epochs]
        self.epoch_of_sample = np.searchsorted([epoch["start"] for epoch in epochs], record.times, "right") - 1

    @cached_property
    def faults(self) -> Faults:
        return Faults(self.record)

    @cached_property
    def noted(self) -> list[Noted]:
        return list(noted_series(self.record))

    @cached_property
    def utilisation(self) -> tuple[NDArray[np.float32], ...]:
        """The mean, least and greatest in each sample, or NaN while the link is down."""
        record = self.record
        return tuple(series / self.faults.capacity for series in (record.load, record.least, record.greatest))

    @property
    def has_fixed_demands(self) -> bool:
        scenario = self.record.scenario
        is_routed = not (scenario.traffic.needs_admission or scenario.traffic.is_random)
        return is_routed and all(flow.low == flow.high for flow in scenario.flows)

    @cached_property
    def peaks(self) -> Floats:
        """The busiest live link's utilisation in each sample, as one column."""
        return np.asarray(np.fmax.reduce(self.utilisation[0], axis=1, keepdims=True), float)

    @property
    def least_peaks(self) -> Floats:
        return np.array([[epoch.get("optimal_max_utilisation")] for epoch in self.epochs], float)

    def errors(self) -> Floats:
        """The judge's `error` in each sample. A large record is never copied whole."""
        errors = np.full(len(self.record.load), np.nan)
        for whole, rates, utilisation in zip(self.wholes, self.optimal_rates, self.optimal_utilisation, strict=True):
            for first in range(whole.start, whole.stop, _ROWS_AT_ONCE):
                rows = slice(first, min(whole.stop, first + _ROWS_AT_ONCE))
                measured: Any = self.record.delivered[rows], self.utilisation[0][rows]
                errors[rows] = self.presentation.errors(measured[0], measured[1], rates, utilisation)
        return errors
