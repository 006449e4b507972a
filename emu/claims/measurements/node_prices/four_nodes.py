"""Section VI-B: three groups of connections come and go on four nodes."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agents.node_prices.parameters import PAPER_K
from emu.claims.measurements import Measurements, Runs, between, end_of, load, rate, spread
from emu.claims.measurements.node_prices.readings import Epoch, end_of_epoch, source_prices
from emu.study.runs import RunResult

_CONNECTIONS = {"group-0": 5, "group-1": 10, "group-2": 10}
_SPLITS = ("0->1", "0->2", "0->3", "1->0", "2->0")
# As the paper prints them: the rate of a connection, and the shares of those links.
_EQUILIBRIA = (
    (600e6, (1 / 3, 1 / 3, 1 / 3, 0, 0)),
    (200e6, (0, 1 / 2, 1 / 2, 1 / 2, 0)),
    (120e6, (0, 0, 1, 1 / 6, 1 / 6)),
    (150e6, (0, 0, 1, 1 / 3, 1 / 3)),
)


class _Errors(NamedTuple):
    rate: float
    price: float
    split: float


def equilibria(runs: Runs) -> Measurements:
    slow_start_error = max(map(worst_rate_error, runs["slow_start"]))
    return {**against_the_paper(runs["paper"]), "slow_start_error": slow_start_error}


def worst_rate_error(run: RunResult) -> float:
    return max(errors.rate for errors in _errors(run))


def against_the_paper(seeds: Sequence[RunResult]) -> Measurements:
    rates, prices, splits = np.array([list(_errors(run)) for run in seeds]).T
    return {
        **spread("rate_error", rates.max(axis=0).tolist()),
        **spread("thirds", map(_time_to_thirds, seeds)),
        "price_error": float(prices.max()),
        "split_error": float(splits.max()),
        "split_errors": splits.max(axis=1).tolist(),
    }


def _errors(run: RunResult) -> Iterator[_Errors]:
    names, prices = [flow.name for flow in run.record.scenario.flows], source_prices(run)
    for epoch, (fair, shares) in zip(run.epochs, _EQUILIBRIA[: len(run.epochs)], strict=True):
        rates = [end_of_epoch(run, rate(run, name), epoch).mean() / _CONNECTIONS[name] for name in epoch["flows"]]
        paid = [end_of_epoch(run, prices[:, names.index(name)], epoch).mean() for name in epoch["flows"]]
        yield _Errors(
            max(abs(each / fair - 1) for each in rates),
            max(abs(each * fair / PAPER_K - 1) for each in paid),
            max(abs(_split(run, epoch, link) - share) for link, share in zip(_SPLITS, shares, strict=True)),
        )


def _split(run: RunResult, epoch: Epoch, link: str) -> float:
    """There is one destination, so a router's loads show its split."""
    links = run.record.scenario.network.links
    beside = [name for name, other in links.items() if other.tail == links[link].tail]
    loads = {name: float(end_of_epoch(run, load(run, name), epoch).mean()) for name in beside}
    return loads[link] / sum(loads.values())


def _time_to_thirds(run: RunResult) -> float:
    """From when on, in the first epoch, node 0's three links are all within 2% of full."""
    loads = np.array([between(run, load(run, link), 0, run.epochs[0]["end"]) for link in _SPLITS[:3]])
    return end_of(run, (np.abs(loads / 1e9 - 1) > 0.02).any(axis=0))


def overlap(run: RunResult) -> float:
    """For how long, in the second epoch, nodes 0 and 1 send by way of each other."""
    return sum(_overlaps(run))


def longest_overlap(run: RunResult) -> float:
    return max(_overlaps(run), default=0.0)


def _overlaps(run: RunResult) -> list[float]:
    there, back = (_uses(run, link, run.epochs[1]) for link in ("0->1", "1->0"))
    return [max(0.0, min(one[1], other[1]) - max(one[0], other[0])) for one in there for other in back]


def _uses(run: RunResult, link: str, epoch: Epoch) -> Sequence[tuple[float, float]]:
    """The stretches of the epoch in which the plane's table gives the link a share of the traffic to 3."""
    index = list(run.record.scenario.network.links).index(link)
    destination = list(run.record.scenario.network.nodes).index("3")
    stretches: list[tuple[float, float]] = []
    for at, label, turned, used in run.record.route_changes_in_order():
        if (label, turned) == (destination, index):
            stretches.append((at, math.inf) if used else (stretches.pop()[0], at))
    clipped = ((max(start, epoch["start"]), min(end, epoch["end"])) for start, end in stretches)
    return [(start, end) for start, end in clipped if start < end]
