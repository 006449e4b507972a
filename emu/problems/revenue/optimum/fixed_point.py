"""The Erlang fixed point of a loss network, by Newton's method, and its implied costs, by one linear solve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special

from emu.problems.revenue.optimum.model import LossNetwork
from emu.solvers import SolverError
from emu.solvers.arrays import Floats

_EXACT = 1e-9
_MOST_STEPS = 200
_GOOD_STEP = 0.3
_NEGLIGIBLE = 1e-13
# So many standard deviations over its capacity, Poisson's distribution function is about to underflow.
_FAR_OVER = 20
_TERMS = 24


class State(NamedTuple):
    """A *cell* is one size of call on one link."""

    thinning: Floats
    """−log(1 − B) per cell: the unknowns."""
    passing: Floats
    """1 − L per route."""
    carried: Floats
    loads: Floats
    """Reduced, per cell."""
    table: Floats
    """As the function `passing` gives it."""
    residual: Floats
    revenue: float


class FixedPoint:
    def __init__(self, problem: LossNetwork) -> None:
        self._problem = problem
        width = len(problem.sizes)
        self._shape = (len(problem.circuits), width)
        routes = np.repeat(np.arange(len(problem.routes)), [len(route) for route in problem.routes])
        cells = np.array([link for route in problem.routes for link in route], int) * width
        cells += problem.size[problem.owner[routes]]
        self.uses = sparse.csr_array(
            (np.ones(len(cells)), (cells, routes)), (width * self._shape[0], len(problem.routes))
        )
        self._used_by = self.uses.T.tocsr()
        self._used = self.uses.sum(axis=1) > 0
        self._worths = problem.worths[problem.owner]
        self._last = np.zeros(len(self._used))
        self._factors: tuple[Floats, np.ndarray] | None = None

    def solve(self, offered: Floats) -> State:
        """`offered` holds each route's Erlangs. The fixed point is found sooner if they are like the last ones."""
        state = self._state(offered, self._last)
        for _ in range(_MOST_STEPS):
            if np.abs(state.residual).max(initial=0.0) < _EXACT:
                self._last = state.thinning
                return state
            size = np.linalg.norm(state.residual)
            # On a large network the slopes cost dozens of residuals, so the last ones serve while they do well.
            if self._factors:
                new = self._state(offered, state.thinning + self._step(state))
                if np.linalg.norm(new.residual) < _GOOD_STEP * size:
                    state = new
                    continue
            self._factorise(state)
            step = self._step(state)
            tries = (self._state(offered, state.thinning + step / 2**halvings) for halvings in range(8))
            better = next((new for new in tries if np.linalg.norm(new.residual) < size), None)
            state = better or self._state(offered, state.thinning + 0.2 * state.residual)
        raise SolverError("the Erlang fixed point was not found")

    def costs(self, state: State) -> Floats:
        """Per cell: the revenue lost to one more call in progress. The paper's (8), and with several sizes its (25)."""
        per_load, cells = self._factorise(state), self._cells
        costs = np.zeros(len(self._used))
        weights = linalg.lu_solve(self._factors, (self.uses @ (state.carried * self._worths))[cells], trans=1)
        costs[cells] = per_load.T @ weights * np.exp(state.thinning[cells])
        return costs

    def sensitivities(self, state: State) -> Floats:
        """∂W/∂ν per route: the paper's (6)."""
        return np.asarray(state.passing * (self._worths - self._used_by @ self.costs(state)))

    def _factorise(self, state: State) -> Floats:
        """Returns how the thinning moves with load."""
        self._cells, slopes, per_load = self._slopes(state)
        self._factors = linalg.lu_factor(np.eye(len(self._cells)) - slopes)
        return per_load

    def _step(self, state: State) -> Floats:
        """Newton's. A cell that does not block has no part in the other cells' equations."""
        step = state.residual.copy()
        step[self._cells] = linalg.lu_solve(self._factors, state.residual[self._cells])
        return step

    def _state(self, offered: Floats, thinning: Floats) -> State:
        thinning = np.clip(thinning, 0, 200)
        through = np.exp(-(self._used_by @ thinning))
        carried = offered * through
        loads = self.uses @ carried * np.exp(thinning)
        table = passing(loads.reshape(self._shape), self._problem.sizes, self._problem.circuits)
        residual = -np.log(np.clip(table[:, 0].ravel(), 1e-80, 1)) * self._used - thinning
        return State(thinning, through, carried, loads, table, residual, float(carried @ self._worths))

    def _slopes(self, state: State) -> tuple[np.ndarray, Floats, Floats]:
        """The cells that matter, and how the thinning that follows from their loads moves with theirs and with load."""
        now, fewer = state.table[:, 0], state.table[:, 1:]
        # ∂B_a/∂ρ_b = (1 − B_b)·(B_a with b's circuits fewer − B_a).
        blocks = (now[:, None, :] - fewer).transpose(0, 2, 1) * now[:, None, :] / np.maximum(now[:, :, None], 1e-80)
        matters = np.abs(blocks).max(axis=(1, 2)) * (1 + state.loads.reshape(self._shape).sum(axis=1)) > _NEGLIGIBLE
        cells = np.flatnonzero(np.repeat(matters, self._shape[1]) & self._used)
        link, size = np.divmod(cells, self._shape[1])
        per_load = blocks[link[:, None], size[:, None], size] * (link[:, None] == link)
        uses = self.uses[cells]
        shared = (uses.multiply(state.carried) @ uses.T).toarray()
        return (
            cells,
            per_load @ (np.diag(state.loads[cells]) - np.exp(state.thinning[cells])[:, None] * shared),
            per_load,
        )


