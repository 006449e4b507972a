"""The rows of each epoch's tables, cut to a length that a browser takes easily."""

import heapq
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from emu.report.presentation import Presentation
from emu.report.series.ranking import flow_distances, worst_first
from emu.report.series.targets import Targets
from topologies.model import Network

# The epochs share these out.
_NAMES = 20_000
_LEAST_EACH = 5


def beyond_tolerance(epoch: dict[str, Any], presentation: Presentation, tolerances: dict[str, float]) -> set[str]:
    return {metric.key for metric in presentation.metrics if metric.is_beyond(epoch, tolerances)}


class FlowRow(NamedTuple):
    name: str
    rate: float | None
    optimal_rate: float | None
    difference: float | None
    swing: float
    """Both are shares of the optimal rate."""
    cut_off: bool
    entry: dict[str, Any]


class LinkRow(NamedTuple):
    name: str
    load: float | None
    optimal_load: float | None
    capacity: float
    utilisation: float | None
    up: bool
    entry: dict[str, Any]


@dataclass(frozen=True)
class EpochTables:
    entry: dict[str, Any]
    """As `result.json` holds it."""
    broken: set[str]
    """The keys of the metrics that are beyond their tolerances."""
    events: list[str]
    cut_off: list[str]
    flows: list[FlowRow]
    links: list[LinkRow]


def epoch_tables(targets: Targets, tolerances: dict[str, float], all_rows: int) -> list[EpochTables]:
    rows, names = (max(_LEAST_EACH, budget // max(1, len(targets.epochs))) for budget in (all_rows, _NAMES))
    return [
        EpochTables(
            epoch,
            broken=beyond_tolerance(epoch, targets.presentation, tolerances),
            events=epoch["events"][:names],
            cut_off=epoch["cut_off"][:names],
            flows=_flows(targets, index, rows) if epoch["flows"] else [],
            links=_links(epoch, rows, targets.record.scenario.network),
        )
        for index, epoch in enumerate(targets.epochs)
    ]


def _flows(targets: Targets, index: int, most: int) -> list[FlowRow]:
    flows, cut_off = targets.epochs[index]["flows"], set(targets.epochs[index]["cut_off"])
    off, swing, score = flow_distances(targets, index)
    rows = []
    for column in [column for column in worst_first(score) if targets.flows[column] in flows][:most]:
        name, difference = targets.flows[column], off[column] if math.isfinite(off[column]) else None
        entry = flows[name]
        rows.append(
            FlowRow(name, entry["rate"], entry["optimal_rate"], difference, swing[column], name in cut_off, entry)
        )
    return rows


def _links(epoch: dict[str, Any], most: int, network: Network) -> list[LinkRow]:
    links = epoch["links"]

    def urgency(name: str) -> float:
        return (links[name]["load"] or 0) / links[name]["capacity"] if links[name]["up"] else math.inf

    rows = []
    for name in heapq.nlargest(most, links, key=urgency):
        load, best, capacity, up = (links[name][key] for key in ("load", "optimal_load", "capacity", "up"))
        utilisation = load / capacity if up and load is not None else None
        rows.append(LinkRow(network.label(name), load, best, capacity, utilisation, up, links[name]))
    return rows
