"""The flows' paths and their rates, and the quadratic programs that improve them.

Each solve is a generator, which yields between the pieces of its work. If routing is free, each flow's cheapest
route under the links' prices joins its paths, until none is cheaper than those that it has.
"""

from collections import defaultdict
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import clarabel
import numpy as np
from scipy import sparse

from emu.sdk import Floats, Link

from ..messages import Links
from ..shortest import Graph, shortest_paths

T = TypeVar("T")
Steps = Generator[None, None, T]

SLIVER = 1e-6
"""An interior-point method needs an interior, so each bound that must hold exactly gives way by this share."""

_MOST_ROUNDS = 60
_WORTH_A_ROUTE = 1e-7
_SOURCES_A_STEP = 50
_BREACH = 1e-4


@dataclass(frozen=True)
class Goal:
    """What to minimise, in units in which that is about 1. Rates are bit/s.

    Each link's load y costs slope·y + curvature·y²/2, and so does each flow's rate. A link may have several
    stretches, each with a column of `room` and `link_slope`. One more variable, z ≥ 0, costs `z_slope`.
    """

    room: Floats
    low: Floats
    flow_unit: Floats
    """About each flow's rate."""
    high: Floats | float = np.inf
    link_slope: Floats | float = 0.0
    link_curvature: Floats | float = 0.0
    flow_slope: Floats | float = 0.0
    flow_curvature: Floats | float = 0.0
    z_slope: float = 0.0
    z_room: Floats | float = 0.0
    """Each link has z times this more room."""
    z_rate: Floats | float = 0.0
    """Each flow must have z times this."""


