"""A study's plots. A mark or a dash always says the same as a colour."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle, product
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from emu.report.figures import style as drawing
from emu.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    LINES,
    ORANGE,
    PAGE_WIDTH,
    PURPLE,
    STYLE,
    VERMILION,
    log_scale,
)
from emu.solvers.arrays import Floats
from emu.study.output.measures import MEASURES
from emu.study.output.rows import Row, earlier_epoch, labels_of
from emu.study.portable import portable

VERDICT_STYLES = {
    "converged": (BLUE, "o", ""),
    "oscillating": (VERMILION, "X", "xx"),
    "suboptimal": (PURPLE, "s", "\\\\"),
    "unsettled": (ORANGE, "^", "//"),
    "infeasible": (GREEN, "D", ".."),
    "inconclusive": (GREY, "P", "--"),
    "holds": (BLUE, "o", ""),
    "holds-with-limits": (ORANGE, "^", "//"),
    "fails": (VERMILION, "X", "xx"),
}
_SIDE_NOTE: dict[str, Any] = {"color": GREY, "fontsize": 6, "rotation": 90, "va": "center"}
COLUMN_WIDTH = 3.5
"""In inches: one column of a two-column paper."""
_LEAST_GAP = 1e-4
_MOST_IN_HALF_A_COLUMN = 22


class Band(NamedTuple):
    times: Floats
    low: Floats
    median: Floats
    high: Floats


class Panel(NamedTuple):
    bands: Mapping[str, Band]
    tolerance: float | None
    events: Sequence[float]


Placed = Sequence[tuple[float, Row]]


def label(name: str) -> str:
    return "\n".join(map(drawing.label, portable(name).split("\n", 1)))


def new_figure(width: float, height: float) -> Figure:
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(STYLE)
    return Figure((width, height), layout="constrained")


def _gap_limits(gaps: Sequence[float]) -> tuple[float, float]:
    """Whole decades, so that there are always two labels."""
    return _LEAST_GAP / 1.4, 1.4 * 10 ** max(0, np.ceil(np.log10(max([_LEAST_GAP, *gaps]))))


def convergence(panels: Mapping[str, Panel]) -> Figure:
    """One above the other, by their titles. Each has the same lines."""
    names = list(next(iter(panels.values())).bands)
    across = 2 if all(len(name) <= _MOST_IN_HALF_A_COLUMN for name in names) else 1
    figure = new_figure(COLUMN_WIDTH, 0.9 + 1.4 * len(panels) + 0.17 * math.ceil(len(names) / across))
    lines = []
    for axes, (title, panel) in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels.items(), strict=True):
        lines = _gaps_over_time(axes, panel)
        axes.set_title(label(title), fontsize=8, loc="left")
    axes.set_xlabel("Time (s)")
    figure.legend(lines, [label(name) for name in names], loc="outside upper center", ncols=across)
    return figure


def _gaps_over_time(axes: Axes, panel: Panel) -> list[Any]:
    bands, tolerance, events = panel
    lines = []
    for band, (colour, dashes) in zip(bands.values(), cycle(LINES)):
        low, median, high = (np.maximum(series, _LEAST_GAP) for series in band[1:])
        axes.fill_between(band.times, low, high, color=colour, alpha=0.2, linewidth=0)
        lines += axes.plot(band.times, median, color=colour, linestyle=dashes, linewidth=0.9)
    for time in events:
        axes.axvline(time, color=GREY, linewidth=0.5)
    if tolerance:
        axes.axhline(tolerance, color=GREY, linewidth=0.6, linestyle=(0, (1, 2)))
        axes.annotate("tolerance", (1, tolerance), (2, 0), ("axes fraction", "data"), "offset points", **_SIDE_NOTE)
    log_scale(axes, "y", percent=True)
    highs = [gap for band in bands.values() for gap in band.high if np.isfinite(gap)]
    end = max((band.times[-1] for band in bands.values() if len(band.times)), default=1)
    axes.set(ylabel="Gap to the optimum", xlim=(0, end), ylim=_gap_limits(highs))
    return lines


def _legend(figure: Figure, marks: Mapping[str, Any]) -> None:
    if marks:
        figure.legend(marks.values(), list(marks), loc="outside upper center", ncols=min(len(marks), 4))


def _panel(axes: Axes, along: str, measure: str, placed: Placed) -> dict[str, Any]:
    """Draws one measure along "x" or "y", and each row's place along the other. Returns a mark for each verdict."""
    known = [(place, row) for place, row in placed if row[measure] is not None]
    places, values = np.array([place for place, _ in known]), np.array([row[measure] for _, row in known])
    if measure == "worst_gap":
        values, title = np.maximum(values, _LEAST_GAP), MEASURES[measure].title
        limits = _gap_limits(values.tolist())
        log_scale(axes, along, percent=True)
    else:
        size, unit = MEASURES[measure].scale(values.max(initial=0))
        values, title = values / size, MEASURES[measure].title + f" ({unit})" * bool(unit)
        limits = (0.0, 1.05 * values.max(initial=0) or 1)
    marks = {}
    kinds = [(row["verdict"], bool(earlier_epoch(row))) for _, row in known]
    for verdict, earlier in product(VERDICT_STYLES, (False, True)):
        if (own := np.array([kind == (verdict, earlier) for kind in kinds], bool)).any():
            colour, marker, _ = VERDICT_STYLES[verdict]
            xs, ys = (values[own], places[own]) if along == "x" else (places[own], values[own])
            name, fill = (f"{verdict} in an earlier epoch", "none") if earlier else (verdict, colour)
            marks[name] = axes.scatter(
                xs, ys, s=22, edgecolors=colour, facecolors=fill, marker=marker, clip_on=False, zorder=3
            )
    axes.set(**{f"{along}label": title, f"{along}lim": limits})
    axes.grid(color="#e6e6e6", linewidth=0.5)
    return marks


