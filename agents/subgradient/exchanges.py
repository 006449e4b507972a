"""A search for a better plan than the greedy pass has found. All of this is ours.

An *exchange* gives a request a higher level, and evicts whatever is in its way. One of the evicted may do the same in
turn. Then all who can take up the room that is left. The exchange stands if the total value has risen.
"""

import math
from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Integers, Mask, Struct, compiled

from .draft import FORCING, Draft, Entry, Lsp
from .messages import Plan
from .requests import Candidate
from .search import NONE
from .sorting import count_below, sort_by
from .topology_map import TopologyMap

# The search ends early after this many exchanges for each request have gained nothing.
_PATIENCE = 60
# The chance that an exchange goes on, with one of the requests that it has left worse off.
_GOES_ON = 0.6
# Of two plans of one value, the better favours the earlier requests. So the result depends little on the start.
_TIE_BREAK = 1e-9
# What an exchange costs beside the links that it looks at.
_EXCHANGE_STEPS = 30

_STARTING, _FILLING, _LISTING_LEVELS, _EXCHANGING, _FILLING_AGAIN, _DONE = range(6)


class Exchanges(Struct):
    """A request is known by its position among the candidates."""

    _draft: Draft
    _stage: int
    _turn: int
    """How many requests the stage has been through. While exchanging, how many exchanges have gained nothing."""
    _has_filled: bool

    # For each request.
    _start: Sequence[Lsp]
    _before: Sequence[Lsp]
    """What it had before the present exchange, if that has touched it."""
    _is_touched: Mask
    _weights: Floats
    _levels: Integers
    """How many are possible."""
    _shortfall: Floats
    """Its chance to start an exchange, or zero if it cannot have more."""

    # Lists of requests.
    _by_weight: Integers
    _touched: Integers
    _touched_count: int
    _short_count: int
    _listed: Integers
    _keys: Floats
    _order: Integers
    _spare: Integers

    _is_freed: Mask
    """For each link."""
    _moving: Lsp

    def __init__(
        self, topology: TopologyMap, room: Sequence[float], candidates: Sequence[Candidate], start: Plan
    ) -> None:
        """What does not fit of `start` is left out."""
        requests, count, nodes = [request for _, request, _ in candidates], len(candidates), len(topology.leaving)
        self._draft, self._flows = Draft(topology, room, candidates), [request.flow for request in requests]
        self._start = [Lsp(nodes, *start.get(flow, (0.0, ()))) for flow in self._flows]
        self._before, self._moving = [Lsp(nodes) for _ in requests], Lsp(nodes)
        self._weights = np.array([r.priority * (1 - _TIE_BREAK * i / count) for i, r in enumerate(requests)], float)
        self._by_weight = np.argsort(-self._weights, kind="stable")
        self._levels, self._touched, self._listed, self._order, self._spare = np.zeros((5, count), np.int64)
        self._shortfall, self._keys = np.zeros((2, count))
        self._is_touched, self._is_freed = np.zeros(count, bool), np.zeros(len(room), bool)

    def plan(self) -> Plan:
        lsps = zip(self._flows, [entry.lsp for entry in self._draft.entries], strict=True)
        return {flow: (lsp.rate, tuple(lsp.path().tolist())) for flow, lsp in lsps if lsp.rate}

    @compiled
    def search(self, most_steps: int, pause_after: int) -> bool:
        """Goes on from where it has paused, so that the node can keep time. Returns whether it is done."""
        draft = self._draft
        while self._stage != _DONE and draft.steps <= pause_after:
            if self._stage == _STARTING:
                has_more = self._book_start()
            elif self._stage == _LISTING_LEVELS:
                has_more = self._list_levels()
            elif self._stage == _EXCHANGING:
                has_more = self._try_exchange(most_steps)
            else:
                has_more = self._fill()
            if not has_more:
                self._stage, self._turn = self._stage + 1, 0
        return self._stage == _DONE

    def _book_start(self) -> bool:
        """Each stage takes a little work at a time, and returns whether it has more."""
        for index, lsp in enumerate(self._start):
            if self._draft.fits(lsp.rate, lsp.path()):
                self._draft.book(self._draft.entries[index], lsp.rate, lsp.path())
        return False

    def _fill(self) -> bool:
        """Until no request can have more at no cost to another."""
        draft = self._draft
        if self._turn == len(draft.entries):
            has_more, self._has_filled, self._turn = self._has_filled, False, 0
            return has_more
        entry = draft.entries[self._by_weight[self._turn]]
        if draft.can_raise(entry):
            draft.book(entry, draft.better.rate, draft.better.path())
            self._has_filled = True
        self._turn += 1
        return True

    def _list_levels(self) -> bool:
        if self._turn == len(self._levels):
            self._find_short()
            return False
        self._levels[self._turn] = self._draft.possible_levels(self._draft.entries[self._turn])
        self._turn += 1
        return True

    def _try_exchange(self, most_steps: int) -> bool:
        if not self._short_count or self._draft.steps >= most_steps or self._turn >= _PATIENCE * len(self._levels):
            self._move_back()
            return False
        if self._exchange():
            self._turn = 0
            self._find_short()
        self._turn += 1
        return True

    def _find_short(self) -> None:
        """The root gives small requests their turn too."""
        self._short_count = 0
        for index, entry in enumerate(self._draft.entries):
            lack = entry.terms.levels[self._levels[index] - 1] - entry.lsp.rate if self._levels[index] else 0.0
            self._shortfall[index] = math.sqrt(self._weights[index] * max(lack, 0.0))
            self._short_count += lack > 0

    def _exchange(self) -> bool:
        """Returns whether the value has risen. If not, every request has the rate that it had."""
        draft, count = self._draft, 0
        self._is_touched[:] = False
        self._touched_count = 0
        draft.steps += _EXCHANGE_STEPS + self._short_count // 2
        for index, shortfall in enumerate(self._shortfall):
            if shortfall:
                count = self._list(count, index, shortfall)
        entry = self._pick(count)
        self._force(entry, entry.lsp.rate)
        count = self._list_losers()
        while count and draft.draws.next() <= _GOES_ON:
            self._force(self._pick(count), 0.0)
            count = self._list_losers()
        self._listed[: self._touched_count] = self._touched[: self._touched_count]
        self._raise(self._touched_count)
        self._raise(self._list_unblocked())

        gain, rates_differ = 0.0, False
        for index in self._touched[: self._touched_count]:
            gain += self._weights[index] * (draft.entries[index].lsp.rate - self._before[index].rate)
            rates_differ |= draft.entries[index].lsp.rate != self._before[index].rate
        # New paths at the same rates stay. They may open the way for a later exchange.
        if gain <= 0 and rates_differ:
            for index in self._touched[: self._touched_count]:
                draft.book(draft.entries[index], self._before[index].rate, self._before[index].path())
        return gain > 0

    def _force(self, entry: Entry, above: float) -> None:
        """Give the request a level above that rate, on a route where little is in the way."""
        draft, levels = self._draft, entry.terms.levels[: self._levels[entry.index]]
        while levels[0] <= above:
            levels = levels[1:]
        self._evict(entry)
        level = levels[int(len(levels) * draft.draws.next())]
        draft.route(entry, level, FORCING)
        for link in draft.found.path():
            while draft.spare[link] < level and draft.uses[link].any():
                self._evict(self._pick(self._list_users(link)))
        self._book(entry, level, draft.found.path())

    def _raise(self, count: int) -> None:
        """The listed requests, mostly the higher priorities first."""
        draft = self._draft
        for place, index in enumerate(self._listed[:count]):
            self._keys[place] = -self._weights[index] * draft.draws.next()
        sort_by(self._keys[:count], self._order, self._spare)
        for place in self._order[:count]:
            entry = draft.entries[self._listed[place]]
            if draft.can_raise(entry):
                self._book(entry, draft.better.rate, draft.better.path())

    def _list_losers(self) -> int:
        count = 0
        for index in self._touched[: self._touched_count]:
            if self._draft.entries[index].lsp.rate < self._before[index].rate:
                count = self._list(count, index, 1.0)
        return count

    def _list_users(self, link: int) -> int:
        count = 0
        for index, is_user in enumerate(self._draft.uses[link]):
            if is_user:
                count = self._list(count, index, 1 / self._weights[index])
        return count

    def _list_unblocked(self) -> int:
        """The requests that could have more, and were kept from it by a link that the exchange has touched."""
        self._is_freed[:] = False
        for index in self._touched[: self._touched_count]:
            for link in self._before[index].path():
                self._is_freed[link] = True
        count = 0
        for index, entry in enumerate(self._draft.entries):
            if self._shortfall[index] and entry.stopped_at != NONE:
                for link in entry.cut(entry.stopped_at):
                    if self._is_freed[link]:
                        count = self._list(count, index, 1.0)
                        break
        return count

    def _list(self, count: int, index: int, chance: float) -> int:
        """Adds a request to a list of that length, and returns the new length."""
        self._listed[count], self._keys[count] = index, chance + (self._keys[count - 1] if count else 0.0)
        return count + 1

    def _pick(self, count: int) -> Entry:
        """One of the listed, by their chances."""
        totals = self._keys[:count]
        return self._draft.entries[int(self._listed[count_below(totals, totals[-1] * self._draft.draws.next())])]

    def _evict(self, entry: Entry) -> None:
        self._book(entry, 0.0, entry.lsp.links[:0])

    def _book(self, entry: Entry, rate: float, path: Integers) -> None:
        if not self._is_touched[entry.index]:
            self._is_touched[entry.index], self._touched[self._touched_count] = True, entry.index
            self._touched_count += 1
            self._before[entry.index].become(entry.lsp.rate, entry.lsp.path())
        self._draft.book(entry, rate, path)

    def _move_back(self) -> None:
        """To move an LSP interrupts its traffic. So it keeps its path if that still has room."""
        draft, new = self._draft, self._moving
        for index, old in enumerate(self._start):
            entry = draft.entries[index]
            if old.hops and entry.lsp.rate:
                new.become(entry.lsp.rate, entry.lsp.path())
                draft.book(entry, 0.0, new.links[:0])
                draft.book(entry, new.rate, old.path() if draft.fits(new.rate, old.path()) else new.path())
