"""Tests of whether standardised residuals look like Gaussian white noise."""

import numpy as np
import pandas as pd
import scipy

from cycle_core.jit import Array


def autocorrelations(x: Array, lags: int) -> Array:
    """Sample autocorrelations at lags 0 to `lags`. A missing value adds nothing to a sum."""
    centred = np.nan_to_num(x - np.nanmean(x))
    sums = np.array([centred[lag:] @ centred[: len(x) - lag] for lag in range(lags + 1)])
    return np.asarray(sums / sums[0])


def diagnostics(residuals: Array, lags: int, fitted: int = 0) -> pd.DataFrame:
    """Ljung-Box, Jarque-Bera and variance-ratio tests: test, statistic, degrees, p_value.

    `fitted` is the number of estimated parameters that shape the autocorrelations. The
    variance ratio sets the last third of the residuals against the first.
    """
    x = residuals[np.isfinite(residuals)]
    n, third = len(x), len(x) // 3
    lags = max(1, min(lags, n // 2))
    box = (
        n
        * (n + 2)
        * np.sum(autocorrelations(residuals, lags)[1:] ** 2 / (n - np.arange(1, lags + 1)))
    )
    z = (x - x.mean()) / x.std()
    bera = n / 6 * (np.mean(z**3) ** 2 + (np.mean(z**4) - 3) ** 2 / 4)
    ratio = np.sum(x[-third:] ** 2) / max(np.sum(x[:third] ** 2), 1e-30 * np.sum(x**2))
    below = scipy.special.fdtr(third, third, ratio)
    degrees = max(lags - fitted, 1)
    rows = [
        ("ljung_box", box, degrees, scipy.special.chdtrc(degrees, box)),
        ("jarque_bera", bera, 2, scipy.special.chdtrc(2, bera)),
        ("variance_ratio", ratio, third, 2 * min(below, 1 - below)),
    ]
    return pd.DataFrame(rows, columns=["test", "statistic", "degrees", "p_value"])
