"""The numbers that the page's scripts draw, packed to a size that does not depend on the run's. See `unpack.js`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emu.report.map_layout import edges_of, layout_of
from emu.report.pages.map_payload import stills_payload
from emu.report.pages.packing import as_text
from emu.report.series.charts import CHARTS, Chart, Sheet, chart_keys, note_charts, service_chart, service_keys
from emu.report.series.downsampling import Downsampler
from emu.report.series.routes import FlowRoutes
from emu.report.series.service import ServiceSeries
from emu.report.series.targets import Targets
from emu.solvers.arrays import Floats
from topologies.model import Network

_NO_VALUE, _DOWN = 2**16 - 1, 2**8 - 1
_MOST_OUTAGES = 2_000
_MOST_NOTE_CHARTS = 12
# What a series' name and remark take, in points.
_LABEL = 6


class Budget(NamedTuple):
    points: int
    """In time, for the worst series of each chart and for the map."""
    detailed: int
    """How many series those are."""
    cells: int
    """Points × series for the rest of the flows, for the rest of the links, for all notes, and for the map."""
    fewest_points: int = 40
    """Series are left out before any has fewer."""
    rows: int = 3_000
    """For all epochs' tables of flows, and again for those of links."""


REPORT_BUDGET = Budget(points=800, detailed=30, cells=220_000)
STUDY_BUDGET = Budget(points=72, detailed=6, cells=2_300, fewest_points=16, rows=30)
"""A study may have thousands of reports."""


def network_payload(network: Network) -> dict[str, Any]:
    """What never changes."""
    places = layout_of(network)
    return {
        "nodes": list(network.nodes),
        "links": list(map(network.label, network.links)),
        "points": places.points.round(5).tolist(),
        "located": places.located.tolist(),
        "edges": [edge._asdict() for edge in edges_of(network)],
    }


def run_payload(targets: Targets, gaps: Floats, budget: Budget, routes: FlowRoutes | None = None) -> dict[str, Any]:
    """Only a whole record has `routes`."""
    record = targets.record
    notes = note_charts(targets)
    notes, left_out = notes[:_MOST_NOTE_CHARTS], len(notes[_MOST_NOTE_CHARTS:])
    for_a_note = _part_of(budget, max(2, len(notes)))
    start = record.first * record.scenario.sample_every
    outages = [outage for outage in targets.faults.outages if outage.end > start]
    return {
        "start": start,
        "end": targets.epochs[-1]["end"],
        "epochs": [
            {key: epoch.get(key) for key in ("start", "end", "verdict", "number")}
            | {"judgedFrom": judged_from, "events": epoch["events"][:3], "eventCount": len(epoch["events"])}
            for epoch, judged_from in zip(targets.epochs, targets.judged_from, strict=True)
        ],
        "outages": outages[:_MOST_OUTAGES],
        "outageCount": len(outages),
        "frames": _frames(targets, budget, routes),
        "charts": [_chart(CHARTS[key](targets, gaps), budget) for key in chart_keys(targets)],
        "notes": [_chart(chart, for_a_note) for chart in notes],
        "notesLeftOut": left_out,
    }


def service_payload(targets: Targets, budget: Budget) -> list[dict[str, Any]]:
    """More charts, which need the whole record. Together they take one chart's budget."""
    series = ServiceSeries(targets)
    keys = service_keys(series)
    return [_chart(service_chart(key, series, targets), _part_of(budget, len(keys))) for key in keys]


def _part_of(budget: Budget, charts: int) -> Budget:
    return budget._replace(detailed=max(4, budget.detailed // 4), cells=budget.cells // charts)


def _frames(targets: Targets, budget: Budget, routes: FlowRoutes | None) -> dict[str, Any]:
    """Utilisations in whole per cent, a row for each frame. What is broken at any time in a frame shows as broken."""
    record, (mean, least, greatest) = targets.record, targets.utilisation
    count = min(budget.points, max(budget.fewest_points, budget.cells // len(targets.links)))
    downsampler = Downsampler(len(mean), count)
    down = np.logical_or.reduceat(np.isnan(mean), downsampler.starts)

    def packed(percent: Floats, down: NDArray[np.bool_]) -> str:
        return as_text(np.where(down, _DOWN, np.clip(percent, 0, _DOWN - 1)).astype(np.uint8))

    edges = (record.first + np.append(downsampler.starts, len(mean))) * record.scenario.sample_every
    shown, epoch_of_frame = np.unique(targets.epoch_of_sample[downsampler.starts], return_inverse=True)
    optimal = targets.optimal_utilisation[shown]
    return {
        "edges": edges.round(9).tolist(),
        "mean": packed(np.round(100 * downsampler.mean(mean)), down),
        "least": packed(np.floor(100 * downsampler.least(least) + 1e-3), down),
        "greatest": packed(np.ceil(100 * downsampler.greatest(greatest) - 1e-3), down),
        "optimal": packed(np.round(100 * optimal), np.isnan(optimal)),
        "optimalRow": epoch_of_frame.tolist(),
        "status": as_text(np.maximum.reduceat(targets.faults.status, downsampler.starts)),
        "overloadAbove": round(100 * (1 + record.scenario.tolerance.overload)),
        "stills": stills_payload(targets, downsampler.starts, budget.cells, routes),
    }


def _chart(chart: Chart, budget: Budget) -> dict[str, Any]:
    """The worst series come in detail. The others share a budget, and only if that is too small are some left out."""
    worst, rest = chart.order[: budget.detailed], chart.order[budget.detailed :]
    fixed = len(chart.levels) // 3 + _LABEL
    points = min(budget.points, max(budget.fewest_points, budget.cells // max(1, len(rest)) - fixed))
    rest = rest[: budget.cells // (min(points, len(chart.times)) + fixed)]
    sheets = [chart.sheet(columns, most) for columns, most in ((worst, budget.points), (rest, points)) if len(columns)]
    return {
        **{name: getattr(chart, name) for name in ("key", "title", "caption", "axis", "unit", "log", "shown")},
        "levelName": chart.level_name,
        "limits": dict(chart.limits),
        "total": len(chart.names),
        "sheets": [_sheet(sheet, log=chart.log) for sheet in sheets],
    }


def _sheet(sheet: Sheet, *, log: bool) -> dict[str, Any]:
    """Each series in 16 bits between its own bounds, with its band rounded outwards."""
    tables = [np.log10(table) if log else table for table in (sheet.mean, sheet.least, sheet.greatest, sheet.levels)]
    everything = np.concatenate(tables)
    low, high = (np.nan_to_num(bound.reduce(everything, axis=0)) for bound in (np.fmin, np.fmax))
    step = (high - low) / (_NO_VALUE - 1)

    def packed(table: Floats, rounding: np.ufunc) -> str:
        steps = np.clip(rounding((table - low) / np.where(step, step, 1)), 0, _NO_VALUE - 1)
        return as_text(np.where(np.isnan(steps), _NO_VALUE, steps).T.astype("<u2"))

    payload = {"times": sheet.times.round(9).tolist(), "stride": sheet.stride, "names": sheet.names}
    payload |= {"remarks": sheet.remarks, "low": as_text(low.astype("<f8")), "step": as_text(step.astype("<f8"))}
    payload |= {"mean": packed(tables[0], np.rint), "levels": packed(tables[3], np.rint)}
    if not np.array_equal(sheet.least, sheet.greatest, equal_nan=True):
        payload |= {"least": packed(tables[1], np.floor), "greatest": packed(tables[2], np.ceil)}
    return payload
