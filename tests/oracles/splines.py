"""Simulations from Bloechl (2014), and of a break in the trend."""

import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import adfuller

from cycle_core.filters import hp, spline_reml

LENGTHS, SMOOTHINGS = (50, 100, 250), (10, 1e2, 1e3, 1e4, 1e5, 1e6)


def quarterly(values: np.ndarray) -> pd.Series:
    return pd.Series(values, pd.period_range("1950", periods=len(values), freq="Q"))


def years(frequency: float) -> float:
    """The period of quarterly data at a frequency of the thesis, which counts as passed."""
    return 2 * np.pi / (frequency + 1e-12) / 4


def autoregression(rng: np.random.Generator, size: int, phi: list[float]) -> np.ndarray:
    x = rng.normal(size=size + 100)
    for t in range(len(phi), len(x)):
        x[t] += np.dot(phi, x[t - len(phi) : t][::-1])
    return x[100:]


def unit_root_p_values(replications: int, smoothings: tuple[float, ...] = SMOOTHINGS) -> np.ndarray:
    """Table 6.1. The thesis gives no lag order; this is the default of R's adf.test."""
    rng, table = np.random.default_rng(61), np.zeros((len(LENGTHS), len(smoothings)))
    for row, size in zip(table, LENGTHS, strict=True):
        lags = int((size - 1) ** (1 / 3))
        for _ in range(replications):
            y = quarterly(rng.normal(size=size).cumsum() + autoregression(rng, size, [0.5]))
            cycles = (hp(y, smoothing=value).cycle.estimate for value in smoothings)
            row += [adfuller(c, lags, "ct", autolag=None, result_object=False)[1] for c in cycles]
    return table / replications


def break_errors(replications: int) -> pd.DataFrame:
    """A fall of 15 in the trend: each method's errors in the cycle within two years of it."""
    rng, size, at = np.random.default_rng(2), 160, 90
    near, rows = slice(at - 8, at + 8), []
    for _ in range(replications):
        cycle = 0.7 * autoregression(rng, size, [1.2, -0.4])
        whole = quarterly((0.7 + 0.01 * rng.normal(size=size).cumsum()).cumsum() + cycle)
        y = whole - 15 * (np.arange(size) >= at)
        fits = {
            "spline-reml with the break": spline_reml(y, breaks=y.index[at]),
            "spline-reml, had there been no break": spline_reml(whole),
            "spline-reml without the break": spline_reml(y, outliers="none"),
            "hp": hp(y),
        }
        for name, fit in fits.items():
            error = (fit.cycle.estimate - cycle)[near]
            lower, upper = fit.cycle.stacked()[1:]
            inside = np.where(np.isnan(lower), np.nan, (lower <= cycle) & (cycle <= upper))
            rows.append((name, np.mean(error**2), error[8] - error[7], inside.mean()))
    table = pd.DataFrame(rows, columns=["fit", "rms", "step", "coverage"]).groupby("fit").mean()
    return table.assign(rms=np.sqrt(table["rms"]))


def without_seasons(y: pd.Series) -> pd.Series:
    """Subtract seasonal factors: seven-year running medians of the gaps to a centred mean."""
    gaps = y - y.rolling(4).mean().rolling(2).mean().shift(-2)
    by_quarter = gaps.groupby(y.index.quarter)
    return y - by_quarter.transform(lambda gap: gap.rolling(7, 1, center=True).median())
