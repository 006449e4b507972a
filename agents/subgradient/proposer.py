"""Who searches for exchanges, and when. All of this is ours.

The first live node does, once prices are posted and no reservation moves. It proposes at most one plan for each state
of the links, prices and requests, so this ends. A proposal is only advice: the grants still guard the links.
"""

from collections.abc import Iterator, Sequence

from emu.sdk import Sealed, seal

from .exchanges import Exchanges
from .messages import Annexes, Proposal, Situation
from .records import Records
from .requests import Candidate, Request, Terms
from .reservations import from_words
from .selection import QUIET_PERIODS
from .topology_map import TopologyMap

SLICES_PER_PERIOD = 4
"""A search is cut into slices, so that its node keeps time."""

# To move LSPs interrupts their traffic, so a plan must be worth this much more.
_LEAST_GAIN = 0.01
# The quiet periods before a search. Upgrades come first.
_WAIT = 2 * QUIET_PERIODS
# Exchanges stop after the first number of slices. A search that has not tidied up by the second is given up.
_SLICES, _MOST_SLICES = 20, 40
_STEPS_PER_SLICE = 10_000
# All the requests together must fit into a message, beside the records.
_MOST_BYTES = 100_000

PERIODS_TO_PROPOSE = _WAIT + _MOST_SLICES // SLICES_PER_PERIOD
"""At most, from the last change of a reservation."""


class Proposer:
    def __init__(self, topology: TopologyMap, records: Records) -> None:
        self.lacks: tuple[int, ...] = ()
        """The nodes whose requests it wants to hear."""
        self.proposal: Sealed[Proposal] | None = None
        self._topology, self._records = topology, records
        self._terms: dict[int, tuple[float, Sealed[tuple[Terms, ...]]]] = {}
        self._situation: Situation = ()
        self._reserved: int | None = None
        self._quiet = 0
        self._search: Iterator[bool] | None = None

    def review(self, annexes: Annexes, situation: Situation, *, its_turn: bool) -> bool:
        """Once a period. Returns whether a search begins."""
        records = self._records
        if situation != self._situation:
            self._situation, self.proposal, self._reserved = situation, None, None
        if not its_turn or self.proposal or not _worth_a_search(records):
            self.lacks, self._reserved, self._search = (), None, None
            return False
        for origin, (_, annex) in annexes.items():
            if "terms" in annex:
                self._terms[origin] = (situation[origin], annex["terms"])
        self.lacks = tuple(o for o, at in enumerate(situation) if at and self._terms.get(o, (0,))[0] != at)
        if records.reserved.changes != self._reserved:
            self._reserved, self._quiet, self._search = records.reserved.changes, 0, None
        elif self._quiet < _WAIT - 1 or not self.lacks:
            self._quiet += 1
            if self._quiet == _WAIT:
                self._begin()
                return True
        return False

    def work(self) -> bool:
        """Search for one slice. Returns whether there is more to do."""
        return self._search is not None and next(self._search, False)

    def _begin(self) -> None:
        records, names = self._records, list(self._topology.leaving)
        live = [origin for origin, revised in enumerate(self._situation) if revised]
        candidates = [(names[o], Request(*request), paths) for o in live for request, paths in self._terms[o][1].open()]
        candidates.sort(key=lambda candidate: candidate[1].flow)
        held = {f: (rate, path) for o in live for f, (_, rate, _, path) in from_words(records.reserved.of(o))}
        exchanges = Exchanges(self._topology, records.room.tolist(), candidates, held)
        self._search = self._slices(exchanges, candidates, records.all_value)

    def _slices(self, exchanges: Exchanges, candidates: Sequence[Candidate], to_beat: float) -> Iterator[bool]:
        done = 0
        while not exchanges.search(_SLICES * _STEPS_PER_SLICE, (done + 1) * _STEPS_PER_SLICE):
            if (done := done + 1) == _MOST_SLICES:
                return
            yield True
        plan = exchanges.plan()
        value = sum(request.priority * plan[request.flow][0] for _, request, _ in candidates if request.flow in plan)
        if value > (1 + _LEAST_GAIN) * to_beat:
            self.proposal = seal((self._situation, plan))


def _worth_a_search(records: Records) -> bool:
    return records.all_asked > (1 + _LEAST_GAIN) * records.all_value and records.all_terms_size <= _MOST_BYTES
