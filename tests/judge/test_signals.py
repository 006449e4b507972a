"""The judge's own statistics agree with numpy's."""

import numpy as np
import pytest

from emu.judge.statistics.signals import Band


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_spread_is_that_of_numpys_percentiles_to_the_last_bit(dtype):
    rng = np.random.default_rng(1)
    for samples in range(1, 120):
        tables = rng.normal(size=(3, samples, 4)).astype(dtype)
        tables[1, 0, 3] = np.nan
        low, high = np.percentile(np.concatenate(tables), [5, 95], axis=0)
        np.testing.assert_array_equal(Band(*tables).spread(), high - low)
        assert Band(*tables)[:, 0].spread() == (high - low)[0]
