"""A convex problem over path rates: the greatest Σ U(X) less the links' costs, within each limit and bound.

Where every flow's rate is fixed, that is the least cost of carrying them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array, hstack

from emu.solvers import MEGA, NetworkState
from emu.solvers.arrays import Floats, Ints, Mask, incidence
from emu.solvers.convex.costs import LinkCost
from emu.solvers.graph import Graph
from topologies.model import Flow

_ROUNDING = 1e-12
_PER_FLOW = ("weight", "fairness", "shift", "low", "high", "ends")


@dataclass(frozen=True)
class RateProblem:
    uses: csc_array
    """Links × paths."""
    owner: Ints
    """The flow of each path, in rising order."""
    capacity: Floats
    cross_traffic: Floats
    weight: Floats
    fairness: Floats
    shift: Floats
    low: Floats
    high: Floats
    ends: Ints
    """Each flow's source and destination in the graph."""
    graph: Graph | None
    """If there is one, routing is free and the paths are only those found so far."""
    cost: LinkCost | None
    limit: float
    """The greatest utilisation allowed."""

    @classmethod
    def of(
        cls,
        flows: Sequence[Flow],
        paths: Sequence[Sequence[Sequence[int]]],
        capacity: Floats,
        cross_traffic: Floats,
        *,
        graph: Graph | None = None,
        cost: LinkCost | None = None,
        limit: float = 1.0,
    ) -> "RateProblem":
        if len(paths) != len(flows) or not all(own and all(own) for own in paths):
            raise ValueError("every flow needs a path")
        uses = incidence([path for own in paths for path in own], len(capacity))
        owner = np.repeat(np.arange(len(flows)), np.array([len(own) for own in paths], np.int64))
        table = np.array([(f.weight, f.fairness, f.shift, f.low, f.high) for f in flows], float).reshape(-1, 5)
        weight, fairness, shift, low, high = table.T
        ends = np.zeros((len(flows), 2), np.int64)
        if graph:
            if not graph.up[uses.indices].all():
                raise ValueError("a path uses a dead link")
            ends, cross_traffic = graph.ends(flows), cross_traffic * graph.up
        return cls(uses, owner, capacity, cross_traffic, weight, fairness, shift, low, high, ends, graph, cost, limit)

    @property
    def room(self) -> Floats:
        room = self.limit * self.capacity - self.cross_traffic
        return np.where(room > _ROUNDING * self.capacity, room, 0.0)

    @property
    def fixed(self) -> Mask:
        return np.asarray(self.low == self.high)

    @property
    def sums(self) -> csc_array:
        """Flows × paths."""
        paths = len(self.owner)
        return csc_array((np.ones(paths), self.owner, np.arange(paths + 1)), shape=(len(self.weight), paths))

    def least_on_paths(self, per_link: Floats) -> Floats:
        return np.minimum.reduceat(per_link[self.uses.indices], self.uses.indptr[:-1])

    def least_of_flows(self, per_path: Floats) -> Floats:
        return np.minimum.reduceat(per_path, np.flatnonzero(np.diff(self.owner, prepend=-1)))

    def widest(self, per_link: Floats) -> Floats:
        """For each flow, the greatest bottleneck among its present paths."""
        return -self.least_of_flows(-self.least_on_paths(per_link))

    def even_shares(self) -> Floats:
        """The path rates if each link's room were split evenly among the paths that cross it."""
        return self.least_on_paths(self.room / np.maximum(self.uses @ np.ones(len(self.owner)), 1))

    def even_rates(self) -> Floats:
        """What those give each flow, within its bounds."""
        return np.asarray(np.clip(self.sums @ self.even_shares(), self.low, self.high))

    def even_path_rates(self) -> Floats:
        return self.meeting(self.even_rates(), self.even_shares())

    def meeting(self, rates: Floats, shares: Floats) -> Floats:
        """Path rates that split each flow's rate in these proportions."""
        totals = self.sums @ shares
        return np.asarray(shares * np.divide(rates, totals, out=np.zeros(len(rates)), where=totals > 0)[self.owner])

    def utilisation(self, path_rates: Floats) -> Floats:
        return np.asarray((self.uses @ path_rates + self.cross_traffic) / self.capacity)

    def utility(self, rates: Floats, among: Mask) -> Floats:
        """The sum over some of the flows, for each row of rates."""
        x = (self.shift[among] + rates[..., among]) / MEGA
        power = 1 - self.fairness[among]
        with np.errstate(divide="ignore", over="ignore"):
            each = np.where(power == 0, np.log(x), x**power / np.where(power == 0, 1.0, power))
            total: Floats = (self.weight[among] * each).sum(axis=-1)
        return total

    def marginal(self, rates: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self.weight * ((self.shift + rates) / MEGA) ** -self.fairness

    def stakes(self, rates: Floats) -> Floats:
        """Each flow's marginal utility times its shifted rate: what a given share of that rate is worth to it."""
        with np.errstate(divide="ignore", over="ignore"):
            return MEGA * self.weight * ((self.shift + rates) / MEGA) ** (1 - self.fairness)

    def total_cost(self, utilisation: Floats) -> Floats:
        """For each row of utilisations."""
        each = self.cost.value(utilisation, self.limit) if self.cost else np.zeros(utilisation.shape)
        return np.asarray(each.sum(axis=-1))

    def marginal_cost(self, utilisation: Floats) -> Floats:
        """Per link, in the units of `marginal`."""
        slope = self.cost.slope(utilisation, self.limit) if self.cost else 0.0
        return slope * MEGA / self.capacity

    def usable(self, prices: Floats) -> Floats:
        """These prices, but infinite where cross traffic leaves no room."""
        return np.where(self.room > 0, prices, np.inf)

    def cheapest(self, prices: Floats) -> Floats:
        """The price of each flow's cheapest route: of all there are, if routing is free."""
        if self.graph:
            return self.graph.distances(prices, self.ends)
        return self.least_of_flows(self.uses.T @ prices)

    def widened(self, prices: Floats, least_saving: Floats | float = 0.0) -> "RateProblem | None":
        """With each flow's cheapest route added, where that saves more than this. None if it does for no flow."""
        if not self.graph:
            return None
        known = self.least_of_flows(self.uses.T @ prices)
        flows = np.flatnonzero(self.cheapest(prices) + least_saving < known * (1 - _ROUNDING))
        if not len(flows):
            return None
        return self.with_paths(flows, self.graph.paths(prices, self.ends[flows]))

    def with_paths(self, flows: Ints, paths: Sequence[Sequence[int]]) -> "RateProblem":
        """With one more path for each of these flows, after those that it has."""
        new = incidence(paths, len(self.capacity))
        owner = np.concatenate([self.owner, flows])
        order = np.argsort(owner, kind="stable")
        return replace(self, uses=hstack([self.uses, new], format="csc")[:, order], owner=owner[order])

    def lightened(self, share: float) -> "RateProblem":
        """With this share of the minimum rates, and of the cross traffic where it leaves any room."""
        high = np.where(self.fixed, share * self.high, self.high)
        cross_traffic = np.where(self.room > 0, share, 1.0) * self.cross_traffic
        return replace(self, low=share * self.low, high=high, cross_traffic=cross_traffic)

    def restricted(self, paths: Mask) -> "RateProblem":
        """With only these paths, and the flows that they belong to."""
        flows, owner = np.unique(self.owner[paths], return_inverse=True)
        columns = {name: getattr(self, name)[flows] for name in _PER_FLOW}
        return replace(self, uses=self.uses[:, paths], owner=owner, **columns)


def build_rate_problem(
    state: NetworkState, active: Mask, cost: LinkCost | None = None, limit: float = 1.0
) -> tuple[RateProblem, list[int]]:
    """The problem, and the positions of the flows in it: those that are active and have a live route."""
    network, flows, up = state.network, state.flows, state.up
    wanting = np.flatnonzero(active).tolist()
    graph = Graph(network, up) if state.objective.routing == "any" else None
    if graph:
        found = graph.first_paths([flows[index] for index in wanting])
    else:
        number = {link: index for index, link in enumerate(network.links) if up[index]}
        found = [
            [[number[link] for link in path] for path in flows[index].paths if all(link in number for link in path)]
            for index in wanting
        ]
    live = {index: paths for index, paths in zip(wanting, found, strict=True) if paths}
    parts = [flows[index] for index in live], list(live.values()), state.capacity, state.cross_traffic
    return RateProblem.of(*parts, graph=graph, cost=cost, limit=limit), list(live)