class Program:
    def __init__(
        self,
        links: Sequence[Link],
        capacity: Floats,
        ends: Sequence[tuple[str, str]],
        paths: Sequence[tuple[int, Links]],
        graph: Graph | None,
    ) -> None:
        """Each path comes with the position of its flow. With a graph, routing is free."""
        self.links, self.capacity, self._ends, self._graph = links, capacity, ends, graph
        self.paths: list[tuple[int, Links]] = []
        self.rates = np.zeros(0)
        """Of the paths."""
        self._add(paths)

    @property
    def loads(self) -> Floats:
        return np.asarray(self.uses @ self.rates)

    @property
    def totals(self) -> Floats:
        return np.asarray(self.sums @ self.rates)

    def bottlenecks(self, per_link: Floats) -> Floats:
        return np.minimum.reduceat(per_link[self.uses.indices], self.uses.indptr[:-1])

    def widest(self, per_link: Floats) -> Floats:
        return -self._least_of_flows(-self.bottlenecks(per_link))

    def cheapest(self, prices: Floats) -> Floats:
        return self._least_of_flows(prices @ self.uses)

    def scale_to(self, totals: Floats) -> None:
        self.rates = self.rates * (totals / np.maximum(self.totals, 1e-300))[self.owner]

    def improve(self, goal: Goal) -> Steps[tuple[Floats, Floats] | None]:
        """Returns the best path rates and the links' prices, or None if the solver has failed."""
        answer = None
        for _ in range(_MOST_ROUNDS):
            found = self._over_paths(goal)
            yield
            if found is None:
                break
            answer = found
            if not (yield from self.widen(found[1], _WORTH_A_ROUTE / goal.flow_unit / len(self._ends))):
                break
        return answer and (np.pad(answer[0], (0, len(self.paths) - len(answer[0]))), answer[1])

    def widen(self, prices: Floats, least_saving: Floats) -> Steps[bool]:
        """Adds the routes that save more than this, and returns whether there were any."""
        if self._graph is None:
            return False
        enough, lengths = (self.cheapest(prices) * (1 - SLIVER) - least_saving).tolist(), prices.tolist()
        flows_from: dict[str, list[int]] = defaultdict(list)
        for flow in np.flatnonzero(np.array(enough) > 0).tolist():
            flows_from[self._ends[flow][0]].append(flow)
        new = []
        for count, (source, flows) in enumerate(flows_from.items(), 1):
            found = shortest_paths(self._graph, lengths, source)
            routes = ((flow, *found[self._ends[flow][1]]) for flow in flows)
            new += [(flow, path) for flow, price, path in routes if price < enough[flow]]
            if count % _SOURCES_A_STEP == 0:
                yield
        if new:
            self._add(new)
        return bool(new)

    def _add(self, paths: Sequence[tuple[int, Links]]) -> None:
        self.paths += paths
        self.rates, count = np.pad(self.rates, (0, len(paths))), len(self.paths)
        self.owner = np.array([flow for flow, _ in self.paths])
        links = [link for _, path in self.paths for link in path]
        starts = np.cumsum([0, *(len(path) for _, path in self.paths)])
        self.uses = sparse.csc_array((np.ones(len(links)), links, starts), (len(self.links), count))
        self.sums = sparse.csc_array((np.ones(count), self.owner, np.arange(count + 1)), (len(self._ends), count))

    def _least_of_flows(self, per_path: Floats) -> Floats:
        least = np.full(len(self._ends), np.inf)
        np.minimum.at(least, self.owner, per_path)
        return least

    def _over_paths(self, goal: Goal) -> tuple[Floats, Floats] | None:
        """The variables are the paths' rates, the links' loads in each stretch, and z."""
        diagonal, links, paths = sparse.diags_array, len(self.links), len(self.paths)
        room, flow_unit = goal.room.reshape(links, -1), goal.flow_unit
        # No link needs a unit above all that could come to it.
        link_unit = np.minimum(room.sum(axis=1) + goal.z_room, self.uses @ flow_unit[self.owner] + flow_unit.max())
        path_unit = np.minimum(flow_unit[self.owner], self.bottlenecks(link_unit))
        loads = diagonal(1 / link_unit) @ self.uses @ diagonal(path_unit)
        totals = (diagonal(1 / flow_unit) @ self.sums @ diagonal(path_unit)).tocsr()
        stretches = sparse.kron(sparse.eye_array(links), np.ones((1, room.shape[1])))
        stretch_unit = link_unit @ stretches
        low, high, z_rate = (bound / flow_unit for bound in (goal.low, goal.high, goal.z_rate))
        most = np.minimum(room.ravel() / stretch_unit, 1e3)
        is_floored, is_capped, is_rising = low > 0, high < 1e3, z_rate > 0
        rows = sparse.block_array(
            [
                [loads, -stretches, -(goal.z_room / link_unit)[:, None]],
                [None, sparse.eye_array(room.size), None],
                [-totals[is_floored], None, None],
                [totals[is_capped], None, None],
                [-totals[is_rising], None, z_rate[is_rising, None]],
            ]
        )
        rows = sparse.vstack([rows, -sparse.eye_array(rows.shape[1])], format="csc")
        limits = np.concatenate([np.zeros(links), most, -low[is_floored], high[is_capped]])
        limits = np.pad(limits, (0, rows.shape[0] - len(limits)))
        link_slope = np.ravel(goal.link_slope) * stretch_unit
        slopes = np.concatenate([(goal.flow_slope * flow_unit) @ totals, link_slope, [goal.z_slope]])
        of_flows = totals.T @ diagonal(goal.flow_curvature * flow_unit**2) @ totals
        curvatures = sparse.block_diag([of_flows, diagonal(np.append(goal.link_curvature * stretch_unit**2, 0))])

        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
        cones = [clarabel.NonnegativeConeT(len(limits))]
        answer = clarabel.DefaultSolver(sparse.triu(curvatures, format="csc"), slopes, rows, limits, cones, settings)
        answer = answer.solve()
        values = np.array(answer.x)
        # Whatever the solver thinks of its accuracy, an answer that fits is of use.
        if "Infeasible" in str(answer.status) or not (rows @ values - limits).max() < _BREACH:
            return None
        return values[:paths].clip(0) * path_unit, np.array(answer.z[:links]).clip(0) / link_unit
