"""The control law of section III-A, for the paths that start at one ingress. Rates are in Mb/s.

    dx_ij/dt = z_ij(t, x) · [∂f_i/∂x_ij − α·b_ij − β_i·r_i + δ_ij·u(−x_ij)]

b_ij counts the path's congested links, and u is the unit step. r_i is 1 above the flow's maximum and −1 below its
minimum, which gives the five classes' laws at once: r_i for AS, and r_i^M − r_i^m for the others.
"""

from collections.abc import Sequence

from emu.sdk import Floats, Flow, Path, Struct, compiled

from ..flows import OwnFlow, OwnPath, by_flow
from .constants import ALPHA, EPSILON, Constants
from .gains import Gain


class LawPath(OwnPath):
    """Its `rate` is x_ij, which can dip below zero."""

    hops: int
    gain: Gain
    b: float
    delta: float
    weight: float
    """v_j of section II-B."""
    initial: float
    has_worked: bool


class LawFlow(OwnFlow):
    paths: Sequence[LawPath]


class ControlLaw(Struct):
    flows: Sequence[LawFlow]
    alpha: float
    beta: float
    _t_d: float
    _steepest: float

    def __init__(self, paths: Sequence[Path], constants: Constants) -> None:
        weights = dict(enumerate(constants.path_weights))

        def own_path(index: int, path: Path, siblings: int) -> LawPath:
            own = LawPath(index, path, siblings)
            own.hops, own.gain, own.weight = path.hops, Gain(path, constants), weights.get(path.rank, 0.0)
            first = constants.least_share * own.has_split if constants.initial_rate is None else constants.initial_rate
            own.initial = first * own.split
            return own

        self._by_id = {flow: LawFlow(paths=[own_path(*each) for each in own]) for flow, own in by_flow(paths).items()}
        self.flows = list(self._by_id.values())
        self.alpha, self.beta, self._t_d = constants.alpha, constants.beta, constants.period
        # Theorem 1 needs a bounded gradient, so a utility goes on as a straight line where it would be steeper.
        self._steepest = constants.alpha_min / (2 if weights else 1)

    def update(self, flow: Flow) -> None:
        own = self._by_id[flow.id]
        was_active = own.active
        own.update(flow)
        for path in own.paths:
            path.rate = (path.rate if was_active else path.initial) * flow.active
            # Section VI-C: δ_ij = B_ij·α + β_i + ε. A best-effort flow has no β_i, and ε keeps its ratio to α.
            path.delta = path.hops * self.alpha + self.beta * own.has_class + EPSILON * self.alpha / ALPHA

    @compiled
    def step(self, now: float, b: Floats, rates: Floats) -> None:
        """From each path's b_ij to the rate to send on it."""
        for flow in self.flows:
            for path in flow.paths:
                path.b = b[path.index]
            self.step_flow(now, flow, self.beta)
            for path in flow.paths:
                rates[path.index] = max(path.rate, 0.0)

    def step_flow(self, now: float, flow: LawFlow, beta: float) -> None:
        """The forward rule of section V-C, for f_i = U_i(Σ_j x_ij) + Σ_j v_j·U_i(x_ij) (sections III-B and II-B)."""
        total = 0.0
        for path in flow.paths:
            total += path.rate
        of_total, r = min(flow.marginal_at(total), self._steepest), flow.breach(total)
        for path in flow.paths:
            of_path = min(path.weight * flow.marginal_at(path.rate), self._steepest) if path.weight else 0.0
            push = of_total + of_path - self.alpha * path.b + path.delta * (path.rate <= 0) - beta * r
            path.step = self._t_d * flow.active * path.gain.z(now, path, path.b)
            path.rate += path.step * push
