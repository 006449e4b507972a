"""A run's series at full resolution, and its figures, by name."""

import csv
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TextIO

import numpy as np

from emu.record.model import Record
from emu.report.series.charts import CHARTS, Chart, chart_keys, note_charts, note_key, service_chart, service_keys
from emu.report.series.notes import Noted
from emu.report.series.service import KINDS, ServiceSeries
from emu.report.series.targets import Targets
from emu.report.spreadsheet import cell
from emu.scenario.variants import label
from emu.solvers.arrays import Floats
from topologies.errors import InputError, suggest


class Series(NamedTuple):
    times: Floats
    """The middle of each row, in seconds."""
    names: list[str]
    values: Floats
    """A row for each time and a column for each name, with NaN where there is no value."""
    unit: str


def position(what: str, name: object, known: list[str]) -> int:
    if name not in known:
        written = "->".join(map(str, name)) if isinstance(name, list | tuple) else str(name)
        raise InputError(f"there is no {what} '{name}'", suggest(written, known))
    return known.index(str(name))


class Export:
    def __init__(self, record: Record, result: dict[str, Any], gaps: Callable[[], Floats]) -> None:
        """`gaps` is called only if they are asked for, since it may have to solve every epoch again."""
        self._targets, self._gaps = Targets(record, result["epochs"]), gaps
        self.algorithm = label(record.scenario.algorithm, record.variant)
        self._service = ServiceSeries(self._targets)

    @cached_property
    def _notes(self) -> dict[str, Noted]:
        return {note_key(noted.series): noted for noted in self._targets.noted}

    @cached_property
    def _own(self) -> dict[str, tuple[list[str], Callable[[], Any], str]]:
        targets, record = self._targets, self._targets.record
        flows, links, epoch = targets.flows, targets.links, targets.epoch_of_sample
        error = {"error": (["network"], lambda: targets.errors()[:, None], "fraction")}
        peaks = {
            "max_utilisation": (["network"], lambda: targets.peaks, "fraction"),
            "optimal_max_utilisation": (["network"], lambda: targets.least_peaks[epoch], "fraction"),
        }
        return {
            "gap": (["network"], lambda: self._gaps()[:, None], "fraction"),
            **(error if targets.presentation.has_error else {}),
            "rate": (flows, lambda: record.delivered, "b/s"),
            "offered_rate": (flows, lambda: record.offered, "b/s"),
            "optimal_rate": (flows, lambda: targets.optimal_rates[epoch], "b/s"),
            "load": (links, lambda: record.load, "b/s"),
            "least_load": (links, lambda: record.least, "b/s"),
            "greatest_load": (links, lambda: record.greatest, "b/s"),
            "optimal_load": (links, lambda: targets.optimal_loads[epoch], "b/s"),
            "capacity": (links, lambda: np.nan_to_num(targets.faults.capacity), "b/s"),
            **(peaks if targets.has_fixed_demands else {}),
            **{
                key: (links if kind.of_links else flows, self._service.makers[key], kind.unit)
                for key, kind in KINDS.items()
                if key in self._service.makers
            },
        }

    @property
    def series_names(self) -> list[str]:
        return [*self._own, *self._notes]

    @property
    def figure_names(self) -> list[str]:
        names = ["map", *chart_keys(self._targets), *service_keys(self._service), *self._notes]
        return names if len(self._targets.record.load) else []

    def series(self, name: str) -> Series:
        position("series", name, self.series_names)
        if noted := self._notes.get(name):
            return Series(
                noted.times, list(noted.keys), noted.mean.copy(), {"%": "fraction"}.get(noted.unit, noted.unit)
            )
        names, values, unit = self._own[name]
        return Series(self._targets.record.times, list(names), np.array(values(), float), unit)

    def write_csv(self, file: TextIO, chosen: Iterable[str]) -> None:
        """Tidy: a row for each value. One that is not known has no row."""
        writer = csv.writer(file)
        writer.writerow(("time", "series", "name", "value", "unit"))
        for key in chosen:
            series = self.series(key)
            title, unit, names = cell(key), cell(series.unit), [cell(name) for name in series.names]
            for time, row in zip(series.times.round(9).tolist(), series.values, strict=True):
                values = zip(names, row.tolist(), strict=True)
                writer.writerows((time, title, name, f"{value:.9g}", unit) for name, value in values if value == value)

    @cached_property
    def _charts(self) -> dict[str, Chart]:
        gaps = self._gaps()
        own = {key: CHARTS[key](self._targets, gaps) for key in chart_keys(self._targets)}
        own |= {key: service_chart(key, self._service, self._targets) for key in service_keys(self._service)}
        return own | {chart.key: chart for chart in note_charts(self._targets)}

    def svg(self, figure: str, names: Sequence[str] = ()) -> str:
        # matplotlib takes half a second to load, which only a figure should cost.
        from emu.report.figures.map import map_svg
        from emu.report.figures.svg import chart_svg

        if not self.figure_names:
            raise InputError("this run has no samples to draw", "run it again")
        position("figure", figure, self.figure_names)
        if figure == "map":
            if len(names) > 1:
                raise InputError("the map shows the routes of one flow at a time", "name one flow, or none")
            flow = position("flow", names[0], self._targets.flows) if names else None
            return map_svg(self._targets, self.algorithm, flow)
        chart = self._charts[figure]
        columns = [position(f"{figure} series", name, list(chart.names)) for name in names]
        return chart_svg(chart, self._targets, columns or list(chart.order[: chart.shown]), self.algorithm)
