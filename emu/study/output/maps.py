"""The figures of two keys, and of means with their intervals. Each is sized for a paper's column or page."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, MaxNLocator

from emu.report.figures.style import BLUE, GREY, LINES, PAGE_WIDTH, log_scale
from emu.study.output.lines import Line
from emu.study.output.measures import MEASURES
from emu.study.output.plots import COLUMN_WIDTH, VERDICT_STYLES, label, new_figure, signed
from emu.study.output.rows import Row

_MOST_TICKS = 12
_LETTERS_ACROSS = 42
_LEAST_SHARE = 0.01
_MARKERS = "osD^vP"


def verdict_grid(keys: Sequence[str], lines: Sequence[Line]) -> Figure:
    """The first key goes across. A cell is divided among the verdicts of its runs."""
    across, up = (list(dict.fromkeys(line.keys[key] for line in lines)) for key in keys)
    cells: dict[tuple[int, int], Counter[str]] = {}
    for line in lines:
        place = across.index(line.keys[keys[0]]), up.index(line.keys[keys[1]])
        cells.setdefault(place, Counter()).update(row["verdict"] for row in line.rows)
    figure = new_figure(COLUMN_WIDTH, min(1.5 + 0.24 * len(up), 4.2))
    axes, marks = figure.subplots(), dict[str, Any]()
    size = min(20, (120 / max(len(across), len(up) / 1.3)) ** 2 / 6)
    for verdict, (colour, marker, _) in VERDICT_STYLES.items():
        middles = []
        for (x, y), counts in cells.items():
            if width := counts[verdict] / counts.total():
                before = list(VERDICT_STYLES)[: list(VERDICT_STYLES).index(verdict)]
                left = x - 0.5 + sum(counts[other] for other in before) / counts.total()
                axes.add_patch(Rectangle((left, y - 0.5), width, 1, color=colour, alpha=0.3, linewidth=0))
                middles.append((left + width / 2, y))
        if middles:
            xs, ys = np.array(middles).T
            marks[verdict] = axes.scatter(xs, ys, s=size, color=colour, marker=marker, linewidths=0)
    for axis, key, values in ((axes.xaxis, keys[0], across), (axes.yaxis, keys[1], up)):
        step = -(-len(values) // _MOST_TICKS)
        axis.set_ticks(range(0, len(values), step), [label(value) for value in values[::step]])
        axis.set_ticks(np.arange(len(values) + 1) - 0.5, minor=True)
        axis.set_label_text(label(key))
    if max(map(len, across)) * min(len(across), _MOST_TICKS) > _LETTERS_ACROSS:
        for text in axes.get_xticklabels():
            text.set(rotation=40, ha="right", rotation_mode="anchor")
    axes.grid(which="minor", color="white", linewidth=1)
    axes.tick_params(which="both", length=0)
    axes.spines[:].set_visible(False)
    axes.set(xlim=(-0.5, len(across) - 0.5), ylim=(-0.5, len(up) - 0.5), axisbelow=False)
    figure.legend(marks.values(), list(marks), loc="outside upper center", ncols=3, handletextpad=0, columnspacing=1)
    return signed(figure, [row for line in lines for row in line.rows])


class EdgePoint(NamedTuple):
    place: float
    edge: Sequence[float]
    """The value that holds and the one that fails, or neither."""
    tried: Sequence[tuple[float, Row]]


def edge_curve(
    titles: Sequence[str], points: Sequence[EdgePoint], names: Sequence[str] | None, *, log: tuple[bool, bool]
) -> Figure:
    """`names` label the places, if the values across are no numbers."""
    figure = new_figure(COLUMN_WIDTH, 2.9)
    axes, marks = figure.subplots(), dict[str, Any]()
    for verdict, (colour, marker, _) in VERDICT_STYLES.items():
        tried = [(point.place, value) for point in points for value, row in point.tried if row["verdict"] == verdict]
        if tried:
            xs, ys = np.array(tried).T
            marks[verdict] = axes.scatter(xs, ys, s=9, color=colour, marker=marker, linewidths=0, zorder=3)
    places = [point.place for point in points]
    holds = np.array([point.edge[0] if point.edge else np.nan for point in points])
    if not np.isnan(holds).all():
        (marks["edge"],) = axes.plot(places, holds, "_" if names else "-_", color="black", linewidth=1, markersize=8)
    for name, is_log in zip("xy", log, strict=True):
        if is_log:
            log_scale(axes, name, percent=False)
            getattr(axes, f"{name}axis").set_major_locator(LogLocator(subs=(1, 3)))
    if names:
        axes.set_xticks(places, map(label, names))
        axes.set_xlim(-0.5, len(names) - 0.5)
    elif len(places) <= _MOST_TICKS // 2 or (log[0] and len(places) < _MOST_TICKS):
        axes.set_xticks(places)
        axes.set_xticks([], minor=True)
    if not names and len({point.edge[0] < point.edge[1] for point in points if point.edge}) == 1:
        stable_end = axes.get_ylim()[next(point.edge[0] > point.edge[1] for point in points if point.edge)]
        axes.set_ylim(axes.get_ylim())
        axes.fill_between(places, holds, stable_end, color=BLUE, alpha=0.12, linewidth=0)
    axes.set(xlabel=label(titles[0]), ylabel=label(titles[1]))
    figure.legend(marks.values(), list(marks), loc="outside upper center", ncols=3, handletextpad=0.2, columnspacing=1)
    return signed(figure, [row for point in points for _, row in point.tried])


def intervals(points: Mapping[str, Mapping[str, Line]], labels: Mapping[str, str], measures: Sequence[str]) -> Figure:
    """A panel for each measure, with a band of lines for each point. A hollow mark is of runs that did not converge."""
    step = len(labels) + (len(points) > 1)
    figure = new_figure(PAGE_WIDTH, 1.2 + 0.12 * len(points) * step if len(points) > 1 else 0.9 + 0.3 * step)
    panels, marks = figure.subplots(1, len(measures), sharey=True), {}
    for axes, key in zip(panels, measures, strict=True):
        measure = MEASURES[key]
        found = [each for lines in points.values() for line in lines.values() if (each := line.estimate(key))]
        top = max((each.mean + (each.interval or 0) for each in found), default=0.0)
        # An axis must not make rounding look like a difference.
        top = max(top, _LEAST_SHARE * (measure.unit == "%"))
        size, unit = measure.scale(top)
        for position, (name, (colour, _), marker) in enumerate(zip(labels, cycle(LINES), cycle(_MARKERS))):
            style = {"color": colour, "marker": marker, "markersize": 4, "linestyle": "none"}
            (marks[label(labels[name])],) = axes.plot([], [], **style)
            for number, lines in enumerate(points.values()):
                if estimate := lines[name].estimate(key):
                    fill = colour if lines[name].converged == len(lines[name].rows) else "white"
                    x, y, reach = estimate.mean / size, number * step + position, (estimate.interval or 0) / size
                    axes.errorbar(x, y, xerr=reach, markerfacecolor=fill, elinewidth=0.8, **style)
        top = top / size or 1
        axes.set(xlabel=f"{measure.title}\n({unit})" if unit else measure.title, xlim=(-0.04 * top, 1.06 * top))
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.grid(axis="x", color="#e6e6e6", linewidth=0.5)
        for number in range(1, len(points)):
            axes.axhline(number * step - 1, color=GREY, linewidth=0.3)
    if len(points) > 1:
        panels[0].set_yticks(np.arange(len(points)) * step + (len(labels) - 1) / 2, map(label, points))
        figure.legend(marks.values(), list(marks), loc="outside upper center", ncols=min(len(marks), 4))
    else:
        panels[0].set_yticks(range(len(labels)), [label(name.replace(" (", "\n(")) for name in labels.values()])
    panels[0].set_ylim(len(points) * step - (len(points) > 1) - 0.3, -0.7)
    return figure
