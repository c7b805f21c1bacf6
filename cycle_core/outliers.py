"""Extreme observations, such as those of 2020, which models should not learn from."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from cycle_core import calendar
from cycle_core.errors import InputError, some
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.settings import Settings, listed, settings

Mask = NDArray[np.bool_]
EXTREME, ORDINARY = 7.0, 3.0
"""In robust standard deviations: a jump that opens an episode, and a distance that ends it."""
LOCAL_YEARS = 4


def _rule_or_dates(value: Any) -> Any:
    return value if isinstance(value, str) and value in ("auto", "none") else listed(value)


@settings
class OutlierSettings(Settings):
    outliers: Annotated[
        Literal["auto", "none"] | tuple[str, ...] | None, BeforeValidator(_rule_or_dates)
    ] = Field(
        default=None,
        description="Observations kept out of the estimation: 'auto' (the default), 'none' (the "
        "paper), or dates such as ['2020Q2', '2020-07'].",
    )


def _spread(deviations: Array) -> float:
    """A standard deviation from the upper quartile of absolute deviations."""
    return float(np.quantile(np.abs(deviations), 0.75) / 1.1503)


def detect(y: Array, per_year: int) -> Mask:
    """Flag episodes that open with an extreme jump. `y` may have gaps.

    A jump is extreme against both the whole sample's changes and those of the years around it.
    The episode lasts, for at most a year, until the series is again where an ordinary random
    walk from before the jump might be. A jump back from a lone spike flags the spike.
    """
    flagged, seen = np.zeros(len(y), dtype=bool), np.flatnonzero(~np.isnan(y))
    if len(seen) < 12:
        return flagged
    gaps = np.diff(seen)
    drift = np.median(np.diff(y[seen]) / gaps)
    changes = (np.diff(y[seen]) - drift * gaps) / np.sqrt(gaps)
    overall, settled = _spread(changes), -1
    if overall == 0:
        return flagged
    for jump in np.flatnonzero(np.abs(changes) > EXTREME * overall):
        near = np.abs(seen[1:] - seen[jump + 1]) <= max(LOCAL_YEARS * per_year, 8)
        scale = max(overall, _spread(changes[near] - np.median(changes[near])))
        if seen[jump] < settled or abs(changes[jump]) <= EXTREME * scale:
            continue
        if jump > 0 and abs(changes[jump - 1] + changes[jump]) <= ORDINARY * scale:
            flagged[seen[jump]] = True  # the jump only undoes a lone spike
            continue
        leads_in = jump > 0 and changes[jump - 1] * np.sign(changes[jump]) > 1.5 * ORDINARY * scale
        before = seen[jump - 1] if leads_in and seen[jump - 1] >= settled else seen[jump]
        flagged[before + 1 : seen[jump + 1] + 1] = True
        settled = len(y)
        for t in seen[jump + 2 :]:
            distance = abs(y[t] - y[before] - drift * (t - before)) / np.sqrt(t - before)
            if distance <= ORDINARY * scale or t - before > per_year:
                settled = t
                break
            flagged[t] = True
    return flagged & ~np.isnan(y)


def dated(data: Observed, dates: Sequence[str]) -> Mask:
    """The rows that these dates cover. Dates past the data are allowed, for earlier vintages."""
    flagged = np.zeros(len(data), dtype=bool)
    for date in dates:
        first, last = calendar.span(date, data.per_year)
        flagged |= (first <= data.ordinals) & (data.ordinals <= last)
    return flagged


def treated(data: Observed, chosen: OutlierSettings) -> Mask:
    """The observations to keep out of the estimation, in the shape of `data.values`."""
    how: str | Sequence[str] = chosen.pick(chosen.outliers, default="auto", paper="none")
    table = data.values.reshape(len(data), -1)
    flagged = np.zeros(table.shape, dtype=bool)
    if how == "auto":
        flagged = np.column_stack([detect(column, data.per_year) for column in table.T])
    elif how != "none":
        flagged = dated(data, how)[:, None] & ~np.isnan(table)
        if (2 * flagged.sum(axis=0) > (~np.isnan(table)).sum(axis=0)).any():
            raise InputError("the setting outliers covers more than half of the observations")
    return flagged.reshape(data.values.shape)


def notes(data: Observed, flagged: Mask) -> tuple[str, ...]:
    """A sentence that lists the treated dates, if there are any."""
    edges = np.flatnonzero(np.diff(np.r_[0, flagged.reshape(len(data), -1).any(axis=1), 0]))
    spans = [
        str(data.periods[start]) + (f" to {data.periods[stop - 1]}" if stop > start + 1 else "")
        for start, stop in edges.reshape(-1, 2)
    ]
    return (f"Extreme, so kept out of the estimation: {some(spans, 12)}.",) if spans else ()


def table(data: Observed, flagged: Mask) -> pd.DataFrame:
    """The treated observations: date, member (a pair's or panel's column, else empty), observed."""
    rows, columns = np.nonzero(flagged.reshape(len(data), -1))
    return pd.DataFrame(
        {
            "date": data.days[rows],
            "member": np.array(data.columns or ("",), dtype=object)[columns],
            "observed": data.values.reshape(len(data), -1)[rows, columns],
        }
    )
