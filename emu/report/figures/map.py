"""A run's map as SVG. Each link is an arrow, which keeps to the right of the line between its nodes."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox

from emu.report import wording
from emu.report.figures.style import BLUE, GREY, PAGE_WIDTH, VERMILION, label, page_figure, saved
from emu.report.map_layout import LOAD_COLOURS, OVERLOAD_COLOUR, edges_of, layout_of
from emu.report.series.map_measures import LOAD, ROUTES, MapMeasures, last_quarter
from emu.report.series.routes import FlowRoutes
from emu.report.series.targets import Targets
from emu.solvers.arrays import Floats, Mask
from topologies.model import Network

# In points.
_LANE, _WIDEST, _THINNEST, _FONT = 14, 5.0, 0.6, 7
_MOST_LABELS = 300
# The length of a line that has room for its full width, as a share of the map's longer side.
_ROOMY = 0.22
# A line below this share of the widest is drawn as idle.
_IDLE = 0.01
_DIFFERENCES = [(0, VERMILION), (0.485, "#eba273"), (0.5, LOAD_COLOURS[0]), (0.515, "#73b1d5"), (1, BLUE)]


class _Shown(NamedTuple):
    title: str
    unit: str
    values: Floats
    top: float
    words: tuple[str, str] | None = None


def map_svg(targets: Targets, algorithm: str, flow: int | None = None) -> str:
    """What says the most about the last epoch's last quarter, or the routes that one flow then had."""
    record, network = targets.record, targets.record.scenario.network
    epochs = np.unique(targets.epoch_of_sample)[-2:].tolist()
    stills = [last_quarter(epoch, _samples_of(targets, epoch)) for epoch in epochs]
    view, rows = MapMeasures(targets, stills, FlowRoutes(record)), stills[-1].samples
    loads, points = targets.utilisation[0][rows].mean(axis=0, dtype=float), layout_of(network).points
    shown = _shown(targets, view, loads, flow)
    start, end = (wording.time(at * record.scenario.sample_every) for at in (rows.start, rows.stop))
    height = 1.4 + min(5.5, PAGE_WIDTH * points[:, 1].max() / max(points[:, 0].max(), 0.1))
    with page_figure(height, algorithm) as figure:
        axes, scale = figure.subplots(), _scale(network, points)
        axes.set_title(f"{shown.title}: {start} to {end}, in epoch {epochs[-1] + 1}", loc="left")
        axes.set(aspect="equal", xlim=(-0.1, points[:, 0].max() + 0.1), ylim=(-0.05, points[:, 1].max() + 0.05))
        axes.set_axis_off()
        axes.plot(*points.T, "o", markersize=7 * scale, color="white", mec="black", mew=0.7, zorder=3)
        down, dead = np.isnan(loads), targets.faults.status[rows].any(axis=0)
        (marks,) = axes.plot([], [], "X", markersize=8, color="black", mec="white", zorder=4)
        if down.any() or dead.any():
            figure.legend([marks], ["failed"], loc="outside lower right")
        key = _add_key(figure, axes, shown)
        # Widths are in points, so the arrows can be placed only once the axes have their size.
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        cuts = _draw_links(axes, network, points, shown, key, down, scale)
        marks.set_data(*np.array([*cuts, *points[dead]]).reshape(-1, 2).T)
        _name_nodes(axes, points, [label(node) for node in network.nodes])
        return saved(figure, "svg").decode()


def _scale(network: Network, points: Floats) -> float:
    """Lines thin as they shorten, or a dense network would be one blot."""
    lengths = [np.linalg.norm(points[edge.tail] - points[edge.head]) for edge in edges_of(network)]
    return float(np.clip(np.median(lengths) / _ROOMY, 0.3, 1))


def _samples_of(targets: Targets, epoch: int) -> slice:
    whole = targets.wholes[epoch]
    return whole if whole.stop > whole.start else slice(*targets.epoch_of_sample.searchsorted([epoch, epoch + 1]))


def _shown(targets: Targets, view: MapMeasures, loads: Floats, flow: int | None) -> _Shown:
    key = view.story(view.stills[-1].epoch) if flow is None else ROUTES
    if key == ROUTES and view.routes:
        flow = view.telling_flow if flow is None else flow
        own = view.routes.flows == flow
        rates = np.bincount(view.routes.links[own], view.flow_rates[-1, own], len(loads)).astype(float)
        return _Shown(f"Routes of {label(targets.flows[flow])}", "b/s", rates, rates.max() or 1.0)
    if key in (LOAD, ROUTES):
        is_over = loads > 1 + targets.record.scenario.tolerance.overload
        return _Shown("Mean load over capacity", "%", np.where(is_over, loads, np.minimum(loads, 1)), 1.0)
    measure = view.measures[key]
    return _Shown(label(measure.title), measure.unit, measure.values[-1], view.tops(measure)[-1] or 1.0, measure.words)


