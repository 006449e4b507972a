"""Whether a demand could be carried more cheaply by changing its own route alone.

The total cost cannot tell: one hot link can outweigh all others. So a part of each flow is moved to its cheapest
route, and what that saves on the links that it leaves is set against what it adds on those that it joins.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array

from emu.judge.checks.levels import Level
from emu.judge.rates.routes import Routes
from emu.judge.window import WINDOW, Window
from emu.solvers.arrays import Floats, incidence
from emu.solvers.convex.costs import Barrier, FortzThorup, Latency, LinkCost
from emu.solvers.convex.model import RateProblem

# Flows whose demands are within this factor share one search for routes.
_ALIKE = 4
# A full link is the last choice, but a flow that has no other must still find its route.
_FULL = 1e9
# Shares are whole per cents at each node.
_ROUNDING = 0.015
# Some costs put optimal loads right at a kink or at the limit. A load this close to one counts as being there.
_NEAR = 0.01


def detours(window: Window, problem: RateProblem, cost: LinkCost, routes: Routes, utilisation: Floats) -> Level:
    """Each flow's share that is off its cheapest route, where that route is cheaper by more than the tolerance."""
    limit, shape = window.record.scenario.tolerance.flow, (len(problem.low), len(problem.capacity))
    cheapest = _cheapest_routes(problem, cost, utilisation[WINDOW], limit)
    # The barrier is an eighth power of the load, so it must be as much dearer as a load beyond tolerance makes it.
    margin = (1 + limit) ** (7 if isinstance(cost, Barrier) else 1)
    recorded = np.isin(np.arange(shape[0]), routes.flows)
    moves = [(cheapest - csr_array((usage, (routes.flows, routes.links)), shape)).tocoo() for usage in routes.usage]
    shares, ratios = np.array(
        [_try(problem, cost, *state, limit) for state in zip(moves, utilisation, strict=True)]
    ).swapaxes(0, 1)

    # Loads show a slow move more finely than shares do.
    direction = moves[WINDOW].sign().tocsr()
    motion = (direction @ (utilisation * problem.capacity).T).T / np.maximum(
        abs(direction).sum(axis=1) * problem.low, 1
    )

    def detail(flow: int) -> str:
        links = cheapest[[flow]].indices.tolist()
        better = [link for link in links if direction[flow, link] > 0] or links
        ratio = f"{ratios[WINDOW, flow]:,.3g} times as much" if ratios[WINDOW, flow] < _FULL else "far more"
        return f"it costs {ratio} as it would by way of {window.link_name(better[0])}; "

    def name(flow: int) -> str:
        return f"the share of {window.flow_name(flow)} that takes a dearer route"

    return Level(shares * (ratios > margin) * recorded, limit, name, detail=detail, motion=motion)


def _try(
    problem: RateProblem, cost: LinkCost, move: coo_array, utilisation: Floats, part: float
) -> tuple[Floats, Floats]:
    """Per flow: the share that the whole move would shift, and saved over added cost for `part` of the flow."""
    flows, (flow, link), change = len(problem.low), move.coords, move.data * (np.abs(move.data) > _ROUNDING)
    share = np.zeros(flows)
    np.maximum.at(share, flow, change)
    step = change * (problem.low * np.minimum(1, part / np.maximum(share, _ROUNDING)))[flow] / problem.capacity[link]
    before, own = utilisation[link], cost.on(link)
    after = np.maximum(before + step, 0)
    fits = np.bincount(flow, (step > 0) & (after > _ceiling(problem)), flows) == 0
    doubt = np.maximum(_doubt(cost) * np.sign(step), -after)
    extra = own.value(after + doubt, problem.limit) - own.value(before + doubt, problem.limit)
    saved, added = (np.bincount(flow, np.maximum(sign * extra, 0), flows) for sign in (-1, 1))
    return share, np.divide(saved * fits, added, out=np.zeros(flows), where=added > 0)


def _ceiling(problem: RateProblem) -> float:
    return problem.limit - _NEAR * isinstance(problem.cost, FortzThorup | Latency)


def _doubt(cost: LinkCost) -> float:
    """A move is priced as if the links that it joins were this much fuller, and those that it leaves emptier."""
    return _NEAR * isinstance(cost, FortzThorup)


def _cheapest_routes(problem: RateProblem, cost: LinkCost, utilisation: Floats, part: float) -> csr_array:
    """Flows × links. Links are priced for a part of the flow, since a thin idle one is cheap only at first."""
    classes = np.ceil(np.log(np.maximum(problem.low, 1)) / np.log(_ALIKE))
    routes: dict[int, list[int]] = {}
    for flows in (np.flatnonzero(classes == each) for each in np.unique(classes)):
        step = max(part, _ROUNDING) * max(problem.low[flows].max(), 1) / problem.capacity
        prices = cost.slope(utilisation + _doubt(cost) + step / 2, problem.limit) / problem.capacity
        prices = np.where(utilisation + step > _ceiling(problem), _FULL * prices, prices)
        if problem.graph:
            found = problem.graph.paths(prices, problem.ends[flows])
        else:
            order = np.lexsort((problem.uses.T @ prices, problem.owner))
            found = [problem.uses[:, [path]].indices.tolist() for path in order[problem.owner.searchsorted(flows)]]
        routes |= zip(flows.tolist(), found, strict=True)
    return incidence([routes[flow] for flow in range(len(classes))], len(problem.capacity)).T.tocsr()
