"""A standard deviation that extreme observations do not move."""

import numpy as np

from cycle_core.jit import Array

NORMAL_UPPER_QUARTILE = 1.1503
"""Of the absolute value of a standard normal variable."""


def standard_deviation(deviations: Array) -> float:
    """From the upper quartile of the deviations' sizes. They must be finite."""
    sizes = np.sort(np.abs(deviations))  # numpy's quantile takes ten times as long on few values
    ranks = np.arange(len(sizes))
    return float(np.interp(0.75 * ranks[-1], ranks, sizes) / NORMAL_UPPER_QUARTILE)
