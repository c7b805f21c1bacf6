import numpy as np
import pandas as pd
import pytest

from cycle_core.adjustment.growth import _moving_median


@pytest.mark.parametrize("size", [1, 4, 9, 60])
def test_the_moving_median_is_that_of_pandas(size):
    x = np.random.default_rng(size).normal(size=size)
    expected = pd.Series(x).rolling(9, center=True, min_periods=1).median()
    np.testing.assert_array_equal(_moving_median(x, 9), expected)
