"""An objective of your own. docs/problems.md describes what the state holds."""

import cvxpy as cp

from emu.sdk import ConvexProblem


class Squares(ConvexProblem):
    """Fixed demands are spread so that the squares of the links' utilisations add up to the least."""

    traffic = "demands"

    def cost(self, state):
        return cp.sum_squares(state.utilisation)
