"""Shares are stored as changes, and must read back as the whole table that they came from."""

import numpy as np
import pytest

from tests.support.records import shares_of


def table_of(seed):
    """Each share is held for a while, and some stay at zero at first or throughout."""
    rng = np.random.default_rng(seed)
    table = np.zeros((40, 3, 4, 3), np.uint8)
    for _ in range(30):
        table[rng.integers(40) :, rng.integers(3), rng.integers(3)] = np.sort(rng.integers(1, 101, 3))[[1, 0, 2]]
    return table


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("samples", [slice(0, 40), slice(7, 8), slice(5, 33, 7), slice(0, 40, 50), slice(9, 9)])
def test_any_samples_read_back(seed, samples):
    table = table_of(seed)
    shares = shares_of(table)
    columns = np.arange(len(shares.links))[::-2]
    expected = table[samples, shares.flows[columns], shares.links[columns]] / 100
    assert np.array_equal(shares.read(columns, samples), expected.transpose(2, 0, 1))
    assert np.array_equal(shares.means(columns, samples), expected[..., 0].T)


@pytest.mark.parametrize("stop", [1, 17, 40])
def test_a_share_stays_as_it_is_from_its_last_change(stop):
    table = table_of(0)
    shares = shares_of(table)
    for flow, link, last in zip(shares.flows, shares.links, shares.last_changes(stop), strict=True):
        own = table[:stop, flow, link]
        assert last == min(first for first in range(stop) if (own[first:] == own[-1]).all())
