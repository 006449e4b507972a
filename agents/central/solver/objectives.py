"""From the routers' reports to a rate for each path.

Each stage starts from rates that fit, and keeps them if the solver fails. Where links cost nothing, many routings
are optimal, and the last stage picks the one with the least propagation delay.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from emu.sdk import Floats, Objective, Topology

from ..messages import Links, Report
from ..shortest import graph_of, shortest_paths
from .costs import FORTZ_THORUP_ENDS, FORTZ_THORUP_SLOPES, link_costs, utilities
from .program import SLIVER, Goal, Program, Steps
from .rebalancing import rebalance
from .smooth import Terms, descend

PROBLEMS = ("utility", "delay", "max-utilisation", "max-min", "throughput")
_FOR_TRAFFIC = {"elastic": "utility", "demands": "delay", "capped": "throughput"}
# A flow counts as blocked if it pays this share of what the one that pays most does.
_PAYS = 1e-3
_TRACE = 1e-4


class Solution(NamedTuple):
    paths: list[tuple[int, int | None, Links, float]]
    """The flow's id, the label if it has one already, the links, and the rate."""


def problem_for(objective: Objective) -> str:
    return objective.problem if objective.problem in PROBLEMS else _FOR_TRAFFIC[objective.traffic]


def solve(topology: Topology, objective: Objective, reports: Sequence[Report]) -> Steps[Solution]:
    links, reporting = topology.links, {report.origin for report in reports}
    capacity, cross_traffic, live = np.array([link.capacity for link in links]), np.zeros(len(links)), set()
    for report in reports:
        own = list(topology.leaving[report.origin])
        capacity[own], cross_traffic[own] = report.capacity, report.cross_traffic
        live |= {link for link, up in zip(own, report.up, strict=False) if up and links[link].head in reporting}
    cross_traffic *= np.isin(np.arange(len(links)), list(live))
    graph = graph_of(links, sorted(live)) if objective.routing == "any" else None
    spare = np.maximum(capacity - cross_traffic, SLIVER * capacity)
    tree_from = cache(partial(shortest_paths, graph or {}, (1 / spare).tolist()))
    ids: list[int] = []
    labels: dict[tuple[int, Links], int] = {}
    ends, terms, paths = [], [], []
    for report in reports:
        for flow, destination, *own_terms, given in report.demands:
            labels |= {(flow, path): label for label, path in given}
            usable = [path for _, path in given if live.issuperset(path)]
            if graph and destination in tree_from(report.origin):
                usable = [tree_from(report.origin)[destination][1]]
            if usable:
                paths += [(len(ids), path) for path in usable]
                ids.append(flow)
                ends.append((report.origin, destination))
                terms.append(own_terms)
    if not ids:
        return Solution([])
    program = Program(links, capacity, ends, paths, graph)
    yield from _Stages(program, objective, cross_traffic, np.array(terms, float)).run()
    rates = zip(program.paths, program.rates.tolist(), strict=True)
    return Solution([(ids[flow], labels.get((ids[flow], path)), path, rate) for (flow, path), rate in rates if rate])


