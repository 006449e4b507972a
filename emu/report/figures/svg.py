"""A run's charts as SVG, for papers and notebooks."""

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from emu.report.figures.style import GREY, LINES, label, log_scale, page_figure, saved
from emu.report.series.charts import Chart
from emu.report.series.targets import Targets

_POINTS = 800


def chart_svg(chart: Chart, targets: Targets, columns: list[int], algorithm: str) -> str:
    sheet = chart.sheet(columns, _POINTS)
    starts = targets.judged_from if chart.log else [epoch["start"] for epoch in targets.epochs]
    ends = [epoch["end"] for epoch in targets.epochs]
    with page_figure(2.7 + 0.17 * (len(columns) // 2), algorithm) as figure:
        axes, lines = figure.subplots(), []
        for column in range(len(columns)):
            colour = LINES[column % len(LINES)][0]
            band = sheet.least[:, column], sheet.greatest[:, column]
            axes.fill_between(sheet.times, *band, color=colour, alpha=0.2, linewidth=0)
            lines += axes.plot(sheet.times, sheet.mean[:, column], color=colour, linewidth=0.8)
            if len(sheet.levels):
                axes.hlines(sheet.levels[:, column], starts, ends, colour, "dashed", linewidth=1.2)
        for end in ends[:-1]:
            axes.axvline(end, color=GREY, linewidth=0.5)
        names = [label(name) for name in sheet.names]
        if np.isfinite(sheet.levels).any():
            lines.append(Line2D([], [], color=GREY, linestyle="dashed"))
            names.append(chart.level_name)
        for rank, (name, level) in enumerate(chart.limits.items()):
            lines.append(axes.axhline(level, color=GREY, linewidth=0.7, linestyle=(0, (1, 2 + 3 * rank))))
            names.append(name)
        if chart.log:
            log_scale(axes, "y", percent=True)
        elif chart.unit == "%":
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set(xlabel="time (s)", ylabel=label(chart.axis), xlim=(0, ends[-1]))
        figure.legend(lines, names, loc="outside upper center", ncols=5 if max(map(len, names)) < 16 else 2)
        return saved(figure, "svg").decode()
