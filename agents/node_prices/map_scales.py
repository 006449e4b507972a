"""The times and rates that free the laws of any unit. They follow from the map, so all routers agree on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emu.sdk import Floats, Integers, Link


def hop_time(delay: float, tick: float, period: float) -> float:
    """There and back over one link, with the waits for a tick and for an announcement."""
    return 2 * delay + tick + period


@dataclass(frozen=True)
class MapScales:
    max_rtt: float
    """The loop time of a long route."""
    hops: float
    """The links of a long route."""
    least_capacity: float
    pairs: int
    """The ordered pairs of nodes that a route joins."""
    bits_per_pair: float
    """If each pair of nodes keeps this much queued, queues are about as long as loop times."""

    @classmethod
    @lru_cache(maxsize=1)
    def of(cls, nodes: Sequence[str], links: Sequence[Link], tick: float, period: float) -> "MapScales":
        """Give tuples. The routers of one process have the same map, so they need work this out only once."""
        tails, heads = _ends(nodes, links)
        hop_times = np.array([hop_time(link.delay, tick, period) for link in links])

        def lengths(per_link: Floats) -> tuple[Floats, float]:
            """Those of the shortest routes, and one that suits all routes: a detour over any link counts by half."""
            table = _distances(len(nodes), tails, heads, per_link)
            detours = table.max(axis=0)[tails] + per_link + table.max(axis=1)[heads]
            return table[table > 0], float(max(table.max(), detours.max() / 2))

        loop_times, max_rtt = lengths(hop_times)
        capacities = [link.capacity for link in links]
        bits_per_pair = float(f"{loop_times.mean() * sum(capacities) / len(loop_times):.3g}")
        return cls(max_rtt, lengths(np.ones(len(links)))[1], min(capacities), len(loop_times), bits_per_pair)


def quickest_times(nodes: Sequence[str], links: Sequence[Link], start: str, wait: float) -> Floats:
    """One way, from `start` to each node, if each hop takes its delay and this wait."""
    times = np.array([link.delay + wait for link in links])
    row: Floats = _distances(len(nodes), *_ends(nodes, links), times)[nodes.index(start)]
    return row


def _ends(nodes: Sequence[str], links: Sequence[Link]) -> tuple[Integers, Integers]:
    number = {node: index for index, node in enumerate(nodes)}
    tails, heads = np.array([(number[link.tail], number[link.head]) for link in links]).T
    return tails, heads


def _distances(size: int, tails: Integers, heads: Integers, lengths: Floats) -> Floats:
    """Zero where there is no route. Floyd and Warshall's method takes a few milliseconds for 200 nodes."""
    table = np.full((size, size), np.inf, np.float32)
    np.minimum.at(table, (tails, heads), lengths)
    np.fill_diagonal(table, 0)
    for via in range(size):
        np.minimum(table, table[:, via, None] + table[via], out=table)
    table[table == np.inf] = 0
    return table.astype(float)
