"""The law as Sinha and Patek published it: the four steps of section 3.1, and items 1, 2, 4 and 5 of section 4.

A *pair* is the paper's ingress-egress pair, which is one flow.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from emu.sdk import Floats, Node

from .database import LinkView
from .dual import Dual
from .ingress import Ingress
from .router import Router
from .settings import AVERAGING_TIME, Settings
from .solve_timer import SolveTimer
from .solver import EvenStartSolver, Solver


class Published(Router):
    """Each pair has its own timer, and solves the whole network's problem for itself."""

    compiled = (Dual.iterate,)

    def _timers_for(self, node: Node, ingress: Ingress) -> list[SolveTimer]:
        # Step 1 receives the others' totals, so no pair steps before the first adverts can have come.
        informed = self._silent_until + self._flood_time
        return [self._timer(node, ingress, [flow], informed) for flow in ingress.flows]

    def _timer(self, node: Node, ingress: Ingress, flows: Sequence[int], not_before: float) -> SolveTimer:
        solver, times = self._solver(node), step_times(node, self._settings, not_before)
        return SolveTimer(node, str(flows[0]), times, lambda: self._iterate(ingress, flows, solver))

    def _solver(self, node: Node) -> Solver:
        """The paper suggests a library, and does not say which of several optima that returns."""
        settings, limit = self._settings, self.objective.utilisation_limit
        if settings.tie_break:
            return Solver(limit)
        return EvenStartSolver(limit) if settings.solver_start == "even" else Solver(limit, node.rng)

    def _iterate(self, ingress: Ingress, flows: Sequence[int], solver: Solver) -> Iterator[None]:
        """Section 3.1. It yields while the solver works, and a solve that fails leaves the allocation as it is."""
        if not (flows := [flow for flow in flows if flow in ingress.started]):
            return
        # Step 1, (7): v has the totals u that the other pairs have advertised, and this pair's own demand d.
        rates = self._database.totals()
        rates.update(zip(flows, ingress.estimates[ingress.hops.pairs_of(flows)].tolist(), strict=True))
        hops, links = self._database.hops(), self._database.links()
        v = np.array([rates.get(flow, 0.0) for flow in hops.flows])

        # Step 2: x̃ is this pair's part of the solution of NLP-II.
        yield from solver.solve(hops, reduced(links) if self._settings.cross_traffic == "capacity" else links, v)
        if solver.shares is None:
            return
        best = (solver.shares * v[hops.pair])[hops.paths_of_flows(flows)]

        # Step 3, (8): x ← (1 − α)·x + α·x̃.
        paths = ingress.hops.paths_of_flows(flows)
        ingress.allocation[paths] += self._settings.alpha * (best - ingress.allocation[paths])
        # Step 4: the router now advertises u = Σx. Since Σx̃ = d, that is (9).

    def _admit(self, node: Node, ingress: Ingress, elapsed: float) -> Floats:
        # Section 4, item 2: traffic takes a path with the chance x/d, and the rest is dropped here.
        # After a demand has fallen those chances would add up to over 1, so u then takes the place of d.
        whole = np.maximum(self._estimate(node, ingress, elapsed), ingress.totals + 1e-9)
        return ingress.allocation * (ingress.arriving / whole)[ingress.hops.pair]

    def _estimate(self, node: Node, ingress: Ingress, elapsed: float) -> Floats:
        """Item 1, with a tick's traffic in place of a packet: d ← (1 − e^(−T/K))·l/T + e^(−T/K)·d."""
        arrived = node.arrived(ingress.flows) if ingress.has_packets else ingress.arriving
        ingress.estimates += -math.expm1(-elapsed / AVERAGING_TIME) * (arrived - ingress.estimates)
        return ingress.estimates


def reduced(links: LinkView) -> LinkView:
    """Section 4, item 4: cross traffic is taken off the capacity. A link that it fills is of no use."""
    left = links.capacity - links.cross_traffic
    return LinkView(links.up & (left > 0), np.where(left > 0, left, links.capacity), np.zeros(len(left)))


def step_times(node: Node, settings: Settings, not_before: float) -> Iterator[float]:
    """Section 4, item 5: a period is uniform in t0·(1 ± γ), and is either kept or drawn again at each step."""

    def draw() -> float:
        return settings.period * (1 + settings.gamma * node.rng.uniform(-1, 1))

    period = draw()
    phase = node.rng.random() if settings.first_step == "random" else float(settings.first_step == "after-period")
    first = node.now + period * phase
    # A first step that has to wait does not put off the later ones.
    waited = max(0.0, not_before - first)
    yield first + waited
    while True:
        if settings.periods == "redrawn":
            period = draw()
        yield node.now + period - waited
        waited = 0.0
