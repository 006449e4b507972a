"""A step of the splits, against the λ that bisection finds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents.implied_costs.shares import Shares

options = st.tuples(st.floats(1e-3, 1), st.floats(-3, 3), st.floats(1e-3, 1))


@settings(deadline=None)
@given(st.lists(options, min_size=1, max_size=6), st.booleans())
def test_a_step_is_the_projection_that_bisection_finds(rows, may_refuse):
    first, drifts, mobility = np.array(rows).T
    shares = Shares(np.zeros(len(rows), np.int64), [1.0] * len(rows), first.tolist(), np.array([may_refuse]))
    shares.move(np.ones(len(rows), bool), drifts, mobility, np.ones(1, bool))
    low, high = -1e4, 1e4
    for _ in range(80):
        level = (low + high) / 2
        expected = np.maximum(0, first / first.sum() + mobility * (drifts - level))
        refused = may_refuse * max(0, -mobility.max() * level)
        low, high = (level, high) if expected.sum() + refused > 1 else (low, level)
    assert shares.in_force == pytest.approx(expected, abs=1e-9)


def test_a_dead_option_lends_its_share_to_the_live_ones_of_its_split():
    owner, lengths = np.array([0, 1, 0, 1, 0]), [1, 3, 1, 2, 1]
    shares = Shares(owner, lengths, [0.5, 0, 0.2, 0, 0.3], np.ones(2, bool))
    shares.put_in_force(np.array([True, True, False, True, True]))
    assert shares.in_force == pytest.approx([0.6, 0, 0, 1, 0.4])
    shares.put_in_force(np.array([True, False, True, False, True]))
    assert shares.in_force == pytest.approx([0.5, 0, 0.2, 0, 0.3])


def test_a_tapered_split_leaves_a_worse_option_as_its_differential_equation_says():
    """dx/dt = −(1 + t·(2x − 1)) from x = 1. With t = 0.8, x = 9/8·exp(−1.6·time) − 1/8, which is 0 at 1.37."""
    shares = Shares(np.zeros(2, np.int64), [1, 2], [0, 0], np.ones(1, bool))
    shares.splits[0].taper = 0.8
    for step in range(1, 1501):
        shares.move(np.ones(2, bool), np.array([0.5, 0.502]), np.ones(2), np.ones(1, bool))
        left = max(0, 9 / 8 * np.exp(-1.6 * step / 1000) - 1 / 8)
        assert shares.in_force == pytest.approx([left, 1 - left], abs=1e-3)
    assert shares.in_force[0] == 0
