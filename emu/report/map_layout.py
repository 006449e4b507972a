"""Where each node stands on the map, and the lines between them."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from emu.solvers.arrays import Floats, Mask
from topologies.model import Network

# Beyond this, Kamada and Kawai's layout takes seconds.
_MOST_FOR_SPRINGS = 200
_PIVOTS = 50
_APART = 0.008
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)
LOAD_COLOURS = ("#c8cfd5", "#8fd0a6", "#41b6c4", "#2a6fb0", "#101f63")
"""From idle to full. Each is darker than the last, so the order needs no colour vision."""
OVERLOAD_COLOUR = "#e8590c"


class Layout(NamedTuple):
    points: Floats
    """East and north, from 0. The longer side is 1."""
    located: Mask
    """The nodes that stand at their own coordinates. None do if most have none."""


def layout_of(network: Network) -> Layout:
    number = {node: index for index, node in enumerate(network.nodes)}
    ends = tuple((number[link.tail], number[link.head]) for link in network.links.values())
    degrees = np.array([(node.longitude, node.latitude) for node in network.nodes.values()], float)
    located = ~np.isnan(degrees).any(axis=1)
    if 2 * located.sum() >= len(number) and np.ptp(degrees[located], axis=0).any():
        return Layout(_spread(_geographic(degrees, located, _adjacent(len(number), ends))), located)
    return Layout(_spread(_by_hops(len(number), ends)), np.zeros(len(number), bool))


def _adjacent(count: int, ends: tuple[tuple[int, int], ...]) -> csr_array:
    tails, heads = np.array(ends).T
    return csr_array((np.ones(2 * len(tails)), (np.r_[tails, heads], np.r_[heads, tails])), (count, count))


def _geographic(degrees: Floats, located: Mask, adjacent: csr_array) -> Floats:
    """Equirectangular, and cut at the widest stretch with no node, so that a Pacific network stays whole."""
    longitude, latitude = degrees[located].T
    around = np.sort(longitude % 360)
    westmost = np.roll(around, -1)[np.diff(around, append=around[0] + 360).argmax()]
    known = np.column_stack([(longitude % 360 - westmost) % 360 * np.cos(np.radians(latitude.mean())), latitude])
    points = np.tile(known.mean(axis=0), (len(located), 1))
    points[located] = known
    # The others settle among their neighbours.
    neighbours = adjacent.sum(axis=1)[:, None]
    for _ in range(100 * (not located.all())):
        points[~located] = ((adjacent @ points + points) / (neighbours + 1))[~located]
    return points


@lru_cache(maxsize=1)
def _by_hops(count: int, ends: tuple[tuple[int, int], ...]) -> Floats:
    """Distances follow hop counts, by Brandes and Pich's pivot scaling and then, if it is small, by springs."""
    pivots = np.arange(count) if count <= _MOST_FOR_SPRINGS else np.linspace(0, count - 1, _PIVOTS).astype(int)
    hops = shortest_path(_adjacent(count, ends), unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops**2 - (hops**2).mean(axis=0)
    axes, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    points = axes[:, :2] * np.sqrt(sizes[:2] / 2)
    if count <= _MOST_FOR_SPRINGS:
        # Springs cannot part two nodes that start at one point.
        start = dict(enumerate(points + np.random.default_rng(0).normal(0, 0.02, points.shape)))
        lengths = {node: dict(enumerate(row)) for node, row in enumerate(hops.tolist())}
        points = np.array(list(nx.kamada_kawai_layout(nx.empty_graph(count), lengths, start).values()))
    points -= points.mean(axis=0)
    turned = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return np.asarray(turned * np.where(turned[0] > 0, -1, 1))


def _spread(points: Floats) -> Floats:
    """Into the unit square, with nodes that share a place moved a little apart."""
    points = _fitted(points)
    crowd: Counter[bytes] = Counter()
    for point in points:
        if rank := crowd[cell := (point / _APART * 4).round().tobytes()]:
            point += _APART * rank**0.5 * np.array([np.cos(rank * _GOLDEN_ANGLE), np.sin(rank * _GOLDEN_ANGLE)])
        crowd[cell] += 1
    return _fitted(points)


def _fitted(points: Floats) -> Floats:
    return np.asarray((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1))


class MapEdge(NamedTuple):
    """A link and its reverse. It bows if it has neighbours between the same nodes."""

    name: str
    tail: int
    head: int
    forward: int
    back: int | None
    """Positions among the nodes, and among the links."""
    bow: float
    """How many lanes to the left of the straight line it runs."""


def edges_of(network: Network) -> list[MapEdge]:
    nodes, links = ({name: index for index, name in enumerate(names)} for names in (network.nodes, network.links))
    firsts = [link for link in network.links.values() if links[link.id] <= links[network.reverse.get(link.id, link.id)]]
    total, seen = Counter(frozenset((link.tail, link.head)) for link in firsts), Counter[frozenset[str]]()
    edges = []
    for link in firsts:
        ends, tail, head = frozenset((link.tail, link.head)), nodes[link.tail], nodes[link.head]
        bow = (seen[ends] - (total[ends] - 1) / 2) * (1 if tail < head else -1)
        seen[ends] += 1
        back = links[network.reverse[link.id]] if link.id in network.reverse else None
        edges.append(MapEdge(network.two_way_label(link.id), tail, head, links[link.id], back, bow))
    return edges
