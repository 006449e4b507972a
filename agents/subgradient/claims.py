"""Which level and path each of a node's requests claims. All of this is ours: the paper stops at prices.

Every option has a rank, on which all nodes agree. An ingress claims an option if it fits beside all claims of higher
rank. While the ranks stand still, the network therefore settles on one greedy pass over all options.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agents.hops import Integers
from agents.interface import Floats
from agents.lsps.chart import SLACK, Chart, Path
from agents.lsps.requests import Requests
from agents.subgradient.book import Book
from agents.subgradient.messages import Claim


class Options(NamedTuple):
    """Every level on every open path, by falling rank."""

    ranks: Floats
    rates: Floats
    links: Integers
    """A row for each option, filled up with the number after the last link's."""
    choices: list[tuple[int, float, Path]]
    """The flow, the rate and the path."""
    most: float
    """What all the requests together could add to one link."""


def rank_options(requests: Requests, chart: Chart, tolls: Sequence[float], room: Sequence[float]) -> Options:
    """rank = priority · √(level / top level) / Σ tolls. Ties go to the larger request, the lower id, the earlier path.

    Beside its own paths a request has the cheapest there is, and detours for levels that are too wide for those.
    """
    ranks: list[float] = []
    choices: list[tuple[int, float, Path]] = []
    for request, cheapest in requests.cheapest(tolls, room):
        top = request.levels[-1]
        worth = request.priority * top**1e-6 * (1 - 1e-13 * request.flow)
        worths = [worth * (level / top) ** 0.5 for level in request.levels]
        paths = dict.fromkeys([*requests.paths[request.flow], *([cheapest.path] if cheapest else [])])
        known = [route for path in paths if (route := chart.route(path, tolls)).delay <= request.limit]
        widest = max((min(room[link] for link in route.path) for route in known), default=0.0)
        known += [chart.route(path, tolls) for path in requests.detours(request, tolls, room, widest)]
        for toll, _, path in known:
            if all(room[link] for link in path):
                ranks += [each / toll for each in worths]
                choices += [(request.flow, level, path) for level in request.levels]
    order = np.argsort(-np.array(ranks), kind="stable").tolist()
    choices = [choices[index] for index in order]
    filler = (len(room),) * max((len(path) for _, _, path in choices), default=1)
    links = np.array([path + filler[len(path) :] for _, _, path in choices], np.int64).reshape(-1, len(filler))
    most = SLACK * sum(request.levels[-1] for request in requests.active.values())
    return Options(np.array(ranks)[order], np.array([rate for _, rate, _ in choices]), links, choices, most)


def choose(options: Options, book: Book, room: Sequence[float]) -> Iterator[tuple[int, float, float, Path]]:
    """The flow, rate, rank and path of each claim."""
    limits = SLACK * np.array([*room, np.inf])
    free = limits[options.links] - book.claimed_above(options.ranks, options.links, limits - options.most)
    spare = free - options.rates[:, None]
    own_load, served = [0.0] * len(room), set()
    for index in np.flatnonzero(spare.min(axis=1) >= 0).tolist():
        flow, rate, path = options.choices[index]
        if flow not in served and all(
            own_load[k] <= left for k, left in zip(path, spare[index].tolist(), strict=False)
        ):
            served.add(flow)
            for link in path:
                own_load[link] += rate
            yield flow, rate, float(options.ranks[index]), path


class Claims:
    def __init__(self, requests: Requests, chart: Chart, labels: Iterator[int]) -> None:
        self.held: dict[int, Claim] = {}
        """By flow."""
        self._requests, self._chart, self._labels = requests, chart, labels
        self._ranked_for: object = None

    def renew(self, tolls: list[float], room: list[float], book: Book, *, book_changed: bool) -> None:
        if (ranked_for := (tolls, room, dict(self._requests.active))) != self._ranked_for:
            self._ranked_for, self._options = ranked_for, rank_options(self._requests, self._chart, tolls, room)
        elif not book_changed:
            return
        labels = {(flow, rate, path): label for flow, (label, rate, _, path) in self.held.items()}
        self.held = {
            flow: (labels[flow, rate, path] if (flow, rate, path) in labels else next(self._labels), rate, rank, path)
            for flow, rate, rank, path in choose(self._options, book, room)
        }