def passing(loads: Floats, sizes: Sequence[int], circuits: Floats) -> Floats:
    """1 − B for [link, k, size], with C circuits if k is 0, else with sizes[k − 1] fewer. `loads` is [link, size].

    It shares neither code nor method with the agents' blocking.
    """
    if len(sizes) > 1:
        return _shared(loads, np.array(sizes), circuits.astype(int))
    load, count = np.maximum(loads[:, 0], 1e-100), circuits // sizes[0]
    fewer = _erlang_b(load, np.maximum(count - 1, 0))
    return np.stack([count / np.maximum(count + load * fewer, 1e-300), 1 - fewer], axis=1)[:, :, None]


def _erlang_b(load: Floats, circuits: Floats) -> Floats:
    """Poisson's density over its distribution function, or far out, the incomplete gamma's continued fraction."""
    density = np.exp(special.xlogy(circuits, load) - load - special.gammaln(circuits + 1))
    blocking: Floats = np.minimum(density / np.maximum(special.gammaincc(circuits + 1, load), 1e-300), 1.0)
    if (far := load > circuits + _FAR_OVER * np.sqrt(load)).any():
        x, a = load[far], circuits[far] + 1
        tail = np.zeros(len(x))
        for k in range(_TERMS, 0, -1):
            tail = k * (k - a) / (x + 2 * k + 1 - a - tail)
        blocking[far] = (x + 1 - a - tail) / x
    return np.where(circuits > 0, blocking, 1.0)


def _shared(loads: Floats, sizes: np.ndarray, circuits: np.ndarray) -> Floats:
    """Each size's calls in progress are Poisson, cut off at the capacity. The circuits in use are their convolution."""
    table = np.zeros((len(loads), len(sizes) + 1, len(sizes)))
    for link, (own, count) in enumerate(zip(np.maximum(loads, 1e-100), circuits.tolist(), strict=True)):
        # Weighting n circuits by e^(−tilt·n) moves the bulk to the capacity, where it cannot underflow.
        tilt = 0.0
        while (excess := np.log((rates := sizes * own * np.exp(-tilt * sizes)).sum() / (count + 1))) > 1e-3:
            tilt += excess * rates.sum() / (rates @ sizes)
        length = 1 << ((count + 1) * len(sizes)).bit_length()
        spectrum = np.ones(length // 2 + 1, complex)
        for size, load in zip(sizes.tolist(), own.tolist(), strict=True):
            calls = np.arange(count // size + 1)
            logs = calls * (np.log(load) - tilt * size) - special.gammaln(calls + 1)
            weights = np.zeros(count + 1)
            weights[::size] = np.exp(logs - logs.max())
            spectrum *= np.fft.rfft(weights, length)
        in_use = np.maximum(np.fft.irfft(spectrum, length)[: count + 1], 0) * np.exp(
            tilt * (np.arange(count + 1) - count)
        )
        below = np.concatenate([[0.0], np.cumsum(in_use)])
        limits = count + 1 - np.concatenate([[0], sizes])[:, None]
        table[link] = below[np.maximum(limits - sizes, 0)] / np.maximum(below[np.maximum(limits, 0)], 1e-300)
    return table
