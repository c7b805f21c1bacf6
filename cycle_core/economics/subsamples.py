"""Published series cut to a span of dates, transformed, and laid on one calendar."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cycle_core import calendar
from cycle_core.economics.transforms import lead_in, transform
from cycle_core.errors import DuplicateDatesError, NotApplicableError, OffCalendarError, some
from cycle_core.jit import Array


class Subsample(NamedTuple):
    """Consecutive periods, with their values before and after the transform.

    The values have shape (T,) for one series, and (T, series) once several are joined.
    """

    ordinals: calendar.Integers
    per_year: int
    raw: Array
    values: Array


def _ordinals(dates: np.ndarray, per_year: int) -> calendar.Integers:
    step = 12 // per_year
    months = dates.astype("datetime64[M]").astype(np.int64)
    if (twice := dates[1:][np.diff(months) == 0]).size:
        raise DuplicateDatesError(f"duplicate dates: {some(twice)}")
    if (odd := dates[months % step != 0]).size:
        name = calendar.FREQUENCY_NAMES[per_year]
        raise OffCalendarError(f"dates off the {name} calendar: {some(odd)}")
    return months // step


def span(dates: np.ndarray, per_year: int, start: str | None, end: str | None) -> tuple[int, int]:
    """The first and last period to use. `dates` are periods' first days, in order."""
    found = _ordinals(dates, per_year)
    first = max(found[0], calendar.span(start, per_year)[0]) if start else found[0]
    last = min(found[-1], calendar.span(end, per_year)[1]) if end else found[-1]
    if not ((first <= found) & (found <= last)).any():
        held = calendar.periods(found[[0, -1]], per_year)
        raise NotApplicableError(
            f"no observations from {start or 'the start'} to {end or 'the end'}; "
            f"the data run from {held[0]} to {held[1]}"
        )
    return int(first), int(last)


def cut(
    dates: np.ndarray, values: Array, per_year: int, how: str, start: str | None, end: str | None
) -> Subsample:
    """One series from `start` to `end` under the transform `how`, which may use earlier data."""
    found = _ordinals(dates, per_year)
    first, last = span(dates, per_year, start, end)
    lead = lead_in(how, per_year)
    ordinals = np.arange(first - lead, last + 1)
    raw, inside = np.full(len(ordinals), np.nan), (found >= ordinals[0]) & (found <= last)
    raw[found[inside] - ordinals[0]] = values[inside]
    transformed = transform(how, raw, first - lead, per_year)
    return Subsample(ordinals[lead:], per_year, raw[lead:], transformed[lead:])


def join(members: Sequence[Subsample]) -> Subsample:
    """The members on the finest one's calendar, each value at the start of its period."""
    per_year = max(member.per_year for member in members)
    places = [member.ordinals * (per_year // member.per_year) for member in members]
    ordinals = np.arange(min(rows[0] for rows in places), max(rows[-1] for rows in places) + 1)
    raw, values = np.full((2, len(ordinals), len(members)), np.nan)
    for column, (member, rows) in enumerate(zip(members, places, strict=True)):
        raw[rows - ordinals[0], column] = member.raw
        values[rows - ordinals[0], column] = member.values
    return Subsample(ordinals, per_year, raw, values)
