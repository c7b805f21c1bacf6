"""The probability of each phase of the cycle, from its Gaussian moments or from draws."""

import numpy as np
import pandas as pd
import scipy

from cycle_core.jit import Array

PHASES = ("above_rising", "above_falling", "below_falling", "below_rising")


def _table(days: np.ndarray, *chances: Array) -> pd.DataFrame:
    columns = {name: np.clip(p, 0, 1) for name, p in zip(PHASES, chances, strict=True)}
    return pd.DataFrame({"date": days} | columns).dropna(ignore_index=True)


def _both_positive(h: Array, k: Array, correlation: Array) -> Array:
    """P(X > 0, Y > 0) for unit-variance normals with means h and k (Owen 1956)."""
    h, k = np.where(h == 0, 1e-12, h), np.where(k == 0, 1e-12, k)
    root = np.sqrt(1 - correlation**2)
    tails = scipy.special.owens_t(h, (k / h - correlation) / root)
    tails = tails + scipy.special.owens_t(k, (h / k - correlation) / root)
    return (scipy.special.ndtr(h) + scipy.special.ndtr(k) - (h * k < 0)) / 2 - tails


def _chances(
    mean_now: Array, mean_before: Array, var_now: Array, var_before: Array, covariance: Array
) -> tuple[Array, ...]:
    tiny = 1e-14 * np.nanmax(var_now + mean_now**2)
    level = np.sqrt(np.maximum(var_now, tiny))
    change = np.sqrt(np.maximum(var_now + var_before - 2 * covariance, tiny))
    correlation = np.clip((var_now - covariance) / (level * change), -1 + 1e-12, 1 - 1e-12)
    h, k = mean_now / level, (mean_now - mean_before) / change
    above, rising = scipy.special.ndtr(h), scipy.special.ndtr(k)
    both = _both_positive(h, k, correlation)
    return both, above - both, 1 - above - rising + both, rising - both


def probabilities(
    days: np.ndarray,
    mean_now: Array,
    mean_before: Array,
    var_now: Array,
    var_before: Array,
    covariance: Array,
) -> pd.DataFrame:
    """The `phase_probabilities` table, from the cycle's moments at each date and the one before.

    The cycle is above trend if it is positive, and rising if it exceeds its previous value.
    Dates with a NaN among the moments are left out.
    """
    return _table(days, *_chances(mean_now, mean_before, var_now, var_before, covariance))


def mixed_probabilities(days: np.ndarray, weights: Array, *moments: Array) -> pd.DataFrame:
    """The same table for a mixture of normal laws. Each moment has a row for each weight."""
    return _table(days, *(weights @ chance for chance in _chances(*moments)))


def shares(days: np.ndarray, draws: Array) -> pd.DataFrame:
    """The same table from the second of `days` on, from draws of the cycle, (draws, dates)."""
    above, rising = draws[:, 1:] > 0, np.diff(draws) > 0
    inside = above & rising, above & ~rising, ~above & ~rising, ~above & rising
    return _table(days[1:], *(phase.mean(axis=0) for phase in inside))
