"""The solver's linear system against its matrix, written out and given to numpy."""

import numpy as np
import pytest

from agents.opiate.hops import Hops
from agents.opiate.newton import NewtonSystem

LINKS, PAIRS, PATHS = 9, 6, 3


@pytest.mark.parametrize("seed", range(3))
def test_it_solves_the_system_of_the_pairs_that_are_split(seed):
    """The first pair sends nothing, the second uses one path, and the third uses two. Python runs the code here."""
    rng = np.random.default_rng(seed)
    paths = {pair: [rng.choice(LINKS, 3, replace=False).tolist() for _ in range(PATHS)] for pair in range(PAIRS)}
    demands, widths = rng.uniform(1, 2, (2, PAIRS))
    shares, diagonal, residual = np.ones((PAIRS, PATHS)), rng.uniform(1, 2, LINKS), rng.normal(size=LINKS)
    demands[0] = shares[1, 1:] = shares[2, 1] = 0

    matrix = np.diag(diagonal)
    for pair, own in paths.items():
        uses = np.array([np.isin(range(LINKS), path) for path in own], float)[shares[pair] > 0]
        matrix += demands[pair] / widths[pair] * uses.T @ (np.eye(len(uses)) - 1 / len(uses)) @ uses

    system, direction = NewtonSystem(Hops(paths), LINKS), np.zeros(LINKS)
    system.diagonal[:] = diagonal
    system.couple(shares.ravel(), demands, widths)
    system.solve(residual, direction)
    assert direction == pytest.approx(np.linalg.solve(matrix, residual), abs=0.005)