class _Stages:
    def __init__(self, program: Program, objective: Objective, cross_traffic: Floats, terms: Floats) -> None:
        self._program, self._objective, self._cross_traffic = program, objective, cross_traffic
        self._weight, self._fairness, self._shift, self._low, self._high = terms.T
        self._delay = np.array([link.delay for link in program.links])
        self._costs = link_costs(objective, program.capacity, cross_traffic, self._delay)

    def run(self) -> Steps[None]:
        program, problem = self._program, problem_for(self._objective)
        limit = self._objective.utilisation_limit if problem == "delay" else 1.0
        peak = yield from self._least_peak(enough=0.0 if problem == "max-utilisation" else 0.99 * limit)
        if self._objective.traffic == "demands" and (problem == "max-utilisation" or peak > limit * (1 + SLIVER)):
            yield from self._least_delay(self._room(peak))
        elif problem == "delay":
            yield from self._least_cost(self._room(limit))
        else:
            # Guarantees that do not fit are all cut alike.
            self._low = self._low / max(peak, 1)
            program.scale_to(self._low)
            room = self._room(limit)
            yield from self._max_min(room) if problem == "max-min" else self._greatest_utility(room, problem)
            if not self._objective.link_cost:
                yield from self._least_delay(room)
        totals = program.totals
        program.rates *= program.rates > _TRACE * np.minimum(
            totals[program.owner], program.bottlenecks(program.capacity)
        )
        program.scale_to(totals)

    def _room(self, limit: float) -> Floats:
        program = self._program
        return (
            np.maximum(limit * program.capacity - self._cross_traffic, program.loads)
            + SLIVER * limit * program.capacity
        )

    def _peak(self) -> float:
        return float(((self._program.loads + self._cross_traffic) / self._program.capacity).max())

    def _take(self, goal: Goal, totals: Floats) -> Steps[None]:
        if answer := (yield from self._program.improve(goal)):
            self._program.rates = answer[0]
            self._program.scale_to(totals)

    def _least_peak(self, enough: float) -> Steps[float]:
        """Of the guarantees and the demands. Any peak below `enough` will do."""
        program, low, capacity = self._program, self._low, self._program.capacity
        program.rates = program.bottlenecks(capacity)
        program.scale_to(low)
        floor, before = (self._cross_traffic / capacity).max(), np.inf
        # The first peak is the unit of the next, so one that was far too high takes another round.
        while low.any() and enough <= (peak := self._peak()) < before / 10:
            room = (floor + SLIVER * peak) * capacity - self._cross_traffic
            unit, before = np.where(low > 0, low, low.max()), peak
            yield from self._take(Goal(room, low, unit, z_slope=1.0, z_room=peak * capacity), low)
        return self._peak()

    def _least_delay(self, room: Floats) -> Steps[None]:
        program, totals = self._program, self._program.totals
        lengths = self._delay + (1e-3 * self._delay.mean() or 1.0)
        if cost := float(lengths @ program.loads):
            unit = np.maximum(totals, SLIVER * np.minimum(self._high, program.widest(room)))
            goal = Goal(np.maximum(room, program.loads), totals * (1 - SLIVER), unit, link_slope=lengths / cost)
            yield from self._take(goal, totals)

    def _least_cost(self, room: Floats) -> Steps[None]:
        program, low, capacity = self._program, self._low, self._program.capacity
        if self._objective.link_cost == "fortz-thorup":
            ends = (np.outer(capacity, FORTZ_THORUP_ENDS) - self._cross_traffic[:, None]).clip(0, room[:, None])
            stretches = np.maximum(np.diff(ends, prepend=0), 1e-3 * SLIVER * capacity[:, None])
            slopes = np.tile(FORTZ_THORUP_SLOPES / program.loads.sum(), len(capacity))
            yield from self._take(Goal(stretches, low, low, link_slope=slopes), low)
        else:
            flows = Terms(lambda rates: (0 * rates, 0 * rates), np.zeros(len(low), bool))
            yield from descend(program, Terms(self._costs, np.ones(len(room), bool)), flows, room, low, low, 0 * low)
        yield from rebalance(program, self._costs, room)

    def _greatest_utility(self, room: Floats, problem: str) -> Steps[None]:
        program, low, high = self._program, self._low, self._high
        crowding = np.maximum(program.uses @ np.ones(len(program.paths)), 1)
        program.rates = program.rates + program.bottlenecks((room - program.loads) / crowding)
        program.scale_to(np.minimum(program.totals, high))
        if problem == "throughput":
            worth, shift = utilities(np.ones(len(low)), 0 * low, 0 * low), program.widest(program.capacity)
        else:
            worth, shift = utilities(self._weight, self._fairness, self._shift), self._shift
        links = Terms(self._costs, np.full(len(room), bool(self._objective.link_cost)))
        yield from descend(program, links, Terms(worth, low < high), room, low, high, shift)
        # What the solver leaves to a flow that is priced out is only its rounding.
        is_trace = program.totals < 10 * SLIVER * np.minimum(np.minimum(shift, high), program.widest(program.capacity))
        program.scale_to(np.where(is_trace, low, program.totals))

    def _max_min(self, room: Floats) -> Steps[None]:
        """A common level rises. A flow stays behind at its maximum, or once all its routes have a price."""
        program, weight, rates = self._program, self._weight, self._low
        rising = rates < self._high
        while rising.any():
            guess = (program.widest(room) / weight)[rising].min() * weight * rising
            unit = np.maximum(rates, guess)
            goal = Goal(np.maximum(room, program.loads), rates * (1 - SLIVER), unit, z_slope=-1.0, z_rate=guess)
            if not (answer := (yield from program.improve(goal))):
                return
            program.rates, prices = answer
            level = (program.totals / weight)[rising].min()
            wanted = np.where(rising, np.maximum(rates, level * weight), rates)
            paid = program.cheapest(prices) * wanted * rising
            stays = rising & (wanted >= self._high)
            stays = stays if stays.any() else rising & (paid >= _PAYS * paid.max())
            rates, rising = np.where(stays, np.minimum(wanted, self._high), rates), rising & ~stays
            program.scale_to(np.minimum(program.totals, np.minimum(wanted, self._high)))
