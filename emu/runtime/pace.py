"""`speed: auto`: the highest speed, up to 1, that every machine holds."""

from collections import Counter
from collections.abc import Iterable

from emu.runtime.placement import Placement, Seat
from emu.runtime.protocol import Beat
from emu.scenario.model import Scenario

# CPU seconds for one tick of a node, of a frame through a socket, and of a path on a link.
# They only give the speed to start from.
_NODE_COST = 250e-6
_FRAME_COST = 120e-6
_HOP_COST = 0.1e-6
# Overload is a cliff, so keep well back from it.
_BUSY = 0.7
_SLOWEST = 0.005
_REVIEW_EVERY = 1.0
_CALM_REVIEWS = 3


def first_speed(scenario: Scenario, placement: Placement) -> float:
    """The busiest machine sets it."""
    home = {node: index for index, group in enumerate(placement.groups) for node in group}
    links = scenario.network.links
    frame_cost = _FRAME_COST if placement.own_processes else _FRAME_COST / 3
    work = [len(group) * _NODE_COST for group in placement.groups]
    for tail, head in {(home[link.tail], home[link.head]) for link in links.values()}:
        work[tail] += frame_cost * (tail != head)
    for link, paths in Counter(link for flow in scenario.flows for path in flow.paths for link in path).items():
        work[home[links[link].tail]] += paths * _HOP_COST
    busy = max(
        sum(costs) / (min(cores, len(costs)) if placement.own_processes else 1)
        for cores, costs in _by_machine(zip(placement.seats, work, strict=True))
    )
    return max(_SLOWEST, min(1.0, _BUSY * scenario.tick / busy))


def _by_machine(loads: Iterable[tuple[Seat, float]]) -> list[tuple[int, list[float]]]:
    """Each machine's cores, and the loads of its workers."""
    machines: dict[str, tuple[int, list[float]]] = {}
    for seat, load in loads:
        machines.setdefault(seat.machine, (seat.cores, []))[1].append(load)
    return list(machines.values())


class Pace:
    """Slows down when wake-ups come late, and speeds up with care when they have long been on time."""

    def __init__(self, speed: float, placement: Placement, wall: float) -> None:
        self.speed = speed
        self._placement = placement
        self._since = wall
        self._beats: dict[tuple[str, Seat], list[Beat]] = {}
        self._calm = self._troubled = 0

    def hear(self, worker: str, seat: Seat, beat: Beat) -> None:
        self._beats.setdefault((worker, seat), []).append(beat)

    def review(self, wall: float) -> None:
        if wall - self._since < _REVIEW_EVERY:
            return
        totals = [Beat(*map(sum, zip(*beats, strict=True))) for beats in self._beats.values()]
        seats = [seat for _, seat in self._beats]
        elapsed, self._since, self._beats = wall - self._since, wall, {}
        wakes = sum(total.wakes for total in totals)
        if not wakes:
            return
        late, slow = sum(total.late for total in totals) / wakes, sum(total.slow for total in totals) / wakes
        # A single bad second happens on a healthy machine too.
        self._troubled = self._troubled + 1 if late > 0.01 else 0
        self._calm = self._calm + 1 if slow < 0.05 and not self._troubled else 0
        if late > 0.2 or self._troubled > 1:
            self.speed = max(_SLOWEST, self.speed * (0.5 if late > 0.2 else 0.75))
        elif self._calm >= _CALM_REVIEWS:
            cpu = [total.cpu / elapsed for total in totals]
            shared = [sum(loads) / cores for cores, loads in _by_machine(zip(seats, cpu, strict=True))]
            busy = max(cpu + shared if self._placement.own_processes else cpu)
            self.speed = min(1.0, self.speed * min(1.25, max(1.0, _BUSY / max(busy, 0.01))))
            self._calm = _CALM_REVIEWS - 1
