"""Two gaps and a forecast from GDP alone. Later quarters reach them only through coefficients."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cycle_core.jit import Array
from cycle_core.statespace import StateSpace

HORIZONS, LAGS = range(4, 13), 4
"""Of the regression filter (Quast and Wolters 2022), in quarters."""
SMOOTHING = 400_000.0
"""Of the one-sided HP filter: the value customary for credit gaps, which lets a slump last."""
RUN_IN = 40


def _lagged(x: Array) -> Array:
    """A constant and `LAGS` values, for each quarter from the last of them on."""
    windows = sliding_window_view(x, LAGS)
    return np.column_stack([np.ones(len(windows)), windows])


def regression_coefficients(gdp: Array) -> Array:
    """(horizons, 1 + LAGS): GDP's projection on its values each horizon earlier."""
    design = _lagged(gdp)
    return np.array([np.linalg.lstsq(design[:-h], gdp[LAGS - 1 + h :])[0] for h in HORIZONS])


def regression_gap(gdp: Array, coefficients: Array, stand_in: Array) -> Array:
    """The mean error of the projections. `stand_in` serves where one would precede the data."""
    design, errors = _lagged(gdp), np.tile(stand_in, (len(HORIZONS), 1))
    for row, horizon, weights in zip(errors, HORIZONS, coefficients, strict=True):
        row[LAGS - 1 + horizon :] = gdp[LAGS - 1 + horizon :] - design[:-horizon] @ weights
    return errors.mean(axis=0)


def one_sided_gap(gdp: Array) -> Array:
    """After a run-in with the first ten years' growth, through the first five years' mean.

    Without one, the filter would take whatever the first few quarters did for the trend.
    """
    growth, middle = np.diff(gdp)[:RUN_IN].mean(), (RUN_IN // 2 - 1) / 2
    run_in = gdp[: RUN_IN // 2].mean() + growth * (np.arange(-RUN_IN, 0) - middle)
    smooth_trend = StateSpace(
        design=np.array([[1.0, 0.0]]),
        noise_variance=np.ones(1),
        transition=np.array([[1.0, 1.0], [0.0, 1.0]]),
        state_variance=np.diag([0.0, 1 / SMOOTHING]),
        initial_variance=np.zeros((2, 2)),
        diffuse=(0, 1),
    )
    return gdp - smooth_trend.filter(np.r_[run_in, gdp]).states[RUN_IN:, 0]


def growth_coefficients(gdp: Array) -> Array:
    """Of an AR(4) in growth."""
    growth = np.diff(gdp)
    return np.asarray(np.linalg.lstsq(_lagged(growth)[:-1], growth[LAGS:])[0], dtype=float)


def forecast(gdp: Array, coefficients: Array, steps: int) -> Array:
    growth = list(np.diff(gdp)[-LAGS:])
    for _ in range(steps):
        growth.append(coefficients @ np.r_[1, growth[-LAGS:]])
    return gdp[-1] + np.cumsum(growth[LAGS:])
