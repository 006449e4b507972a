"""Utilities and smooth link costs, by Newton's method.

A solver's accuracy is relative to the whole objective, in which some flows or links may count for next to nothing.
So the *terms* that count most are found first, and held where they are while the others are found.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emu.sdk import Floats, Mask

from .program import SLIVER, Goal, Program, Steps

Derivatives = Callable[[Floats], tuple[Floats, Floats]]
"""The slope and the curvature of each link's cost at its load, or of each flow's at its rate."""

# At a fairness of 10 a step raises a rate by a tenth at most, and it may have to grow a millionfold.
_MOST_STEPS = 300
_SETTLED = 1e-4
_COUNTS = 1e-3
_HALVINGS = 30


@dataclass
class Terms:
    """The links' costs, or the flows' negated utilities."""

    derivatives: Derivatives
    is_open: Mask

    def at(self, values: Floats) -> tuple[Floats, Floats]:
        slope, curvature = self.derivatives(values)
        return slope * self.is_open, curvature * self.is_open


def descend(
    program: Program, links: Terms, flows: Terms, room: Floats, low: Floats, high: Floats, shift: Floats
) -> Steps[None]:
    """From rates that fit. A flow's rate matters in proportion to itself plus its `shift`."""
    while True:
        for _ in range(_MOST_STEPS):
            loads, totals = program.loads, program.totals
            unit = np.minimum(totals + shift, np.maximum(totals, np.minimum(high, program.widest(program.capacity))))
            (link_slope, link_curvature), (flow_slope, flow_curvature) = links.at(loads), flows.at(totals)
            # The solver leaves a trace of traffic on every path.
            link_stakes = link_slope * loads * (program.uses @ (program.rates > 1e-4 * totals[program.owner]) > 0)
            flow_stakes = -flow_slope * unit
            if not (scale := max(link_stakes.max(), flow_stakes.max())):
                return
            links_count, flows_count = link_stakes > _COUNTS * scale, flow_stakes > _COUNTS * scale
            # A cost that is flat at first would draw far too much traffic in one step.
            link_curvature = np.maximum(link_curvature, _COUNTS * scale * links.is_open / _usual(program, links) ** 2)
            goal = Goal(
                np.maximum(room, loads),
                np.minimum(low, totals),
                unit,
                high=np.where(flows.is_open, high, np.inf),
                link_slope=(link_slope - link_curvature * loads) / scale,
                link_curvature=link_curvature / scale,
                flow_slope=(flow_slope - flow_curvature * totals) / scale,
                flow_curvature=flow_curvature / scale,
            )
            if not (answer := (yield from program.improve(goal))):
                break
            change = answer[0] - program.rates
            program.rates = program.rates + _best_share(program, links, flows, change) * change
            program.scale_to(np.where(flows.is_open, program.totals, np.minimum(program.totals, high)))
            moved = np.abs(program.uses @ change)[links_count] / loads[links_count]
            if np.append(moved, (np.abs(program.sums @ change) / unit)[flows_count]).max() < _SETTLED:
                break
        room = np.where(links_count, program.loads * (1 + SLIVER), room)
        low = np.where(flows_count, np.maximum(low, program.totals * (1 - SLIVER)), low)
        high = np.where(flows_count, program.totals, high)
        links.is_open, flows.is_open = links.is_open & ~links_count, flows.is_open & ~flows_count


def _usual(program: Program, links: Terms) -> Floats:
    """Each link's load at the utilisation of the busiest open one."""
    busiest = (program.loads / program.capacity)[links.is_open].max(initial=SLIVER)
    return np.asarray(busiest * program.capacity)


def _best_share(program: Program, links: Terms, flows: Terms, change: Floats) -> float:
    """How much of the change lowers the objective most."""
    loads, totals = program.loads, program.totals
    on_links, of_flows = program.uses @ change, program.sums @ change

    def slope(share: float) -> float:
        return float(
            links.at(loads + share * on_links)[0] @ on_links + flows.at(totals + share * of_flows)[0] @ of_flows
        )

    # No rate may come to zero, where its marginal utility is infinite.
    return last_fall(slope, 0.999 if flows.is_open.any() else 1.0)


def last_fall(slope: Callable[[float], float], most: float) -> float:
    """The least point of a convex function between 0 and `most`, by bisection on its slope."""
    falls, rises = 0.0, most
    if slope(rises) <= 0:
        return rises
    for _ in range(_HALVINGS):
        middle = (falls + rises) / 2
        falls, rises = (middle, rises) if slope(middle) <= 0 else (falls, middle)
    return falls