def _add_key(figure: Figure, axes: Axes, shown: _Shown) -> ScalarMappable:
    palette = _DIFFERENCES if shown.words else LOAD_COLOURS
    colours: Colormap = LinearSegmentedColormap.from_list("map", palette).with_extremes(over=OVERLOAD_COLOUR, bad=GREY)
    key = ScalarMappable(Normalize(-shown.top if shown.words else 0, shown.top), colours)
    size, prefix = wording.prefix_for(shown.top) if shown.unit == "b/s" else (0.01 if shown.unit == "%" else 1.0, "")
    caption = label(prefix + shown.unit) + (": {} (dashed) or {}".format(*shown.words) if shown.words else "")
    is_over = bool((shown.values > shown.top).any())
    bar = figure.colorbar(key, ax=axes, location="bottom", shrink=0.4, extend="max" if is_over else "neither")
    bar.set_label(caption + ", and overloaded" * is_over)
    bar.formatter = FuncFormatter(lambda value, _: f"{value / size:.3g}")
    return key


def _draw_links(
    axes: Axes, network: Network, points: Floats, shown: _Shown, key: ScalarMappable, down: Mask, scale: float
) -> list[Floats]:
    """Returns the middles of the lines that have failed."""
    spots, to_data = axes.transData.transform(points), axes.transData.inverted().transform
    sizes = np.minimum(np.nan_to_num(np.abs(shown.values)) / shown.top, 1.3)
    colours = key.to_rgba(np.abs(shown.values) if shown.words is None else shown.values)
    links, lines, widths, heads, head_colours, cuts = [], [], [], [], [], []
    for edge in edges_of(network):
        tail, head = spots[edge.tail], spots[edge.head]
        along = (head - tail) / (np.linalg.norm(head - tail) or 1)
        right = along[::-1] * [1, -1]
        middle = (tail + head) / 2 - edge.bow * _LANE * scale * right
        for link, sign in ((edge.forward, 1), (edge.back, -1)):
            if link is None:
                continue
            width = scale * (_THINNEST + _WIDEST * sizes[link])
            aside = sign * right * (width / 2 + 0.4)
            links.append(link)
            widths.append(width)
            lines.append(to_data(np.array([tail, middle, head]) + aside))
            if sizes[link] > _IDLE or edge.back is None:
                base = middle + 0.3 * ((head if sign > 0 else tail) - middle) + sign * right * 0.4
                barb = width + 3.5 * scale
                heads.append(to_data([base, base + sign * right * barb, base + sign * along * 1.8 * barb]))
                head_colours.append(colours[link])
        if down[edge.forward] or (edge.back is not None and down[edge.back]):
            cuts.append(to_data(middle))
    is_loss = (shown.values < 0) & (sizes > _IDLE) & bool(shown.words)
    styles = [(0, (1.6, 0.6)) if is_loss[link] else "dotted" if down[link] else "solid" for link in links]
    axes.add_collection(LineCollection(lines, colors=colours[links], linewidths=widths, linestyles=styles), False)
    axes.add_collection(PolyCollection(heads, facecolors=head_colours, linewidths=0, zorder=2), False)
    return cuts


def _name_nodes(axes: Axes, points: Floats, names: list[str]) -> None:
    """A name that finds no free place above or below its node is left out."""
    spots = axes.transData.transform(points)
    taken = [Bbox.from_bounds(x - 2, y - 2, 4, 4) for x, y in spots]
    for point, (x, y), name in list(zip(points, spots, names, strict=True))[:_MOST_LABELS]:
        width = 0.68 * _FONT * len(name)
        for rise in (12, -12):
            box = Bbox.from_bounds(x - width / 2, y + rise - _FONT * 0.7, width, _FONT * 1.4)
            if not box.count_overlaps(taken):
                taken.append(box)
                backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5}
                place = {"textcoords": "offset points", "ha": "center", "va": "center", "in_layout": False}
                axes.annotate(name, tuple(point), (0, rise), fontsize=_FONT, bbox=backing, **place)  # type: ignore[arg-type]
                break
