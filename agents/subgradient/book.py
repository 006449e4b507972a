"""The other nodes' claims, as one node has heard them."""

from collections.abc import Container, Iterator, Mapping

import numpy as np

from agents.hops import Integers
from agents.interface import Floats
from agents.subgradient.messages import Claim


class _Page:
    def __init__(self, claims: tuple[Claim, ...], own_links: Container[int]) -> None:
        self.claims = claims
        self.passing = [(link, claim) for claim in claims for link in claim[3] if link in own_links]
        rows = [(rank, rate, link) for _, rate, rank, path in claims for link in path]
        self.hops = np.array(rows).reshape(-1, 3)


class Book:
    def __init__(self, links: int, own_links: Container[int]) -> None:
        self._links, self._own_links = links, own_links
        self._pages: dict[str, _Page] = {}

    def update(self, claims: Mapping[str, tuple[Claim, ...]]) -> bool:
        """Returns whether anything has changed."""
        kept = {origin: page for origin, page in self._pages.items() if claims.get(origin) == page.claims}
        changed = not len(kept) == len(self._pages) == len(claims)
        self._pages = {origin: kept.get(origin) or _Page(own, self._own_links) for origin, own in claims.items()}
        return changed

    def passing(self) -> Iterator[tuple[int, Claim]]:
        """The claims on this node's links, each with that link."""
        return (entry for page in self._pages.values() for entry in page.passing)

    def claimed_above(self, ranks: Floats, links: Integers) -> Floats:
        """For each rank and each link in its row, what claims of a higher rank take there."""
        hops = np.concatenate([np.zeros((0, 3)), *(page.hops for page in self._pages.values())])
        falling, place = np.unique(-hops[:, 0], return_inverse=True)
        width = self._links + 1
        cells = (place + 1) * width + hops[:, 2].astype(np.int64)
        taken = np.bincount(cells, hops[:, 1], (len(falling) + 1) * width).reshape(-1, width).cumsum(axis=0)
        return np.asarray(taken[np.searchsorted(falling, -ranks)[:, None], links], float)
