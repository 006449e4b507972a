"""The map's measures other than loads, packed for the page. Several frames share one still."""

from typing import Any

import numpy as np

from emu.report.pages.packing import as_text
from emu.report.series.map_measures import MapMeasures, Still, last_quarter
from emu.report.series.routes import FlowRoutes
from emu.report.series.targets import Targets
from emu.solvers.arrays import Floats, Ints

_FULL, _NO_VALUE = 2**15 - 1, -(2**15)
_MOST_STILLS_OF_AN_EPOCH = 40
# A link's cell comes once for each measure.
_MEASURES = 8
# Of its flow's greatest rate on any link.
_IN_USE = 0.005


def stills_payload(targets: Targets, starts: Ints, cells: int, routes: FlowRoutes | None) -> dict[str, Any]:
    """`starts` has each frame's first sample."""
    record = targets.record
    width = max(_MEASURES * len(targets.links), len(routes.links) if routes else 0)
    stills, of_frame = _stills(targets, starts, cells // width)
    view = MapMeasures(targets, stills, routes)
    stories = {epoch: view.story(epoch) for epoch in view.last_of}
    spans = np.array([(samples.start, samples.stop) for _, samples in stills])
    measures = []
    for measure in view.measures.values():
        tops = view.tops(measure)
        packed = {"values": _packed(measure.values, tops[:, None]), "tops": _rounded(tops)}
        measures.append(measure._asdict() | packed)
    return {
        "ofFrame": of_frame,
        "spans": ((record.first + spans) * record.scenario.sample_every).round(9).tolist(),
        "stories": [stories[still.epoch] for still in stills],
        "measures": measures,
        "routes": _routes(view, targets, cells) if view.routes else None,
    }


def _stills(targets: Targets, starts: Ints, most: int) -> tuple[list[Still], list[int]]:
    """Each epoch's frames are parted into runs, and a run shows its last quarter.

    A judged window is one still, so that chance and chatter do not decide what the next epoch is compared with.
    """
    stops = np.append(starts[1:], len(targets.record.load))
    epoch_of_frame = targets.epoch_of_sample[(starts + stops - 1) // 2]
    epochs = np.unique(epoch_of_frame).tolist()
    each = max(1, min(_MOST_STILLS_OF_AN_EPOCH, most // len(epochs)))
    stills: list[Still] = []
    of_frame: list[int] = []
    for epoch in epochs:
        frames = np.flatnonzero(epoch_of_frame == epoch)
        first, end = targets.epoch_of_sample.searchsorted([epoch, epoch + 1]).tolist()
        # Its last sample may hold the next event.
        end = max(first + 1, min(end, targets.wholes[epoch].stop))
        late = max(1, len(frames) // 4) if each > 1 else len(frames)
        early = frames[:-late] if "verdict" in targets.epochs[epoch] else frames
        for run in np.array_split(early, min(each, len(early))) if len(early) else ():
            stop = min(end, int(stops[run[-1]]))
            of_frame += [len(stills)] * len(run)
            stills.append(last_quarter(epoch, slice(min(max(first, int(starts[run[0]])), stop - 1), stop)))
        if len(early) < len(frames):
            of_frame += [len(stills)] * late
            stills.append(last_quarter(epoch, slice(first, end)))
    return stills, of_frame


def _routes(view: MapMeasures, targets: Targets, cells: int) -> dict[str, Any]:
    """If not all flows fit, those that carry the most do."""
    assert view.routes
    rates, owners, count = view.flow_rates, view.routes.flows, len(targets.flows)
    tops = np.zeros(count)
    np.maximum.at(tops, owners, rates.max(axis=0))
    used = rates.max(axis=0) > _IN_USE * tops[owners]
    sizes = np.bincount(owners[used], minlength=count)
    order = np.argsort(np.where(np.arange(count) == view.telling_flow, -np.inf, -tops), kind="stable")
    fitting = max(1, int(sizes[order].cumsum().searchsorted(cells // len(rates), "right")))
    kept = np.sort(order[:fitting])
    columns = used & np.isin(owners, kept)
    return {
        "names": [targets.flows[flow] for flow in kept],
        "total": count,
        "first": targets.flows[view.telling_flow],
        "sizes": sizes[kept].tolist(),
        "tops": _rounded(tops[kept]),
        "links": view.routes.links[columns].tolist(),
        "values": _packed(rates[:, columns], tops[owners[columns]]),
    }


def _packed(values: Floats, tops: Floats) -> str:
    return as_text(
        np.where(np.isnan(values), _NO_VALUE, np.rint(_FULL * (values / np.where(tops, tops, 1)))).astype("<i2")
    )


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.5g}") for value in values]
