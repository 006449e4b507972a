"""Which level and path each of a node's requests reserves. All of this is ours: the paper stops at prices.

Every option has a rank, on which all nodes agree. An ingress reserves an option if it fits beside all reservations of
higher rank. While the ranks stand still, the network therefore settles on one greedy pass over all options.

A request's usual options lie on a few cheap paths, so that pass can leave it short beside a dear route with room.
Such routes are added afterwards, as *upgrades*.

A proposed plan only changes the options: a request's planned one keeps its rank, and its others fall below all planned
ones. The plan fits, so the same pass then arrives at it, and a request that comes later still pre-empts by rank.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import TypeVar

import numpy as np

from emu.sdk import Floats, Integers, Mask, Struct, compiled

from .messages import Plan, Reservation, Situation
from .requests import Request, Requests
from .reservations import Reservations
from .search import NONE, Paths
from .sorting import count_below
from .topology_map import FIT_MARGIN, Path, TopologyMap

USUAL_HOP_PRICE = 0.2
QUIET_PERIODS = 3
"""For so long no reservation must change, before spare capacity counts as such."""

# The rank of an upgrade, over that of the reservation that it replaces, or over a refused request's usual rank.
_JUST_ABOVE, _BELOW_ALL = 1 + 1e-12, 1e-100
# A plan outlasts this many changes elsewhere. So one arrival does not undo it, and a stream does.
_CHANGES_OUTLASTED = 10

T = TypeVar("T")
Option = tuple[float, int, float, Path]
"""The rank, the flow, the rate and the path."""


class Options(Struct):
    """Every level on every open path, by falling rank."""

    chosen: Mask
    _falling: Floats
    """The ranks, negated."""
    _rates: Floats
    _request: Integers
    _path: Integers
    _paths: Paths
    _is_served: Mask
    """For each request."""
    _first_ahead: Integers
    """For each option, the start of a list: the others' reservations that outrank it, but not the option before."""
    _taken: Floats

    def __init__(self, options: Iterable[Option], links: int) -> None:
        self.ordered = sorted(options, key=itemgetter(0), reverse=True)
        ranks, flows, rates, paths = zip(*self.ordered, strict=True) if self.ordered else ((),) * 4
        self._falling, self._rates = -np.array(ranks, float), np.array(rates, float)
        (requests, self._request), (distinct, self._path) = _numbered(flows), _numbered(paths)
        self._paths, self._is_served = Paths(distinct), np.zeros(len(requests), bool)
        self.chosen, self._first_ahead = np.zeros(len(ranks), bool), np.zeros(len(ranks) + 1, np.int64)
        self._taken = np.zeros(links)

    @compiled
    def choose(self, reservations: Reservations) -> bool:
        """Each request's first option that fits beside all of a higher rank. Returns whether the choice is new."""
        taken, room, is_new, left = self._taken, reservations.records.room, False, len(self._is_served)
        self._queue(reservations)
        taken[:] = 0.0
        self._is_served[:] = False
        for option, rate in enumerate(self._rates):
            ahead = self._first_ahead[option] if left else NONE
            while ahead != NONE:
                reservations.add_to(taken, ahead)
                ahead = reservations.next_in_list[ahead]
            path = self._paths.at(self._path[option])
            is_chosen = not self._is_served[self._request[option]] and _fits(path, rate, taken, room)
            if is_chosen:
                self._is_served[self._request[option]] = True
                left -= 1
                for link in path:
                    taken[link] += rate
            is_new |= is_chosen != self.chosen[option]
            self.chosen[option] = is_chosen
        return is_new

    def _queue(self, reservations: Reservations) -> None:
        reservations.look_up()
        self._first_ahead[:] = NONE
        for number in range(reservations.of_others):
            option = count_below(self._falling, -reservations.rank(number))
            while option < len(self._falling) and self._falling[option] == -reservations.rank(number):
                option += 1
            reservations.next_in_list[number] = self._first_ahead[option]
            self._first_ahead[option] = number


def _fits(path: Integers, rate: float, taken: Floats, room: Floats) -> bool:
    hop = 0
    while hop < len(path) and taken[path[hop]] + rate <= FIT_MARGIN * room[path[hop]]:
        hop += 1
    return hop == len(path)


def _numbered(values: Sequence[T]) -> tuple[list[T], Integers]:
    """The distinct values, and each value's position among them."""
    numbers: dict[T, int] = {}
    positions = np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)
    return list(numbers), positions


def usual_options(requests: Requests, topology: TopologyMap, costs: Floats, room: Floats) -> list[Option]:
    """rank = priority · √(level / top level) / Σ costs. Ties go to the larger request, the lower id, the earlier path.

    Beside its own paths a request has the cheapest there is, and detours for levels that are too wide for those.
    """
    cost_of, room_of = costs.tolist().__getitem__, room.tolist().__getitem__
    options: list[Option] = []
    for request, cheapest in requests.cheapest(costs, room):
        if not cheapest:
            continue
        flow, worths = request.flow, [(_worth_at(request, level), level) for level in request.levels]
        widths = {path: min(map(room_of, path)) for path in (*requests.paths[flow], cheapest.path)}
        paths = [path for path, width in widths.items() if width and topology.delay_of(path) <= request.limit]
        for path in paths + requests.detours(request, costs, room, max(map(widths.__getitem__, paths))):
            cost = sum(map(cost_of, path))
            options += [(worth / cost, flow, level, path) for worth, level in worths]
    return options


def _worth(request: Request) -> float:
    return float(request.priority * request.levels[-1] ** 1e-6 * (1 - 1e-13 * request.flow))


