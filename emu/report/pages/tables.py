"""The rows of each epoch's tables, cut to a length that a browser takes easily."""

import heapq
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from emu.report.presentation import Presentation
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
    """As a share of the optimal rate."""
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


def epoch_tables(
    result: dict[str, Any], presentation: Presentation, network: Network, all_rows: int
) -> list[EpochTables]:
    epochs, tolerance = result["epochs"], result["tolerance"]
    rows, names = (max(_LEAST_EACH, budget // max(1, len(epochs))) for budget in (all_rows, _NAMES))
    return [
        EpochTables(
            epoch,
            broken=beyond_tolerance(epoch, presentation, tolerance),
            events=epoch["events"][:names],
            cut_off=epoch["cut_off"][:names],
            flows=_flows(epoch, rows),
            links=_links(epoch, rows, network),
        )
        for epoch in epochs
    ]


def _flows(epoch: dict[str, Any], most: int) -> list[FlowRow]:
    flows, cut_off = epoch["flows"], set(epoch["cut_off"])

    def distance(name: str) -> float:
        return float(abs((flows[name]["rate"] or 0) - (flows[name]["optimal_rate"] or 0)))

    rows = []
    for name in heapq.nlargest(most, flows, key=distance):
        rate, best = flows[name]["rate"], flows[name]["optimal_rate"]
        difference = rate / best - 1 if best and rate is not None else None
        rows.append(FlowRow(name, rate, best, difference, name in cut_off, flows[name]))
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
