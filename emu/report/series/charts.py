"""What each chart shows. The page and the exported figures both draw from these."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from emu.judge.wording import percent
from emu.report import wording
from emu.report.series.downsampling import Downsampler, Table
from emu.report.series.notes import Noted
from emu.report.series.ranking import rank_flows, rank_links, worst_first
from emu.report.series.service import KINDS, ServiceSeries
from emu.report.series.targets import Targets
from emu.solvers.arrays import Floats

_OWN_SERIES = (
    "error",
    "offered_rate",
    "optimal_rate",
    "least_load",
    "greatest_load",
    "optimal_load",
    "optimal_max_utilisation",
    "capacity",
    "map",
)
"""A series that an agent notes under one of these names, or under a chart's, gets `note:` in front."""

LEAST_GAP, _GREATEST_GAP = 1e-5, 1e3
_NEAR_CAPACITY = 0.7


class Sheet(NamedTuple):
    """Some of a chart's series, thinned, and in its unit."""

    times: Floats
    stride: int
    names: list[str]
    remarks: list[str]
    mean: Floats
    least: Floats
    greatest: Floats
    levels: Floats


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    caption: str
    quantity: str
    unit: str
    """`%` marks a fraction."""
    times: Floats
    names: Sequence[str]
    band: tuple[Table, ...]
    """The mean, least and greatest, with a column for each name."""
    levels: Floats
    """What each series should be in each epoch. It may have no rows."""
    order: Sequence[int]
    """The columns, worst first."""
    remarks: Sequence[str] = ()
    limits: Mapping[str, float] = field(default_factory=dict)
    size: float = 1.0
    """Of the unit."""
    log: bool = False
    shown: int = 6
    """How many to draw at first."""
    level_name: str = "optimal"
    """What the dashed lines are."""

    @property
    def axis(self) -> str:
        return f"{self.quantity} ({self.unit})" if self.unit else self.quantity

    def sheet(self, columns: Sequence[int], most_points: int) -> Sheet:
        downsampler, chosen = Downsampler(len(self.times), most_points), list(columns)
        mean, least, greatest = (table[:, chosen] for table in self.band)
        tables = (
            downsampler.mean(mean),
            downsampler.least(least),
            downsampler.greatest(greatest),
            self.levels[:, chosen],
        )
        names = [self.names[column] for column in chosen]
        remarks = [self.remarks[column] if self.remarks else "" for column in chosen]
        return Sheet(downsampler.mean(self.times), downsampler.stride, names, remarks, *(t / self.size for t in tables))


def note_key(series: str) -> str:
    is_taken = series in _OWN_SERIES or series in CHARTS or series in KINDS or series.startswith("note:")
    return f"note:{series}" if is_taken else series


def _gap(targets: Targets, gaps: Floats) -> Chart:
    scenario = targets.record.scenario
    series = {"gap": gaps} | ({"error": targets.errors()} if targets.presentation.has_error else {})
    judged = np.array([[epoch.get(name) for name in series] for epoch in targets.epochs], float)
    values, judged = (np.clip(np.abs(t), LEAST_GAP, _GREATEST_GAP) for t in (np.stack([*series.values()], 1), judged))
    tolerances = {name: getattr(scenario.tolerance, name) for name in series}
    caption = (
        f"The size of the gap in each sample, down to {100 * LEAST_GAP:g}%, so a negative one is drawn as positive. "
        f"{targets.presentation.gap_caption} "
        "It is blank where an epoch has no one optimum. Dashed: as judged, on the window's means."
    )
    return Chart(
        *("gap", "Gap to the optimum", caption, "distance", "%", targets.record.times, list(series)),
        band=(values,) * 3,
        levels=judged,
        order=range(len(series)),
        limits={f"{name} ≤ {percent(limit)}": limit for name, limit in tolerances.items() if LEAST_GAP <= limit < 1},
        log=True,
        level_name="as judged",
    )


def _rates(targets: Targets, _: Floats) -> Chart:
    record, ranking = targets.record, rank_flows(targets)
    size, prefix = wording.prefix_for(float(record.delivered.max(initial=0.0)))
    caption = "Solid: the delivered rate. Dashed: the optimal rate, which a flow lacks while it is inactive or cut off."
    caption = f"{caption} {targets.presentation.rate_caption}".strip()
    return Chart(
        *("rate", "Rates of the flows", caption, "delivered rate", f"{prefix}b/s", record.times, targets.flows),
        band=(record.delivered,) * 3,
        levels=targets.optimal_rates,
        order=ranking.order,
        remarks=ranking.remarks,
        size=size,
    )


