"""What an attempt with Clarabel is given. It is apart from `conic`, so that planning one does not import CVXPY."""

from typing import NamedTuple

from emu.solvers.arrays import Floats

Settings = dict[str, float]


class Guess(NamedTuple):
    rates: Floats
    utilisation: Floats


class Method(NamedTuple):
    settings: Settings
    newton: bool = False
    """Whether to put parabolas through the guess in place of the objective: sharper than cones, but only nearby."""
    magnified: float = 1.0
    """A factor on the objective. The solver's tolerances are partly absolute, so it matters."""
