"""A vintage is a month, YYYY-MM: the data as known at its end, or now if it has not ended."""

import re
from datetime import UTC, date, datetime

import numpy as np

from cycle_core import InputError

FIRST = "1927-01"
"""ALFRED's oldest vintage, of industrial production."""


def today() -> date:
    return datetime.now(UTC).date()


def current() -> str:
    return f"{today():%Y-%m}"


def last_day(vintage: str) -> np.datetime64:
    """The last day whose releases belong to `vintage`."""
    month_end = (np.datetime64(vintage, "M") + 1).astype("datetime64[D]") - 1
    return min(month_end, np.datetime64(today()))


def check(vintage: str) -> str:
    """Refuse text that is not a month from the first vintage to the current one."""
    if not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", vintage):
        raise InputError(f"the vintage {vintage!r} is not a month such as 2020-03")
    if not FIRST <= vintage <= current():
        raise InputError(f"the vintage {vintage} is not between {FIRST} and {current()}")
    return vintage


def between(first: str, last: str) -> list[str]:
    """The vintages from `first` to `last`, both included."""
    return [str(month) for month in np.arange(np.datetime64(first), np.datetime64(last) + 1)]


def before(vintage: str) -> str:
    return str(np.datetime64(vintage, "M") - 1)
