"""A series' changes, measured in ways that seasons and extreme dates do not disturb."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cycle_core.jit import Array
from cycle_core.numerics import robust

LOCAL_YEARS = 2
"""How far to either side the usual growth looks."""


def spread(deviations: Array) -> float:
    """A standard deviation from the upper quartile of absolute deviations, ignoring NaN."""
    sizes = np.abs(deviations[~np.isnan(deviations)])
    return robust.standard_deviation(sizes) if len(sizes) else 0.0


def _moving_median(x: Array, window: int) -> Array:
    """Over a centred window of odd length, which the ends cut short."""
    beyond, rows = np.full(window // 2, np.inf), np.arange(len(x))
    ordered = np.sort(sliding_window_view(np.concatenate([beyond, x, beyond]), window), axis=1)
    counts = 1 + np.minimum(rows, window // 2) + np.minimum(rows[::-1], window // 2)
    return (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2


def usual_growth(changes: Array, per_year: int) -> Array:
    """At each date, the median of the nearby years' mean changes. Years with a gap are left out."""
    yearly = np.convolve(changes, np.full(per_year, 1 / per_year), mode="valid")
    whole = np.flatnonzero(~np.isnan(yearly))
    if len(whole) == 0 or len(changes) < per_year:
        known = changes[~np.isnan(changes)]
        return np.full(len(changes), known.mean() if len(known) else 0.0)
    window = 2 * max(LOCAL_YEARS * per_year, 4) + 1
    medians = _moving_median(yearly[whole], window)
    return np.interp(np.arange(len(changes)), whole + (per_year - 1) / 2, medians)
