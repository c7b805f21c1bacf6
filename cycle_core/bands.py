"""Bands about an estimate, from its variance or from draws."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from cycle_core.fit import Path
from cycle_core.jit import Array


def limits(mean: Array | float, variance: Array | float, coverage: float) -> Array:
    """The mean, its lower limit and its upper limit, stacked along a new first axis.

    A variance that rounding has made negative counts as zero.
    """
    width = -scipy.special.ndtri((1 - coverage) / 2) * np.sqrt(np.maximum(variance, 0))
    return np.array([mean, mean - width, mean + width])


def path(mean: Array, variance: Array | float, coverage: float) -> Path:
    """`limits` for a quantity at every date."""
    return Path(*limits(mean, variance, coverage))


def in_order(draws: Array) -> Array:
    """A copy, sorted along the first axis."""
    ordered = np.array(draws, order="F")  # each column in one piece sorts several times as fast
    ordered.sort(axis=0)
    return ordered


def quantiles(draws: Array, shares: Sequence[float], median_unbiased: bool = False) -> Array:
    """What `np.quantile` gives along the first axis, from one sort of the draws."""
    ordered = in_order(draws)
    last, margin = len(draws) - 1, 2 / 3 * median_unbiased
    places = np.clip(np.multiply(shares, last + 2 * margin) - margin, 0, last)
    found = []
    for place in places:
        below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
        found.append(below + place % 1 * (above - below))
    return np.where(np.isnan(ordered[-1]), np.nan, found)
