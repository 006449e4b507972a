"""A user's costs, whose optima are those of built-in problems."""

import cvxpy as cp

from emu.sdk import ConvexProblem


class Peak(ConvexProblem):
    def cost(self, state):
        return cp.max(state.utilisation)


class Logs(ConvexProblem):
    traffic = "elastic"

    def cost(self, state):
        return -state.weight @ cp.log(state.rates)