def _worth_at(request: Request, level: float) -> float:
    return _worth(request) * math.sqrt(level / request.levels[-1])


class OwnReservations:
    def __init__(
        self, requests: Requests, topology: TopologyMap, labels: Iterator[int], everyone: Reservations, hop_price: float
    ) -> None:
        self.held: dict[int, Reservation] = {}
        """By flow."""
        self._requests, self._topology, self._labels = requests, topology, labels
        self._everyone, self._hop_price, self._room = everyone, hop_price, everyone.records.room
        self._options = Options((), len(self._room))
        self._active: dict[int, Request] = {}
        self._upgrades: list[Option] = []
        """They stay options until prices or links change. So the options only grow, and the pass still ends."""
        self._quiet = 0
        self._plan: Plan | None = None
        self._planned: set[int] = set()
        """The requests that are still as the plan knew them."""
        self._situation: Situation = ()
        self._changes = 0
        self._ranked_for: Plan | None = None

    def advise(self, situation: Situation, plan: Plan | None) -> None:
        """After each `renew`, with the plan that was made for this situation, if there is one."""
        self._changes += situation != self._situation
        self._situation = situation
        if plan is not None:
            self._plan, self._planned, self._changes = plan, set(self._active), 0
        elif self._changes > _CHANGES_OUTLASTED:
            self._plan = None

    def renew(self, *, same_network: bool, others_changed: bool) -> bool:
        """The network is the links' room and posted prices. Returns whether `held` may have changed."""
        requests, before = self._requests, self._options
        if not same_network or requests.active != self._active or self._plan is not self._ranked_for:
            kept = {
                flow for flow, request in requests.active.items() if same_network and self._active.get(flow) == request
            }
            self._plan, self._planned = self._plan if same_network else None, self._planned & kept
            same_plan, self._ranked_for = self._plan is self._ranked_for, self._plan
            self._upgrades = [option for option in self._upgrades if same_plan and option[1] in kept]
            self._active = dict(requests.active)
            self._rank()
        elif not others_changed:
            self._quiet += 1
            if self._quiet != QUIET_PERIODS or not (found := self._find_upgrades()):
                return False
            self._upgrades += found
            self._rank()
        self._quiet, options = 0, self._options
        if not options.choose(self._everyone) and options is before:
            return False
        labels = {(flow, rate, path): label for flow, (label, rate, _, path) in self.held.items()}
        self.held = {
            flow: (labels[flow, rate, path] if (flow, rate, path) in labels else next(self._labels), rate, rank, path)
            for rank, flow, rate, path in map(options.ordered.__getitem__, options.chosen.nonzero()[0].tolist())
        }
        return True

    def _costs(self) -> Floats:
        return self._everyone.records.posted + self._hop_price

    def _rank(self) -> None:
        usual: Iterable[Option] = usual_options(self._requests, self._topology, self._costs(), self._room)
        if self._plan is not None:
            usual = self._with_plan(usual, self._plan, self._costs().tolist())
        self._options = Options([*usual, *self._upgrades], len(self._room))

    def _with_plan(self, usual: Iterable[Option], plan: Plan, costs: Sequence[float]) -> Iterator[Option]:
        for rank, flow, level, path in usual:
            yield rank * _BELOW_ALL if flow in self._planned else rank, flow, level, path
        for flow in sorted(self._planned & plan.keys()):
            level, path = plan[flow]
            yield _worth_at(self._active[flow], level) / self._topology.route(path, costs).price, flow, level, path

    def _find_upgrades(self) -> list[Option]:
        if all(flow in self.held and self.held[flow][1] == each.levels[-1] for flow, each in self._active.items()):
            return []
        taken = np.zeros(len(self._room))
        self._everyone.add_others_to(taken)
        spare, found = (self._room * FIT_MARGIN - taken).tolist(), []
        for request, level, path in _upgrades_into(self._requests, self._topology, self.held, self._costs(), spare):
            held = self.held.get(request.flow)
            found.append((held[2] * _JUST_ABOVE if held else _worth(request) * _BELOW_ALL, request.flow, level, path))
        return found


def _upgrades_into(
    requests: Requests,
    topology: TopologyMap,
    held: Mapping[int, Reservation],
    costs: Floats,
    spare: list[float],
) -> Iterator[tuple[Request, float, Path]]:
    """A higher level and its path for each request that can have one. `spare` is what the other nodes leave."""
    widest = _widest(topology, requests.here, spare)
    for _, rate, _, path in held.values():
        _take(spare, path, rate)
    for request in sorted(requests.active.values(), key=lambda request: (-request.priority, request.flow)):
        _, rate, _, path = held.get(request.flow, (0, 0.0, 0.0, ()))
        levels = [level for level in request.levels if rate < level <= widest.get(request.destination, 0.0)]
        _take(spare, path, -rate)
        better = None
        for level in levels:
            if not (route := requests.fitting(request, level, costs, spare)):
                break
            better = rate, path = level, route.path
        _take(spare, path, rate)
        if better:
            yield request, *better


def _take(spare: list[float], path: Path, rate: float) -> None:
    for link in path:
        spare[link] -= rate


def _widest(topology: TopologyMap, source: str, spare: Sequence[float]) -> dict[str, float]:
    """The most that any one route to each node has spare. It rules out most searches at once."""
    widths: dict[str, float] = {}
    queue = [(-math.inf, source)]
    while queue:
        width, node = heapq.heappop(queue)
        if node not in widths:
            widths[node] = -width
            for link in topology.leaving[node]:
                heapq.heappush(queue, (max(width, -spare[link]), topology.heads[link]))
    return widths
