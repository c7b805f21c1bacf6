"""Breaks in a series' level: how large they are at known dates, and where one is likely."""

from collections.abc import Sequence

import numpy as np

from cycle_core import calendar
from cycle_core.adjustment.growth import spread, usual_growth
from cycle_core.jit import Array
from cycle_core.observed import Observed

CLIP = 3.0
"""In robust standard deviations, the most that a neighbouring change can say of a step."""
JUMP, LOCAL_JUMP = 7.0, 6.0
"""The least change that may be a break, in robust standard deviations of all and nearby years."""
NEAREST, TYPICAL = 0.4, (0.5, 1.5)
"""In jumps, how far the next year lies from the last: at their nearest, and at their medians."""
LOCAL_YEARS, MIN_CHANGES = 4, 16
WORLD_SLUMPS = (("2008-09", "2009-03"), ("2020-02", "2021-05"))
"""When output jumped in most countries at once. No one series can tell that from a break."""


def _surprises(series: Observed, skipped: Sequence[int]) -> tuple[Array, Array]:
    """By row, the change from the row before less the usual growth; and the usual growth."""
    changes = np.diff(series.values, prepend=np.nan)
    changes[list(skipped)] = np.nan
    growth = usual_growth(changes, series.per_year)
    return changes - growth, growth


def _expected(surprises: Array, row: int, reach: int) -> float:
    """The best linear prediction of the surprise in `row` from those within `reach` of it."""
    near = np.arange(max(row - reach, 0), min(row + reach + 1, len(surprises)))
    near = near[~np.isnan(surprises[near])]
    limit = CLIP * spread(surprises)
    if limit == 0 or len(surprises) < 8 * reach:
        return 0.0
    clipped = np.nan_to_num(np.clip(surprises / limit, -1, 1))
    lags = range(2 * reach + 1)
    covariances = np.array([clipped[lag:] @ clipped[: len(clipped) - lag] for lag in lags])
    among = covariances[np.abs(near[:, None] - near)]
    return float(limit * covariances[np.abs(near - row)] @ np.linalg.solve(among, clipped[near]))


def sizes(series: Observed, rows: Sequence[int]) -> list[float]:
    """The step into each of these observed rows: the change, less what its neighbours predict."""
    y, seen = series.values, np.flatnonzero(~series.missing)
    surprises, growth = _surprises(series, rows)
    reach, found = min(series.per_year, 4), []
    for row in rows:
        before = seen[np.searchsorted(seen, row) - 1]
        spanned = range(before + 1, row + 1)
        expected = sum(growth[t] + _expected(surprises, t, reach) for t in spanned)
        found.append(float(y[row] - y[before] - expected))
    return found


def _in_world_slump(ordinal: int, per_year: int) -> bool:
    lag = 1 if per_year == 1 else 0  # a yearly mean shows a slump in the next year too
    return any(
        calendar.span(start, per_year)[0] <= ordinal <= calendar.span(end, per_year)[1] + lag
        for start, end in WORLD_SLUMPS
    )


def likely(series: Observed, known: Sequence[int]) -> dict[int, float]:
    """The rows, besides those `known`, where the level seems to break; and each one's jump.

    The jump is extreme against both the whole sample's changes and those of the years around it.
    It is not undone within a year, as a strike is, nor one of a run of moves, as in a recession.
    """
    year = max(series.per_year, 2)
    surprises, growth = _surprises(series, known)
    overall = spread(surprises)
    rounding = 1e-9 * np.nanmax(np.abs(series.values))
    if np.count_nonzero(~np.isnan(surprises)) < MIN_CHANGES or overall <= rounding:
        return {}
    level, found = series.values - np.cumsum(growth), {}
    reach = max(LOCAL_YEARS * series.per_year, 8)
    for row in np.flatnonzero(np.abs(surprises) > JUMP * overall).tolist():
        jump = float(surprises[row])
        if not year <= row <= len(series) - year:
            continue
        before, after = level[row - year : row] / jump, level[row : row + year] / jump
        if (
            np.nanmin(after) - np.nanmax(before) >= NEAREST
            and TYPICAL[0] <= np.nanmedian(after) - np.nanmedian(before) <= TYPICAL[1]
            and abs(jump) > LOCAL_JUMP * spread(surprises[max(row - reach, 0) : row + reach + 1])
            and not _in_world_slump(series.first + row, series.per_year)
        ):
            found[row] = jump
    return found
