"""A series' changes, measured in ways that seasons and extreme dates do not disturb."""

import numpy as np
import pandas as pd

from cycle_core.jit import Array
from cycle_core.numerics import robust

LOCAL_YEARS = 2
"""How far to either side the usual growth looks."""


def spread(deviations: Array) -> float:
    """A standard deviation from the upper quartile of absolute deviations, ignoring NaN."""
    sizes = np.abs(deviations[~np.isnan(deviations)])
    return robust.standard_deviation(sizes) if len(sizes) else 0.0


def usual_growth(changes: Array, per_year: int) -> Array:
    """At each date, the median of the nearby years' mean changes. Years with a gap are left out."""
    yearly = np.convolve(changes, np.full(per_year, 1 / per_year), mode="valid")
    whole = np.flatnonzero(~np.isnan(yearly))
    if len(whole) == 0 or len(changes) < per_year:
        known = changes[~np.isnan(changes)]
        return np.full(len(changes), known.mean() if len(known) else 0.0)
    window = 2 * max(LOCAL_YEARS * per_year, 4) + 1
    medians = pd.Series(yearly[whole]).rolling(window, center=True, min_periods=1).median()
    return np.interp(np.arange(len(changes)), whole + (per_year - 1) / 2, medians.to_numpy())