def by_name(names: Sequence[str], measures: Sequence[str], placed: Placed) -> Figure:
    """A line for each name, and a panel for each measure. A row's place is its name's position."""
    height = 1.1 + sum(0.32 if "\n" in name else 0.2 for name in names)
    figure, marks = new_figure(PAGE_WIDTH, height), dict[str, Any]()
    panels = figure.subplots(1, len(measures), sharey=True)
    for axes, measure in zip(panels, measures, strict=True):
        marks |= _panel(axes, "x", measure, placed)
    panels[0].set_yticks(range(len(names)), map(label, names))
    panels[0].set_ylim(len(names) - 0.5, -0.5)
    _legend(figure, marks)
    return signed(figure, [row for _, row in placed])


def by_value(key: str, measures: Sequence[str], placed: Placed, edge: Sequence[float], *, log: bool) -> Figure:
    figure, marks = new_figure(PAGE_WIDTH, 2.6), dict[str, Any]()
    for axes, measure in zip(figure.subplots(1, len(measures), sharex=True), measures, strict=True):
        marks |= _panel(axes, "y", measure, placed)
        axes.set_xlabel(label(key))
        for value in edge:
            axes.axvline(value, color=GREY, linewidth=0.6)
        if log:
            log_scale(axes, "x", percent=False)
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if placed[-1][0] < 300 * placed[0][0] else (1,)))
    _legend(figure, marks)
    return signed(figure, [row for _, row in placed])


def signed(figure: Figure, rows: Sequence[Row]) -> Figure:
    """Of several algorithms, each line names its own."""
    labels = labels_of(rows)
    return drawing.signed(figure, portable(labels[0])) if len(labels) == 1 else figure


def tallies(counts: Mapping[str, Counter[str]], of: str) -> Figure:
    figure = new_figure(PAGE_WIDTH, 1 + 0.28 * len(counts))
    axes, left, marks = figure.subplots(), np.zeros(len(counts)), {}
    for verdict, (colour, _, hatch) in VERDICT_STYLES.items():
        if (widths := np.array([count[verdict] for count in counts.values()])).any():
            marks[verdict] = axes.barh(range(len(counts)), widths, left=left, color=colour, hatch=hatch)
            left = left + widths
    axes.set_yticks(range(len(counts)), map(label, counts))
    axes.invert_yaxis()
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel(f"Number of {of}")
    _legend(figure, marks)
    return figure
