"""The numbers that `templates/charts.js` draws.

A series has `mean` at each of `times`, perhaps `least` and `greatest` too, and `levels`: one for each epoch.
"""

from typing import Any

import numpy as np

from emu.record.model import Record
from emu.report.ranking import telling_flows, telling_links
from emu.report.targets import Targets
from emu.report.thinning import Thinning, points
from emu.report.wording import plotly_text, prefix_for

MOST_FLOWS = 120
MOST_LINKS = 60
# There are eight colours. Links have bands, which muddy each other sooner than lines do.
_FLOWS_SHOWN = 8
_LINKS_SHOWN = 4


def charts(record: Record, result: dict[str, Any]) -> dict[str, Any] | None:
    """None if there is nothing to draw."""
    epochs = result["epochs"]
    if not (epochs and len(record.load)):
        return None
    targets, thinning = Targets(record, epochs), Thinning(len(record.load))
    figure = "gap" if result["problem"] in ("admission", "revenue") else "error"
    errors = np.array([epoch[figure] for epoch in epochs], float)
    return {
        "times": thinning.mean(record.times).round(9).tolist(),
        "stride": thinning.stride,
        "epochs": [
            {"start": epoch["start"], "judged_from": judged_from, "end": epoch["end"]}
            for epoch, judged_from in zip(epochs, targets.judged_from, strict=True)
        ],
        "figure": figure,
        "tolerance": result["tolerance"][figure],
        "distance": thinning.curve(targets.distance()) | {"levels": points(errors)},
        "flows": _flows(record, targets, thinning),
        "links": _links(record, targets, thinning),
    }


def _flows(record: Record, targets: Targets, thinning: Thinning) -> dict[str, Any]:
    chosen = telling_flows(record, targets)[:MOST_FLOWS]
    rates = record.delivered[:, chosen].astype(float)
    size, prefix = prefix_for(rates.max(initial=0.0))
    series = [
        _named(targets.flows[flow], shown=rank < _FLOWS_SHOWN)
        | thinning.curve(rates[:, rank] / size)
        | {"levels": points(targets.optimal_rates[:, flow] / size)}
        for rank, flow in enumerate(chosen)
    ]
    return {"unit": f"{prefix}b/s", "total": len(targets.flows), "series": series}


def _links(record: Record, targets: Targets, thinning: Thinning) -> dict[str, Any]:
    series = []
    for rank, link in enumerate(telling_links(record, targets)[:MOST_LINKS]):
        capacity = targets.capacity[targets.epoch_of_sample, link]
        load, least, greatest = (s[:, link] / capacity for s in (record.load, record.least, record.greatest))
        series.append(
            _named(targets.links[link], shown=rank < _LINKS_SHOWN)
            | thinning.curve(load, (least, greatest))
            | {"levels": points(targets.optimal_utilisation[:, link])}
        )
    return {"total": len(targets.links), "series": series}


def _named(name: str, *, shown: bool) -> dict[str, Any]:
    return {"name": name, "label": plotly_text(name), "shown": shown}
