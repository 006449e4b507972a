"""How long news takes to cross a network, if it waits at every hop."""

import heapq
from collections.abc import Iterable

from .topology_map import nanoseconds


class FloodingTime:
    def __init__(self, nodes: Iterable[str], links: Iterable[tuple[str, str, float]], wait: float) -> None:
        """A link is its tail, its head and its delay. Messages travel both ways along it."""
        self._hops: dict[str, list[tuple[str, int]]] = {node: [] for node in nodes}
        for tail, head, delay in links:
            self._hops[tail].append((head, nanoseconds(delay + wait)))
            self._hops[head].append((tail, nanoseconds(delay + wait)))

    def to_farthest(self, node: str) -> float:
        return max(self._times(node).values()) / 1e9

    def centre(self) -> str:
        """In the largest connected part, the node that reaches its farthest node soonest. Of several, the first.

        Every node works this out, so it must not take a search from each. One search gives all nodes a lower bound.
        """
        at_least = dict.fromkeys(self._largest_part(), 0)
        while True:
            candidate = min(at_least, key=at_least.__getitem__)
            times = self._times(candidate)
            farthest = max(times, key=times.__getitem__)
            if times[farthest] == at_least[candidate]:
                return candidate
            for node, time in self._times(farthest).items():
                at_least[node] = max(at_least[node], time)

    def _largest_part(self) -> list[str]:
        seen: set[str] = set()
        largest: dict[str, int] = {}
        for node in self._hops:
            if node not in seen:
                seen.update(part := self._times(node))
                largest = max(largest, part, key=len)
        return [node for node in self._hops if node in largest]

    def _times(self, source: str) -> dict[str, int]:
        times: dict[str, int] = {}
        queue = [(0, source)]
        while queue:
            time, node = heapq.heappop(queue)
            if node not in times:
                times[node] = time
                for neighbour, hop in self._hops[node]:
                    heapq.heappush(queue, (time + hop, neighbour))
        return times
