"""Whether a series is seasonal. Every fit asks, so it takes microseconds."""

import numpy as np
import scipy

from cycle_core.jit import Array, kernel

MIN_YEARS, TESTED_YEARS = 3, 30
LEAST_SHARE = 0.2
"""Of the changes' variance. Official adjustment often leaves a little, which does no harm."""
SIGNIFICANCE = 1e-5
"""Strict, since the F test takes the changes as independent and a noisy series' are not."""


@kernel
def _explained(y: Array, per_year: int) -> tuple[float, int]:
    """The share of the changes' variance that the time of year explains, and their number.

    Each change is taken from the mean change of the year around it, and clipped at twice the mean
    size of them all, so that neither drifting growth nor a few extreme dates hide the seasons.
    """
    size = len(y)
    changes = np.empty(size)
    total, count, level = 0.0, 0, 0.0
    for t in range(1, size):
        start = min(max(t - 1 - per_year // 2, 0), size - 1 - per_year)
        changes[t] = y[t] - y[t - 1] - (y[start + per_year] - y[start]) / per_year
        if not np.isnan(changes[t]):
            total, count, level = total + abs(changes[t]), count + 1, level + abs(y[t])
    if total <= 1e-12 * level:  # nothing but rounding
        return 0.0, count
    limit = 2 * total / count
    grand, squares, between = 0.0, 0.0, 0.0
    for season in range(per_year):
        own, members = 0.0, 0
        for t in range(1 + season, size, per_year):
            if not np.isnan(changes[t]):
                clipped = min(max(changes[t] / limit, -1.0), 1.0)
                own, members, squares = own + clipped, members + 1, squares + clipped * clipped
        grand, between = grand + own, between + own * own / max(members, 1)
    centre = grand * grand / count
    return (between - centre) / (squares - centre), count


def is_seasonal(y: Array, per_year: int) -> bool:
    """Whether the time of year explains much of the last 30 years' changes, and not by chance."""
    if per_year == 1 or len(y) < MIN_YEARS * per_year:
        return False
    share, count = _explained(y[-TESTED_YEARS * per_year :], per_year)
    if not share >= LEAST_SHARE or count < MIN_YEARS * per_year - 1:
        return False
    ratio = share / (per_year - 1) * (count - per_year) / max(1 - share, 1e-12)
    return bool(scipy.special.fdtrc(per_year - 1, count - per_year, ratio) < SIGNIFICANCE)
