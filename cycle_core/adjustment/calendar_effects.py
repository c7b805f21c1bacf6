"""Regressors for what the calendar does to a month or a quarter, beyond its place in the year."""

from functools import cache

import numpy as np
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

from cycle_core.calendar import Integers
from cycle_core.jit import Array

FEASTS = {
    "Easter": (EASTER_WESTERN, (-3, -2, -1, 0, 1)),
    "Orthodox Easter": (EASTER_ORTHODOX, (-3, -2, -1, 0, 1)),
    "Carnival": (EASTER_WESTERN, (-48, -47, -46)),
    "Ascension and Whitsun": (EASTER_WESTERN, (39, 50, 60)),
}
"""Each moving feast's reckoning, and its days counted from Easter Sunday."""
FIRST_YEAR, YEARS = 1800, 400
"""One round of the Gregorian calendar. Other years have the effects of their match in it."""


def _feast(reckoning: int, offsets: tuple[int, ...]) -> Array:
    """By month, the share of the feast's days that fall in it."""
    years = range(FIRST_YEAR, FIRST_YEAR + YEARS)
    sundays = np.array([easter(year, reckoning) for year in years], "M8[D]")
    months = (sundays[:, None] + np.array(offsets)).astype("datetime64[M]").astype(np.int64)
    counts = np.bincount(months.ravel() - 12 * (FIRST_YEAR - 1970), minlength=12 * YEARS)
    return counts[:, None] / len(offsets)


@cache
def _round(per_year: int) -> dict[str, Array]:
    """Each effect's columns over the 400 years, less their means for the time of year."""
    edges = (np.datetime64(f"{FIRST_YEAR}-01") + np.arange(12 * YEARS + 1)).astype("datetime64[D]")
    masks = np.eye(7, dtype=bool)  # Monday first
    days = np.column_stack([np.busday_count(edges[:-1], edges[1:], weekmask=m) for m in masks])
    monthly = {
        "working days": days @ np.array([[1, 1, 1, 1, 1, -2.5, -2.5]]).T,
        # What working days leave: Monday to Thursday against Friday, and Saturday against Sunday.
        "days of the week": days[:, [0, 1, 2, 3, 5]] - days[:, [4, 4, 4, 4, 6]],
        "leap years": days.sum(axis=1, keepdims=True),
    }
    monthly |= {name: _feast(*feast) for name, feast in FEASTS.items()}
    effects = {}
    for name, columns in monthly.items():
        by_year = columns.reshape(YEARS, per_year, 12 // per_year, -1).sum(axis=2)
        effects[name] = (by_year - by_year.mean(axis=0)).reshape(YEARS * per_year, -1)
    return effects


def regressors(ordinals: Integers, per_year: int) -> dict[str, Array]:
    """Each calendar effect's columns, with a row for each of these periods."""
    rows = (ordinals - per_year * (FIRST_YEAR - 1970)) % (per_year * YEARS)
    return {name: columns[rows] for name, columns in _round(per_year).items()}
