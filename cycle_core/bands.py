"""Bands about an estimate whose error is normal."""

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
