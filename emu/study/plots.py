"""A study's plots. Colours are Okabe and Ito's, and a mark or a dash always says the same as a colour."""

import io
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from emu.optimum.problem import Floats
from emu.report.wording import prefix_for
from emu.study.rows import Row

_BLUE, _VERMILION, _GREEN, _PURPLE, _ORANGE, _SKY, _GREY = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777"),
)
_LOOKS = {
    "converged": (_BLUE, "o", ""),
    "oscillating": (_VERMILION, "X", "xx"),
    "suboptimal": (_PURPLE, "s", "\\\\"),
    "unsettled": (_ORANGE, "^", "//"),
    "infeasible": (_GREEN, "D", ".."),
    "inconclusive": (_GREY, "P", "--"),
    "holds": (_BLUE, "o", ""),
    "holds-with-limits": (_ORANGE, "^", "//"),
    "fails": (_VERMILION, "X", "xx"),
}
_LINES = list(zip(cycle([_BLUE, _VERMILION, _GREEN, _PURPLE, _ORANGE, _SKY, "black"]), ["-", "--", "-.", ":"] * 7))
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.constrained_layout.wspace": 0.06,
    "hatch.color": "white",
    # Publishers refuse Type 3 fonts, a name with a $ is no formula, and one figure is always the same file.
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "emu",
}
_SIDE_NOTE: dict[str, Any] = {"color": _GREY, "fontsize": 6, "rotation": 90, "va": "center"}
_MEASURES = {
    "gap": ("Gap to the optimum", 1),
    "settling_time": ("Settling time (s)", 1),
    "swing": ("Swing (% of capacity)", 100),
    "loss": ("Loss (%)", 100),
    "max_utilisation": ("Worst utilisation (%)", 100),
    "fairness": ("Fairness (Jain's index)", 1),
    "throughput": ("Throughput", 1),
    "control_rate": ("Control", 1),
}
_LEAST_GAP = 1e-4
_LONGEST_LABEL = 44
_PAGE_WIDTH = 7.5


class Band(NamedTuple):
    times: Floats
    low: Floats
    median: Floats
    high: Floats


Placed = Sequence[tuple[float, Row]]


def _figure(width: float, height: float) -> Figure:
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(_STYLE)
    return Figure((width, height), layout="constrained")


def saved(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that the font lacks is no reason to complain: in SVG, the viewer's own fonts draw it.
        warnings.simplefilter("ignore", UserWarning)
        figure.savefig(content, format=kind, metadata={"Date": None} if kind == "svg" else {"CreationDate": None})
    return content.getvalue()


def inline(figure: Figure) -> str:
    text = saved(figure, "svg").decode()
    return text[text.index("<svg") :]


def _label(text: str) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[-half:]}"


def _log_scale(axes: Axes, name: str, *, percent: bool) -> None:
    getattr(axes, f"set_{name}scale")("log")
    axis = getattr(axes, f"{name}axis")
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%" if percent else f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _gap_limits(gaps: Sequence[float]) -> tuple[float, float]:
    """Whole decades, so that there are always two labels."""
    return _LEAST_GAP / 1.4, 1.4 * 10 ** max(0, np.ceil(np.log10(max([_LEAST_GAP, *gaps]))))


