"""Scripts that only one objective can tell right from wrong. A fault returns the right verdicts."""

from tests.support.verdicts import parts, signals
from tests.support.verdicts.draft import bits
from tests.support.verdicts.limits import FLOW, GAP, INSIDE, OUTSIDE

PEAK_GAP = {"max-utilisation": 0.02, "own-peak": 0.01}


def _parking_lot(draft, long_share, **keys):
    """A flow over two to four links in a row, and one on each link, which takes the rest of it."""
    capacity, nodes = draft.capacity(), draft.nodes(draft.rng.randint(3, 5))
    draft.connect(nodes, capacity)
    share = long_share(len(nodes) - 1)
    draft.send(draft.flow([nodes], capacity, **keys), share * capacity)
    for hop in range(len(nodes) - 1):
        draft.send(draft.flow([nodes[hop : hop + 2]], capacity), (1 - share) * capacity)


def fair_shares(draft):
    weight = draft.rng.choice([1, 0.2, 3])
    _parking_lot(draft, lambda _: weight / (1 + weight), weight=weight)


def proportional_shares(draft):
    """They are the optimum of `utility`."""
    _parking_lot(draft, lambda links: 1 / (1 + links))
    return {"suboptimal"}


def room_left_at_a_higher_level(draft):
    """The worst-off flow has its fair rate, and the other leaves a part of its own link idle."""
    capacity, nodes = draft.capacity(), draft.nodes(3)
    narrow = round(capacity * draft.log_uniform(0.01, 0.4))
    draft.connect(nodes[:2], capacity)
    draft.connect(nodes[1:], narrow)
    draft.send(draft.flow([nodes], narrow), narrow)
    idle = draft.log_uniform(OUTSIDE * FLOW, 0.5)
    draft.send(draft.flow([nodes[:2]], capacity - narrow), (capacity - narrow) * (1 - idle))
    return {"suboptimal"}


def long_flow_left_out(draft):
    """Its demand is no guarantee."""
    _parking_lot(draft, lambda _: draft.rng.choice([0, 0.002]))


def long_flow_displaces_short_ones(draft):
    """Every link is full."""
    _parking_lot(draft, lambda _: draft.rng.uniform(OUTSIDE * FLOW, 1))
    return {"suboptimal"}


def any_division_of_a_full_link(draft):
    capacity = draft.capacity()
    path, fill = parts.link(draft, capacity), 1 - draft.rng.uniform(0, INSIDE * GAP["utility"])
    shares = [1, *(draft.rng.choice([0, draft.log_uniform(0.001, 1)]) for _ in range(draft.rng.randint(1, 11)))]
    for share in shares:
        draft.send(draft.flow([path], capacity), fill * capacity * share / sum(shares))


def more_than_its_demand(draft):
    capacity = draft.capacity()
    demand = round(capacity * draft.rng.uniform(0.05, 0.5))
    name = draft.flow([parts.link(draft, capacity)], demand, max=None, demand=bits(demand))
    draft.send(name, demand * (1 + draft.log_uniform(OUTSIDE * GAP["utility"], 0.9)))
    return {"suboptimal"}


def _two_paths(draft, utilisation, s):
    """One demand, whose equal paths have 1 + s and 1 − s times this utilisation."""
    capacity = draft.capacity()
    half = round(utilisation * capacity)
    draft.send(draft.flow(parts.diamond(draft, capacity), 2 * half), f"{half} * (1 + {s})", f"{half} * (1 - {s})")


def _hottest_paths(draft, s):
    draft.alone, utilisation = True, draft.rng.uniform(0.1, 0.6)
    _two_paths(draft, utilisation, s)
    _two_paths(draft, utilisation * draft.rng.uniform(0.01, 0.45), draft.rng.uniform(-1, 1))


def peak_above_the_least(draft):
    _hottest_paths(draft, draft.log_uniform(OUTSIDE * PEAK_GAP[draft.objective], 0.5))
    return {"suboptimal"}


def peak_drifts_up(draft):
    end = PEAK_GAP[draft.objective] * draft.rng.uniform(OUTSIDE / 3, INSIDE)
    _hottest_paths(draft, f"{end} * {signals.ramp(draft)}")
    return {"unsettled"}


def any_loads_below_the_peak(draft):
    _hottest_paths(draft, INSIDE * PEAK_GAP[draft.objective] * draft.rng.uniform(-1, 1))


def more_than_fits(draft):
    _two_paths(draft, draft.log_uniform(1.01, 3), 0)
    return {"infeasible"}


def _fibre_and_satellite(draft, by_satellite):
    """At 1 Mb/s a packet takes 8 ms to send, and queues for far less than the satellite's delay."""
    capacity = max(draft.capacity(), 10**6)
    fibre, (satellite,) = parts.link(draft, capacity), draft.nodes(1)
    around = [fibre[0], satellite, fibre[1]]
    draft.connect(around, capacity, 15)
    demand = round(capacity * draft.log_uniform(0.001, 0.2))
    draft.send(draft.flow([fibre, around], demand), demand * (1 - by_satellite), demand * by_satellite)


def all_by_fibre(draft):
    _fibre_and_satellite(draft, 0)


def small_flow_by_satellite(draft):
    _fibre_and_satellite(draft, draft.rng.uniform(OUTSIDE * FLOW, 1))
    return {"suboptimal"}


def any_split_between_kinks(draft):
    """Both paths stay on one straight stretch of the cost."""
    low, high = draft.rng.choice([(0.02, 1 / 3), (1 / 3, 2 / 3), (2 / 3, 0.9)])
    _two_paths(draft, (low + high) / 2, (high - low) / (low + high) * draft.rng.uniform(-1, 1))


def beyond_a_kink(draft):
    """One path is on a steeper stretch than the other, with over a tenth of the flow beyond the kink."""
    _two_paths(draft, draft.rng.uniform(0.3, 1 / 3), draft.rng.uniform(0.45, 0.9))
    return {"suboptimal"}
