"""A FRED series with all its vintages: everything the first time, and then what is new."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from cycle_assets.sources.fred_client import Client
from cycle_assets.sources.transport import FetchError
from cycle_assets.store.history import OPEN_END, History, followed_by

EARLIEST = np.datetime64("1776-07-04")
WINDOW = 1_950
"""Vintages in one request. FRED refuses over 2,000, and more may come out while we ask."""
NOT_ARCHIVED = "not in ALFRED"
FREQUENCIES = {
    "D": "daily", "W": "weekly", "BW": "biweekly", "M": "monthly", "Q": "quarterly",
    "SA": "semiannual", "A": "annual",
}  # fmt: skip


def _table(rows: Sequence[Element]) -> pd.DataFrame:
    known = [row.attrib for row in rows if row.get("value") != "."]
    days = {
        name: np.array([row[name] for row in known], dtype="datetime64[D]")
        for name in ("date", "realtime_start", "realtime_end")
    }
    values = np.array([row["value"] for row in known], dtype=float)
    if not np.isfinite(values).all() or any(np.isnat(day).any() for day in days.values()):
        raise ValueError("a value or a date is blank or infinite")
    if (days["realtime_start"] > days["realtime_end"]).any():
        raise ValueError("an interval ends before it starts")
    table = pd.DataFrame({**days, "value": values, "source": "fred"})
    if table.duplicated(["date", "realtime_start"]).any():
        raise ValueError("one vintage has two values for a date")
    return table


def _vintage_days(client: Client, series_id: str) -> np.ndarray:
    """The days of the series' vintages; none if ALFRED does not keep it."""
    try:
        rows = client.rows("series/vintagedates", series_id=series_id)
    except FetchError as error:
        if "does not exist in ALFRED" not in str(error):
            raise
        rows = []
    return np.unique(np.array([row.text for row in rows], dtype="datetime64[D]"))


def _archive(client: Client, series_id: str, days: np.ndarray, rows: pd.DataFrame) -> pd.DataFrame:
    """`rows`, continued by the vintages on `days`. FRED clips intervals to each window."""
    starts = days[::WINDOW]
    for start, end in zip(starts, [*(starts[1:] - 1), OPEN_END], strict=True):
        window = client.rows(
            "series/observations", series_id=series_id, realtime_start=start, realtime_end=end
        )
        rows = followed_by(rows, _table(window), start)
    return rows


def _snapshot(client: Client, series_id: str, day: np.datetime64) -> pd.DataFrame:
    """Today's figures, as a release on `day`."""
    table = _table(client.rows("series/observations", series_id=series_id))
    return table.assign(
        realtime_start=np.full(len(table), day), realtime_end=np.full(len(table), OPEN_END)
    )


def _update(
    client: Client, series_id: str, stored: History | None, edition: str
) -> tuple[History, str]:
    about = client.about(series_id)
    days = _vintage_days(client, series_id)
    now = f"{about['last_updated']}, {days[-1] if len(days) else NOT_ARCHIVED}"
    rows = stored.rows if stored else _table([])
    since = stored.release_days[-1] if stored else EARLIEST
    if not stored or now != edition:
        if len(days) == 0:  # the history is our own: each update that we saw, on its day
            day = max(np.datetime64(about["last_updated"][:10], "D"), since)
            rows = followed_by(rows, _snapshot(client, series_id, day), day)
        else:
            # The newest stored vintage is asked for again, as it may have been corrected that day.
            resumed = since in days and not edition.endswith(NOT_ARCHIVED)
            rows = _archive(client, series_id, days[days >= since] if resumed else days, rows)
    if not (rows["realtime_end"] == OPEN_END).any():
        raise FetchError("FRED gave no current observations")
    frequency = FREQUENCIES.get(about["frequency_short"], about["frequency"].lower())
    return History(series_id, about["title"], about["units"], frequency, rows), now


def update(
    client: Client, series_id: str, stored: History | None, edition: str
) -> tuple[History, str]:
    """The series' history now, and its edition: text that changes whenever FRED's data do.

    `stored` and `edition` are the last call's. If the edition is the same, no figures are fetched.
    """
    try:
        return _update(client, series_id, stored, edition)
    except (KeyError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
    raise FetchError(f"FRED's reply cannot be read: {cause.replace(client.api_key, '***')}")
