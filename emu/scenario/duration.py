"""How long to run a scenario that does not say."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from emu.scenario.events.moments import Moment
from emu.scenario.events.reader import EventSpec
from emu.scenario.flows.series import Replay
from emu.scenario.model import Lifetime

_END = Moment(100.0, is_share=True)
# Two shares close together are meant as a brief fault, not as a reason for a huge run.
_LEAST_SHARE = 5.0
_LEAST_PIECE = 0.2


def default_duration(
    events: Sequence[EventSpec], lifetimes: Sequence[Lifetime], epoch_length: float, shortest: float
) -> float:
    """If requests in a stream leave, the run ends with the last arrival, so that the network is not empty."""
    others = [life for life in lifetimes if not life.in_stream]
    needed = _for_epochs(events, others, max(epoch_length, shortest))
    if not (stream := [life for life in lifetimes if life.in_stream]):
        return needed
    if not (events or others):
        needed = min(needed, median((life.stop and life.stop.seconds(0)) or math.inf for life in stream))
    last_arrival = max(life.start.seconds(0) if life.start else 0.0 for life in stream)
    if not any(life.stop for life in stream):
        last_arrival += epoch_length
    return math.ceil(max(needed, shortest, math.floor(last_arrival) + 1))


def replay_duration(events: Sequence[EventSpec], lifetimes: Sequence[Lifetime], replay: Replay) -> float:
    """As long as the matrices, whatever the algorithm. Only what would not fit in that time makes the run longer.

    The last matrix then stays, and the epoch that follows gets the time of one matrix.
    """
    spans, length = _spans(events, [life for life in lifetimes if not life.in_stream]), replay.length
    # An event needs some time after it. A ramp, a storm or a flow may end with the run.
    late = [span for span in spans if span.slack(length) < 0 or span.slack(length) == span.ramp == 0]
    late += [_Span(span.end, _END) for span in spans if span.end.seconds(length) > length]
    return round(max([length, *(span.duration_for(replay.every) for span in late)]), 9)


def shortest_epoch(
    events: Sequence[EventSpec], lifetimes: Sequence[Lifetime], replay: Replay, duration: float
) -> float:
    """Of the matrices and the pieces into which events cut them. A small piece is not meant to be judged."""
    spans = _spans(events, [life for life in lifetimes if not life.in_stream])
    times = {time for span in spans for time in (span.begin.seconds(duration) + span.ramp, span.end.seconds(duration))}
    times |= {span.begin.seconds(duration) for span in spans} | {k * replay.every for k in range(replay.matrices)}
    pieces = (round(end - begin, 9) for begin, end in pairwise(sorted(times)))
    return min([replay.every, *(piece for piece in pieces if piece >= _LEAST_PIECE * replay.every)])


class _Span(NamedTuple):
    begin: Moment
    end: Moment
    ramp: float = 0.0

    def slack(self, duration: float) -> float:
        return round(self.end.seconds(duration) - self.begin.seconds(duration) - self.ramp, 9)

    def duration_for(self, slack: float) -> float:
        """The one that leaves it that much time after its ramp. Zero if a longer run would not help."""
        share = self.end.value * self.end.is_share - self.begin.value * self.begin.is_share
        # At a duration of zero, only the moments' fixed parts are left.
        return (slack - self.slack(0)) * 100 / max(share, _LEAST_SHARE) if share > 0 else 0.0


def _spans(events: Sequence[EventSpec], lifetimes: Sequence[Lifetime]) -> list[_Span]:
    spans = [_Span(event.at, _END, event.over) for event in events]
    spans += [_Span(event.at, event.random_faults.until) for event in events if event.random_faults]
    return spans + [_Span(life.start or Moment(0.0), life.stop or _END) for life in lifetimes]


def _for_epochs(events: Sequence[EventSpec], lifetimes: Sequence[Lifetime], epoch_length: float) -> float:
    """Give that much time to the last epoch, and to each whose length depends on the duration."""
    spans = _spans(events, lifetimes)
    moments = {moment for begin, end, _ in spans for moment in (begin, end)}
    spans += [_Span(moment, _END) for moment in moments]
    shares = sorted({0.0, 100.0, *(moment.value for moment in moments if moment.is_share)})
    spans += [_Span(Moment(begin, is_share=True), Moment(end, is_share=True)) for begin, end in pairwise(shares)]
    return math.ceil(max([epoch_length, *(span.duration_for(epoch_length) for span in set(spans))]) - 1e-9)
