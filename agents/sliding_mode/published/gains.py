"""The gain z(t, x) of each path. Theorem 1 admits any that stays above some ζ > 0, and the paper gives three."""

from emu.sdk import Path, Struct

from ..flows import OwnPath
from ..parameters import MEGA, round_trip
from .constants import Constants

# Section VI-F: ω(t) = 0.3·(0.25 + 0.65^t), for T = 10 s.
FLOOR, _BASE, RESET_PERIOD = 0.25, 0.65, 10.0
# Of a path's share. A gain in proportion to the rate needs a floor to stay above ζ.
LEAST_PROPORTION = 0.1


class Decay(Struct):
    """Section V-D: from a path's first mark, z falls from k towards ζ for T seconds. Then it is k until the next."""

    _floor: float
    _lasts: float

    def __init__(self, k: float | None, zeta: float | None, reset_period: float | None) -> None:
        self._floor = zeta / (k - zeta) if k and zeta else FLOOR
        self._lasts = reset_period or RESET_PERIOD

    def factor(self, now: float, path: OwnPath, marks: float) -> float:
        """ω(t − t₀) / k."""
        if marks > 0 and now - path.marked_at >= self._lasts:
            path.marked_at = now
        age = now - path.marked_at
        return float((self._floor + _BASE**age) / (self._floor + 1)) if age < self._lasts else 1.0


class Gain(Struct):
    """One path's z = k (section VI-C), ω(t − t₀) (section V-D) or k·x (section III-A)."""

    _k: float
    _floor: float
    _is_proportional: bool
    _decays: bool
    _decay: Decay

    def __init__(self, path: Path, constants: Constants) -> None:
        share = path.capacity / MEGA / constants.pairs
        self._is_proportional, self._floor = constants.gain == "proportional", LEAST_PROPORTION * share
        if constants.gain == "decaying":
            self._decays, self._decay = True, Decay(constants.k, constants.zeta, constants.reset_period)
        # Section V-D: k is inversely proportional to the round trip. In one, a congested link then takes
        # the part η off the path's rate, or off its share if the gain is not in proportion to the rate.
        per_trip = constants.eta / (constants.alpha * round_trip(path.delay, path.hops, constants.period))
        self._k = constants.k or per_trip * (1 if self._is_proportional else share)

    def z(self, now: float, path: OwnPath, b: float) -> float:
        if self._is_proportional:
            return self._k * max(path.rate, self._floor)
        return self._k * self._decay.factor(now, path, b) if self._decays else self._k
