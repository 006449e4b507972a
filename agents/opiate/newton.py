"""The linear system of one Newton step, solved by conjugate gradients. Its matrix is never written out.

The matrix says how fast the residuals fall as the prices rise. Each link has a term on the diagonal. Only the pairs
that are split couple the links: such a pair moves traffic off the paths whose prices rise more than its others'.
"""

import numpy as np

from emu.sdk import Floats, Integers, Struct

from .hops import Hops

_ACCURACY = 1e-3
# Exact arithmetic would need one round for each link. An answer that is cut short still leads uphill.
_MOST_ROUNDS_PER_LINK = 10


class NewtonSystem(Struct):
    hops: Hops
    diagonal: Floats
    _splits: int
    _weights: Floats
    """Of each split pair: its demand over its width."""
    _paths: Integers
    """Those that the split pairs use, pair after pair."""
    _first: Integers
    """Where each split pair's start in `_paths`, and then where the last one's end."""
    _rises: Floats
    _crossings: Floats
    _scale: Floats
    """The matrix's whole diagonal, which is the preconditioner."""
    _left: Floats
    _search: Floats
    _product: Floats

    def __init__(self, hops: Hops, links: int) -> None:
        paths, pairs = len(hops.pair), len(hops.flows)
        self.hops, self._weights, self._rises = hops, np.empty(pairs), np.empty(paths)
        self._paths, self._first = np.empty(paths, np.int64), np.zeros(pairs + 1, np.int64)
        self.diagonal, self._crossings, self._scale, self._left, self._search, self._product = np.zeros((6, links))

    def couple(self, shares: Floats, demands: Floats, widths: Floats) -> None:
        """Finds the split pairs. Fill `diagonal` first."""
        self._splits = 0
        self._scale[:] = self.diagonal
        for pair, demand in enumerate(demands):
            start = end = self._first[self._splits]
            for path in self.hops.paths_of(pair):
                if shares[path] > 0:
                    self._paths[end] = path
                    end += 1
            if demand > 0 and end - start > 1:
                self._weights[self._splits], self._first[self._splits + 1] = demand / widths[pair], end
                self._add_to_scale(self._paths[start:end], demand / widths[pair])
                self._splits += 1

    def solve(self, residual: Floats, direction: Floats) -> None:
        left, search, product, scale = self._left, self._search, self._product, self._scale
        left[:] = residual
        direction[:] = search[:] = 0.0
        last = enough = _ACCURACY**2 * _size(residual, scale)
        for _ in range(_MOST_ROUNDS_PER_LINK * len(left)):
            size = _size(left, scale)
            if size <= enough:
                return
            for link in range(len(left)):
                search[link] = left[link] / scale[link] + size / last * search[link]
            self._multiply(search, product)
            length, last = size / dot(search, product), size
            for link in range(len(left)):
                direction[link] += length * search[link]
                left[link] -= length * product[link]

    def _add_to_scale(self, paths: Integers, weight: float) -> None:
        for path in paths:
            self.hops.add_along(path, 1.0, self._crossings)
        for path in paths:
            for link in self.hops.links_of(path):
                crossings, self._crossings[link] = self._crossings[link], 0.0
                self._scale[link] += weight * crossings * max(1 - crossings / len(paths), 0.0)

    def _multiply(self, rise: Floats, product: Floats) -> None:
        hops, rises = self.hops, self._rises
        for link, term in enumerate(self.diagonal):
            product[link] = term * rise[link]
        for split in range(self._splits):
            paths, mean = self._paths[self._first[split] : self._first[split + 1]], 0.0
            for path in paths:
                rises[path] = hops.sum_along(path, rise)
                mean += rises[path] / len(paths)
            for path in paths:
                hops.add_along(path, self._weights[split] * (rises[path] - mean), product)


def dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for link, value in enumerate(one):
        total += value * other[link]
    return total


def _size(residual: Floats, scale: Floats) -> float:
    total = 0.0
    for link, value in enumerate(residual):
        total += value * value / scale[link]
    return total
