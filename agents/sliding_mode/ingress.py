"""Our variant at an ingress, over all the paths that start there.

    dx/dt = z · (U'(X) − price + μ), clipped at zero,

where X is the flow's total rate, and the class term μ is +β below the flow's minimum and −β above its maximum.
"""

from collections.abc import Sequence

from emu.sdk import Floats, Flow, Path, Struct

from .flows import LEAST_RATE, OwnFlow, OwnPath, by_flow
from .gains import Boost, ScaleFreeGain
from .messages import DOWN
from .projection import projection
from .published.gains import Decay
from .tuning import Tuning

# Of a path's share, which all paths could have at once. With its high gain, `auto` can start where links are idle.
_START = {"auto": 0.25, "static": 0.5}
# Where a flow at zero starts again, as a part of its shares: U' is infinite at zero.
_SEED = 0.1
# Of a path's share: a proportional gain would otherwise leave an empty path empty for ever.
_LEAST_PROPORTION = 0.01
_TINY = 1e-300


class SteeredPath(OwnPath):
    price: float
    share: float
    """The least that a link on it sets aside for it. It stays empty until it has one."""
    ceiling: float
    speed: float
    """η/τ."""
    z: float
    """Without the boost."""
    boost: Boost
    is_live: bool
    is_unstarted: bool


class SteeredFlow(OwnFlow):
    paths: Sequence[SteeredPath]
    gain: ScaleFreeGain
    marginal: float
    mu: float
    first_total: float


class Ingress(Struct):
    """A z, a β or a first rate that is not given is negative."""

    flows: Sequence[SteeredFlow]
    _period: float
    _z: float
    _beta: float
    _initial_rate: float
    _start: float
    _decay: Decay
    _decays: bool
    _is_proportional: bool
    _boosts: bool
    _projects: bool

    def __init__(self, paths: Sequence[Path], tuning: Tuning) -> None:
        def steered(index: int, path: Path, siblings: int) -> SteeredPath:
            own, round_trip = SteeredPath(index, path, siblings), tuning.round_trip(path.delay, path.hops)
            own.speed, own.boost = tuning.eta / round_trip, Boost(round_trip, tuning.period)
            return own

        self._by_id = {
            flow: SteeredFlow(paths=[steered(*each) for each in own], gain=ScaleFreeGain(tuning))
            for flow, own in by_flow(paths).items()
        }
        self.flows = list(self._by_id.values())
        given = (tuning.z, tuning.beta, tuning.initial_rate)
        self._z, self._beta, self._initial_rate = (-1.0 if value is None else value for value in given)
        self._period, self._start, self._projects = tuning.period, _START[tuning.mode], tuning.projects
        self._decays, self._is_proportional = tuning.gain == "decaying", tuning.gain == "proportional"
        if self._decays:
            self._decay = Decay(tuning.z, tuning.zeta, tuning.reset_period)
        self._boosts = tuning.mode == "auto" and tuning.z is None

    def update(self, flow: Flow) -> None:
        own = self._by_id[flow.id]
        for path in own.paths:
            path.is_unstarted = flow.active and (path.is_unstarted or not own.active)
        own.update(flow)

    def step(self, now: float, prices: Floats, rates: Floats) -> None:
        """One Euler step (section V-C), from each path's price to its rate."""
        for flow in self.flows:
            total = self._starting_point(flow, prices)
            flow.marginal, spent, dearest = flow.marginal_at(total), 0.0, 0.0
            for path in flow.paths:
                spent, dearest = spent + path.rate * path.price, max(dearest, path.price)
            flow.gain.learn(max(flow.shift + total, LEAST_RATE), flow.marginal, spent)
            for path in flow.paths:
                path.z = self._gain(now, flow, path)
                push, path.step = flow.marginal - path.price, self._period * path.z
                if self._boosts:
                    path.step *= path.boost.after((push + flow.mu) / flow.gain.scale(path.price))
                path.rate += path.step * push
            flow.mu = 0.0
            if flow.has_class:
                # If β is not given, it is twice what it takes to outweigh U' and the price of any path.
                beta = 2 * max(flow.marginal, dearest) if self._beta < 0 else self._beta
                flow.mu = projection(flow, beta) if self._projects else -beta * flow.breach(total)
            for path in flow.paths:
                path.rate = rates[path.index] = min(max(path.rate + path.step * flow.mu, 0.0), path.ceiling)

    def _gain(self, now: float, flow: SteeredFlow, path: SteeredPath) -> float:
        if not path.is_live:
            return 0.0
        z = flow.gain.z(path.speed, path.rate, path.share, path.price) if self._z < 0 else self._z
        if self._decays:
            return z * self._decay.factor(now, path, path.price)
        return z * max(path.rate, _LEAST_PROPORTION * path.share) if self._is_proportional else z

    def _starting_point(self, flow: SteeredFlow, prices: Floats) -> float:
        """Returns the flow's total. A dead path's rate is zero at once: the paper leaves failure detection open."""
        total, starts = 0.0, False
        for path in flow.paths:
            path.price = prices[path.index]
            path.is_live = flow.active and path.price < DOWN and path.share > 0
            if not path.is_live:
                path.rate = path.price = 0.0
            total, starts = total + path.rate, starts or (path.is_live and path.is_unstarted)
        if starts:
            total = self._start_paths(flow)
        if total + flow.shift == 0:
            for path in flow.paths:
                path.rate = _SEED * path.share * path.is_live
                total += path.rate
        return total

    def _start_paths(self, flow: SteeredFlow) -> float:
        is_first, first_total, total = True, 0.0, 0.0
        for path in flow.paths:
            is_first &= path.is_unstarted
            first_total += self._start * path.share * path.is_live
        if is_first:
            # A given split is of one total, which the first paths to answer set.
            flow.first_total = first_total
        for path in flow.paths:
            if path.is_live and path.is_unstarted:
                path.is_unstarted = False
                if self._initial_rate >= 0:
                    path.rate = self._initial_rate * path.split
                else:
                    path.rate = path.split * flow.first_total if path.has_split else self._start * path.share
            total += path.rate
        return total


def answering_gain(flow: SteeredFlow, path: SteeredPath) -> float:
    """As `Gains` has it. A flow that is held on a bound can only move traffic to its other paths."""
    if not flow.has_class:
        return path.z
    total = 0.0
    for each in flow.paths:
        total += each.z
    # The nearer its price is to its U', the sooner it may leave the bound, and the more of its gain counts.
    price = max(flow.marginal + flow.mu, 0.0)
    nearness = min(price, flow.marginal) / max(price, flow.marginal, _TINY)
    return path.z * max(1 - path.z / max(total, _TINY), nearness * nearness)