def _loads(targets: Targets, _: Floats) -> Chart:
    objective, ranking = targets.record.scenario.objective, rank_links(targets)
    caption = (
        f"Solid: the {targets.presentation.load_name}, with a band from the "
        "least to the greatest in any tick. It is blank while the link is down. Dashed: an optimal load."
    )
    if objective.link_cost != "queueing":
        caption += " Other loads may be as good."
    return Chart(
        *("load", "Loads of the links", caption, "load over capacity", "%", targets.record.times, targets.link_labels),
        band=targets.utilisation,
        levels=targets.optimal_utilisation,
        order=ranking.order,
        remarks=ranking.remarks,
        limits={"capacity": 1.0},
        shown=4,
        level_name="an optimal load",
    )


def _peak(targets: Targets, _: Floats) -> Chart:
    caption = (
        "Solid: the utilisation of whichever link is the busiest in each sample. "
        f"Dashed: the least peak that any routing could have. {targets.presentation.peak_caption}"
    )
    highest = np.nan_to_num(np.concatenate([targets.peaks, targets.least_peaks])).max()
    if highest > 1:
        caption += " Above 100% the two are not alike, since an overloaded link thins the traffic that goes on."
    return Chart(
        *("max_utilisation", "Peak utilisation", caption, "load over capacity", "%", targets.record.times),
        names=["peak"],
        band=(targets.peaks,) * 3,
        levels=targets.least_peaks,
        order=[0],
        # A line far above would press the other two together.
        limits={"capacity": 1.0} if highest > _NEAR_CAPACITY else {},
        level_name="least possible peak",
    )


CHARTS: dict[str, Callable[[Targets, Floats], Chart]] = {
    "gap": _gap,
    "max_utilisation": _peak,
    "rate": _rates,
    "load": _loads,
}
"""By their keys. Each is given the gap in each sample."""


def chart_keys(targets: Targets) -> list[str]:
    """Those of `CHARTS` that this run has."""
    return [key for key, chart in CHARTS.items() if chart is not _peak or targets.has_fixed_demands]


def service_keys(series: ServiceSeries) -> list[str]:
    return [key for key, kind in KINDS.items() if kind.title and key in series.makers]


def service_chart(key: str, series: ServiceSeries, targets: Targets) -> Chart:
    kind, (step, table) = KINDS[key], series.for_chart(key)
    caption = f"{kind.caption} The highest come first." + f" Only one sample in {step} is drawn." * (step > 1)
    if key == "loss" and not targets.record.scenario.has_packets:
        caption += " On a fluid, what is still on its way counts too, so a rising rate shows as loss."
    names = targets.link_labels if kind.of_links else targets.flows
    unit, size = ("ms", 1e-3) if kind.unit == "s" else ("%", 1.0)
    return Chart(
        *(key, kind.title, caption, kind.quantity, unit, targets.record.times[::step], names),
        band=(table,) * 3,
        levels=np.zeros((0, len(names))),
        # The start from cold would otherwise decide the order.
        order=worst_first(np.nansum(table[len(table) // 4 :], axis=0, dtype=float)),
        size=size,
        shown=4,
    )


def note_charts(targets: Targets) -> list[Chart]:
    return list(map(_note, targets.noted))


def _note(noted: Noted) -> Chart:
    top, bottom = np.fmax.reduce(noted.greatest, axis=0), np.fmin.reduce(noted.least, axis=0)
    size, prefix = wording.prefix_for(np.nan_to_num(top).max()) if noted.unit == "b/s" else (1.0, "")
    # The start from cold would otherwise decide the order.
    late = slice(len(noted.times) // 4, None)
    ranges = np.fmax.reduce(noted.greatest[late], axis=0) - np.fmin.reduce(noted.least[late], axis=0)
    activity = np.nan_to_num(ranges) + np.nan_to_num(np.fmax.reduce(np.abs(noted.mean[late]), axis=0))
    return Chart(
        note_key(noted.series),
        noted.title,
        "",
        noted.series.replace("_", " "),
        prefix + noted.unit,
        noted.times,
        noted.keys,
        band=(noted.mean, noted.least, noted.greatest),
        levels=np.zeros((0, len(noted.keys))),
        order=worst_first(np.where(top > bottom, activity, -1 / (1 + activity))),
        size=size,
        shown=4,
    )
