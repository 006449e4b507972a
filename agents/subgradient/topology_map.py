"""The map that every node holds. Links are numbered, and delays are nanoseconds."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from emu.sdk import Link

Path = tuple[int, ...]

FIT_MARGIN = 1 + 1e-9
"""Levels that fill a link exactly must fit, in whichever order they are added up."""

NO_LIMIT = 10**18
"""The limit of a request that has none."""


def nanoseconds(seconds: float) -> int:
    """Delays are added up and held to limits as whole numbers, so that 1 ms + 2 ms is within 3 ms."""
    return round(min(seconds * 1e9, NO_LIMIT))


class Route(NamedTuple):
    price: float
    delay: int
    path: Path


class TopologyMap:
    """It has no capacities: what a link can take is its tail's to say."""

    def __init__(self, links: Sequence[Link], leaving: Mapping[str, Sequence[int]]) -> None:
        self.ids = [link.id for link in links]
        self.delays = [nanoseconds(link.delay) for link in links]
        self.leaving = leaving
        """Each node's outgoing links, in the order of its ports."""
        self.heads = [link.head for link in links]
        self.position = {node: index for index, node in enumerate(self.leaving)}
        self.tails = [link.tail for link in links]

    def per_link(self, per_node: Iterable[tuple[str, Sequence[float]]]) -> list[float]:
        """A value for every link from what the tails have said, and zero where a tail has said nothing."""
        values = [0.0] * len(self.ids)
        for tail, said in per_node:
            for link, value in zip(self.leaving[tail], said, strict=True):
                values[link] = value
        return values

    def delay_of(self, path: Path) -> int:
        return sum(map(self.delays.__getitem__, path))

    def route(self, path: Path, prices: Sequence[float]) -> Route:
        return Route(sum(prices[link] for link in path), self.delay_of(path), path)