def convergence(bands: Mapping[str, Band], tolerance: float | None, events: Sequence[float]) -> Figure:
    """As wide as a column of a two-column paper."""
    figure = _figure(3.5, 2.3 + 0.17 * ((len(bands) + 1) // 2))
    axes, lines = figure.subplots(), []
    for band, (colour, dashes) in zip(bands.values(), cycle(_LINES)):
        low, median, high = (np.maximum(series, _LEAST_GAP) for series in band[1:])
        axes.fill_between(band.times, low, high, color=colour, alpha=0.2, linewidth=0)
        lines += axes.plot(band.times, median, color=colour, linestyle=dashes, linewidth=0.9)
    for time in events:
        axes.axvline(time, color=_GREY, linewidth=0.5)
    if tolerance:
        axes.axhline(tolerance, color=_GREY, linewidth=0.6, linestyle=(0, (1, 2)))
        axes.annotate("tolerance", (1, tolerance), (2, 0), ("axes fraction", "data"), "offset points", **_SIDE_NOTE)
    _log_scale(axes, "y", percent=True)
    highs = [gap for band in bands.values() for gap in band.high if np.isfinite(gap)]
    end = max((band.times[-1] for band in bands.values() if len(band.times)), default=1)
    axes.set(xlabel="Time (s)", ylabel="Gap to the optimum", xlim=(0, end), ylim=_gap_limits(highs))
    if lines:
        figure.legend(lines, [_label(name) for name in bands], loc="outside upper center", ncols=2)
    return figure


def _legend(figure: Figure, marks: Mapping[str, Any]) -> None:
    if marks:
        figure.legend(marks.values(), list(marks), loc="outside upper center", ncols=len(marks))


def _panel(axes: Axes, along: str, measure: str, placed: Placed) -> dict[str, Any]:
    """Draws one measure along "x" or "y", and each row's place along the other. Returns a mark for each verdict."""
    title, factor = _MEASURES[measure]
    known = [(place, row) for place, row in placed if row[measure] is not None]
    places, values = np.array([place for place, _ in known]), np.array([factor * row[measure] for _, row in known])
    limits = (0.0, 1.05 * values.max(initial=0) or 1)
    if measure == "gap":
        values = np.maximum(np.abs(values), _LEAST_GAP)
        limits = _gap_limits(values.tolist())
        _log_scale(axes, along, percent=True)
    elif measure in ("throughput", "control_rate"):
        size, prefix = prefix_for(limits[1])
        values, limits, title = values / size, (0, limits[1] / size), f"{title} ({prefix}b/s)"
    marks = {}
    for verdict, (colour, marker, _) in _LOOKS.items():
        if (own := np.array([row["verdict"] == verdict for _, row in known], bool)).any():
            xs, ys = (values[own], places[own]) if along == "x" else (places[own], values[own])
            marks[verdict] = axes.scatter(xs, ys, s=22, color=colour, marker=marker, clip_on=False, zorder=3)
    axes.set(**{f"{along}label": title, f"{along}lim": limits})
    axes.grid(color="#e6e6e6", linewidth=0.5)
    return marks


def by_name(names: Sequence[str], measures: Sequence[str], placed: Placed) -> Figure:
    """A line for each name, and a panel for each measure. A row's place is its name's position."""
    figure, marks = _figure(_PAGE_WIDTH, 1.1 + 0.2 * len(names)), dict[str, Any]()
    panels = figure.subplots(1, len(measures), sharey=True)
    for axes, measure in zip(panels, measures, strict=True):
        marks |= _panel(axes, "x", measure, placed)
    panels[0].set_yticks(range(len(names)), map(_label, names))
    panels[0].set_ylim(len(names) - 0.5, -0.5)
    _legend(figure, marks)
    return figure


def by_value(key: str, measures: Sequence[str], placed: Placed, edge: Sequence[float], *, log: bool) -> Figure:
    figure, marks = _figure(_PAGE_WIDTH, 2.6), dict[str, Any]()
    for axes, measure in zip(figure.subplots(1, len(measures), sharex=True), measures, strict=True):
        marks |= _panel(axes, "y", measure, placed)
        axes.set_xlabel(_label(key))
        for value in edge:
            axes.axvline(value, color=_GREY, linewidth=0.6)
        if log:
            _log_scale(axes, "x", percent=False)
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if placed[-1][0] < 300 * placed[0][0] else (1,)))
    _legend(figure, marks)
    return figure


def tallies(counts: Mapping[str, Counter[str]], of: str) -> Figure:
    figure = _figure(_PAGE_WIDTH, 1 + 0.28 * len(counts))
    axes, left, marks = figure.subplots(), np.zeros(len(counts)), {}
    for verdict, (colour, _, hatch) in _LOOKS.items():
        if (widths := np.array([count[verdict] for count in counts.values()])).any():
            marks[verdict] = axes.barh(range(len(counts)), widths, left=left, color=colour, hatch=hatch)
            left = left + widths
    axes.set_yticks(range(len(counts)), map(_label, counts))
    axes.invert_yaxis()
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel(f"Number of {of}")
    _legend(figure, marks)
    return figure
