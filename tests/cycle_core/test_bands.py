import numpy as np
import pytest

from cycle_core.bands import quantiles


@pytest.mark.parametrize("count", [1, 2, 7, 200])
@pytest.mark.parametrize("method", ["linear", "median_unbiased"])
def test_quantiles_equal_numpys(count, method):
    draws, shares = np.random.default_rng(count).normal(size=(count, 4, 3)), (0.001, 0.05, 0.5, 1)
    draws[0, 1, 2] = np.nan
    np.testing.assert_allclose(
        quantiles(draws, shares, method == "median_unbiased"),
        np.quantile(draws, shares, axis=0, method=method),
    )
