"""Regular and random networks. Their links have no capacity, and only Waxman's have a length."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise, product
from random import Random
from typing import NamedTuple

import numpy as np

from topologies.draft import Draft, DraftEdge
from topologies.errors import InputError
from topologies.model import Node

MOST_NODES = 10_000
# Its 131,072 links are already more than any machine could emulate.
MOST_PODS = 64

_SQUARE_KM = 1000.0
_REACH_KM = 0.2 * _SQUARE_KM * 2**0.5
_LINKS_PER_NODE = 2


def line(count: int) -> Draft:
    names = _numbered(count, least=2)
    return _draft(names, pairwise(names))


def ring(count: int) -> Draft:
    names = _numbered(count, least=3)
    return _draft(names, pairwise([*names, names[0]]))


def grid(rows: int, columns: int | None = None) -> Draft:
    columns = rows if columns is None else columns
    _check_size(rows * columns, least=2)
    table = [[f"r{row}c{column}" for column in range(columns)] for row in range(rows)]
    lines = [*table, *map(list, zip(*table, strict=True))]
    return _draft([name for row in table for name in row], (pair for names in lines for pair in pairwise(names)))


def fat_tree(pods: int) -> Draft:
    """The switches of the k-ary fat tree of Al-Fares, Loukissas and Vahdat, without its hosts."""
    if pods % 2 or not 2 <= pods <= MOST_PODS:
        raise InputError(f"a fat tree cannot have {pods:,} pods", f"use an even number from 2 to {MOST_PODS}")
    half = pods // 2
    names, pairs = [f"core{index}" for index in range(half * half)], []
    for pod in range(pods):
        upper, lower = ([f"{layer}{pod}-{index}" for index in range(half)] for layer in ("agg", "edge"))
        names += upper + lower
        pairs += [(f"core{index}", upper[index // half]) for index in range(half * half)]
        pairs += product(upper, lower)
    return _draft(names, pairs)


def waxman(count: int, seed: int) -> Draft:
    """Each node joins two earlier ones, with odds that fall exponentially with distance.

    Growing it so keeps it connected and sparse at any size, which a toss for each pair would not.
    """
    names = _numbered(count, least=2)
    # Only `random()` is promised to give the same numbers in every version of Python.
    draw = Random(f"{seed}/waxman").random
    places = np.array([complex(draw(), draw()) for _ in names]) * _SQUARE_KM
    edges = []
    for new in range(1, count):
        km = np.abs(places[:new] - places[new])
        odds = np.exp(-km / _REACH_KM)
        for _ in range(min(new, _LINKS_PER_NODE)):
            running = odds.cumsum()
            old = int(running.searchsorted(draw() * running[-1], side="right"))
            odds[old] = 0.0
            edges.append(DraftEdge(names[old], names[new], length_km=round(float(km[old]), 1)))
    remark = f"Drew the network from seed {seed}, in a square of {_SQUARE_KM:,.0f} km. waxman:{count}:{seed} keeps it."
    return Draft([Node(name) for name in names], edges, [remark])


def _numbered(count: int, least: int) -> list[str]:
    _check_size(count, least)
    return [f"n{index}" for index in range(count)]


def _check_size(count: int, least: int) -> None:
    if count < least:
        raise InputError("this network would have too few nodes", f"ask for at least {least}")
    if count > MOST_NODES:
        cause = f"this network would have {count:,} nodes, and the limit for a generated one is {MOST_NODES:,}"
        raise InputError(cause, "ask for a smaller one")


def _draft(names: list[str], pairs: Iterable[tuple[str, str]]) -> Draft:
    return Draft([Node(name) for name in names], [DraftEdge(*pair) for pair in pairs])


class Generator(NamedTuple):
    make: Callable[..., Draft]
    form: str
    example: str
    summary: str
    separator: str = ""
    """What stands before its second number, if it takes one."""


GENERATORS = {
    "line": Generator(line, "N", "5", "N nodes in a row."),
    "ring": Generator(ring, "N", "8", "N nodes in a circle."),
    "grid": Generator(grid, "RxC", "3x4", "R rows of C nodes. grid:N is square.", "[x×,:]"),
    "fat-tree": Generator(fat_tree, "K", "4", "The 5K²/4 switches of a fat tree with K pods."),
    "waxman": Generator(waxman, "N", "30", "N random nodes, near ones joined more often. waxman:N:SEED fixes it.", ":"),
}


def summaries() -> dict[str, str]:
    return {f"{kind}:{generator.form}": generator.summary for kind, generator in GENERATORS.items()}


def recognises(name: str) -> bool:
    return _kind(name) in GENERATORS


def _kind(name: str) -> str:
    return re.sub("^fat[_ ]?tree$", "fat-tree", name.partition(":")[0].strip().casefold())


def generate(name: str, seed: int) -> Draft:
    kind = _kind(name)
    generator, size = GENERATORS[kind], name.partition(":")[2].casefold()
    parts = [
        part.strip() for part in (re.split(generator.separator, size, maxsplit=1) if generator.separator else [size])
    ]
    if not all(part.isdecimal() and len(part) < 20 for part in parts):
        fix = f'write {kind}:{generator.form} with whole numbers, such as "{kind}:{generator.example}"'
        raise InputError(f"'{name}' does not give the network's size", fix)
    numbers = [int(part) for part in parts]
    if generator.make is waxman and len(numbers) == 1:
        numbers.append(seed)
    return generator.make(*numbers)
