"""Regular annual, quarterly and monthly calendars, as whole numbers of periods since 1970."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cycle_core.errors import InputError, some

Integers = NDArray[np.int64]
FREQUENCIES = {"annual": 1, "quarterly": 4, "monthly": 12}
FREQUENCY_NAMES = {per_year: name for name, per_year in FREQUENCIES.items()}
PERIOD_NAMES = {1: "year", 4: "quarter", 12: "month"}
_DTYPES = {1: pd.PeriodDtype("Y"), 4: pd.PeriodDtype("Q"), 12: pd.PeriodDtype("M")}
_PER_YEAR = {dtype: per_year for per_year, dtype in _DTYPES.items()}


def periods(ordinals: Integers, per_year: int) -> pd.PeriodIndex:
    """The periods with these ordinals."""
    return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=_DTYPES[per_year]))


def first_days(ordinals: Integers, per_year: int) -> NDArray[np.datetime64]:
    """Each period's first day."""
    return (ordinals * (12 // per_year)).astype("datetime64[M]").astype("datetime64[s]")


def locate(index: pd.Index) -> tuple[Integers, int]:
    """Each date's period ordinal, and the number of periods in a year.

    Any day of a period stands for it. Dates more often than monthly are refused.
    """
    if isinstance(index, pd.PeriodIndex):
        if index.dtype in _PER_YEAR and not index.hasnans:
            return index.asi8, _PER_YEAR[index.dtype]
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        if index.inferred_type not in ("date", "datetime"):
            raise InputError("the index must hold dates or periods")
        index = pd.DatetimeIndex(index)
    if index.hasnans:
        raise InputError("the index has a missing date")
    days = (index.tz_localize(None) if index.tz else index).to_numpy()
    months = days.astype("datetime64[M]").astype(np.int64)
    steps = np.diff(np.sort(months))
    distinct = steps[steps > 0]
    if len(distinct) < len(steps) / 2 and index.is_unique:
        raise InputError("the dates are daily or weekly; average them to months or quarters")
    if len(distinct) == 0:
        return months, 12
    step = int(np.bincount(distinct).argmax())
    if step not in (1, 3, 12):
        raise InputError(f"most dates are {step} months apart, not a month, a quarter or a year")
    if (distinct % step).any():
        usual = np.bincount(months % step).argmax()
        odd = days[months % step != usual].astype("datetime64[D]")
        raise InputError(f"dates off the {FREQUENCY_NAMES[12 // step]} calendar: {some(odd)}")
    return months // step, 12 // step


def span(date: Any, per_year: int) -> tuple[int, int]:
    """The first and last period that a year, quarter, month or day touches."""
    try:
        period = date if isinstance(date, pd.Period) else pd.Period(str(date))
        months = [period.asfreq("M", how).ordinal for how in ("start", "end")]
    except (ValueError, AttributeError):
        raise InputError(f"{date!r} is not a date such as 1984, 1984Q1 or 1984-01") from None
    return months[0] // (12 // per_year), months[1] // (12 // per_year)
