"""One series of a file, on its calendar, with every vintage that the file holds."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cycle_assets import vintages
from cycle_assets.sources import averaging
from cycle_assets.sources.files.columns import ALFRED_HEADING, OPEN_END, Part
from cycle_assets.sources.files.options import limit
from cycle_core import InputError, calendar
from cycle_core.errors import some

_CODES_FOR_MISSING = (-999.0, -9999.0, -99999.0, -999.99, -99.99)


@dataclass(frozen=True, eq=False)
class FileSeries:
    """`values` has a row for each period's first day and a column for each release day, in order.

    Where the file does not say when its figures were known, the one column is labelled NaT.
    """

    name: str
    frequency: str
    values: pd.DataFrame
    title: str = ""
    units: str = ""
    transform: str | None = None
    """What the file itself prescribes, as FRED-MD does."""
    fred_form: bool = False
    """Whether the file is laid out as FRED's and ALFRED's downloads are."""

    @property
    def dated(self) -> bool:
        return not self.values.columns.hasnans

    @property
    def newest(self) -> "pd.Series[Any]":
        return self.values.iloc[:, -1].dropna()

    def at(self, vintage: str | None) -> "FileSeries":
        """Just the release that was current at the end of the month `vintage`, or the newest."""
        known = self.values
        if vintage and not self.dated:
            raise InputError(f"{self.name}: the file holds no vintages, so leave out --vintage")
        if vintage:
            known = known.loc[:, known.columns <= vintages.last_day(vintage)]
        if known.columns.empty:
            raise InputError(
                f"{self.name}: the file has no vintage {vintage}; "
                f"its first is {self.values.columns[0]:%Y-%m}"
            )
        return replace(self, values=known.iloc[:, -1:].dropna())


def _refuse_duplicates(part: Part, rows: np.ndarray, keys: pd.Index, kind: str = "dates") -> None:
    if keys.has_duplicates:
        table, second = part.reader.table, int(keys.duplicated().argmax())
        first = int((keys == keys[second]).argmax())
        written = table.sheet.cell(table.body[rows[second]], table.date_column)
        raise InputError(
            f"duplicate {kind}: {table.place(rows[first])} and {table.place(rows[second])} "
            f"are both for {written if isinstance(written, str) else round(written)}"
        )


def _per_year(part: Part, days: np.ndarray, stated: int) -> int | None:
    """The frequency of the days that have values; None if it is daily or weekly."""
    every = np.unique(part.reader.dates.days[part.rows])
    own = np.unique(days)
    # A column may be rarer than its table, but a few scattered values are just gaps.
    for dates in (own, every) if len(own) > 3 or len(own) == len(every) else (every,):
        if len(dates) > 1 and np.median(np.diff(dates).astype(np.int64)) < 20:
            return None
        months = np.unique(dates.astype("datetime64[M]"))
        try:
            return calendar.locate(pd.DatetimeIndex(months))[1] if len(months) > 1 else stated or 12
        except InputError:
            if stated and len(every) <= 3:
                return stated
            if len(dates) == len(every):
                raise
    return None


def _fill_unchanged(part: Part, table: pd.DataFrame) -> pd.DataFrame:
    """In ALFRED's "new and revised observations only", a blank means no change."""
    heading = part.reader.table.headings[part.columns[0]]
    if len(part.columns) < 2 or not ALFRED_HEADING.fullmatch(heading):
        return table
    values, carried = table.to_numpy()[:, 1:], table.ffill(axis=1).to_numpy()
    listed = np.isfinite(values).sum(axis=0) / np.isfinite(carried[:, 1:]).sum(axis=0).clip(1)
    if np.median(listed) >= 0.5 or (values == carried[:, :-1]).any():
        return table
    part.reader.notes.append(
        f"{part.name}: each vintage lists only new and revised values, so the rest carry over."
    )
    return table.ffill(axis=1)


def _long_rows(part: Part, rows: np.ndarray, days: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    """The long form's rows, each with an interval that overlaps no other of its date."""
    starts, ends = part.reader.intervals(rows.tolist())
    _refuse_duplicates(
        part, rows, pd.MultiIndex.from_arrays([days, starts]).to_flat_index(), "dates in a vintage"
    )
    order = np.lexsort((starts, days))
    rows, days, starts, values = rows[order], days[order], starts[order], values[order]
    until = np.where(np.append(days[1:] == days[:-1], False), np.roll(starts, -1) - 1, OPEN_END)
    if ends is not None:
        ends = ends[order]
        if (wrong := np.flatnonzero((ends < starts) | (ends > until))).size:
            raise InputError(
                f"{part.reader.table.place(rows[wrong[0]])}: the real-time interval ends before "
                "it starts, or overlaps the next one of its date"
            )
        until = np.where(ends == ends.max(), OPEN_END, ends)  # a download cuts them at its own day
    return pd.DataFrame(
        {"date": days, "value": values, "realtime_start": starts, "realtime_end": until}
    )


def _spread(rows: pd.DataFrame) -> pd.DataFrame:
    """From the long form to a column for each release."""
    days, starts, ends = (
        rows[name].to_numpy("datetime64[D]") for name in ("date", "realtime_start", "realtime_end")
    )
    releases = np.union1d(starts, ends[ends < OPEN_END] + 1)
    index, at = np.unique(days, return_inverse=True)
    limit("dates times vintages", len(index) * len(releases))
    table = np.full((len(index), len(releases)), np.nan)
    spans = np.searchsorted(releases, starts), np.searchsorted(releases, ends, side="right")
    for row, first, stop, value in zip(at, *spans, rows["value"].to_numpy(), strict=True):
        table[row, first:stop] = value
    return pd.DataFrame(table, pd.DatetimeIndex(index), pd.DatetimeIndex(releases))


def _finest_rows(part: Part) -> tuple[np.ndarray, int]:
    """The rows to use, and the frequency that their dates state. Some files add annual rows."""
    rows = np.array(part.rows)
    stated = part.reader.dates.per_year[rows]
    rank = np.where(stated == 0, 12, stated)
    coarse = rank < rank.max()
    if coarse.any() and (stated.all() or (stated == 1).any()):
        if coarse.sum() == 1:
            place = part.reader.table.place(rows[coarse][0])
            raise InputError(f"{place} is for a longer period than the rest; correct or delete it")
        part.reader.notes.append(
            f"rows for longer periods, from {part.reader.table.place(rows[coarse][0])}, "
            "were left out in favour of the more frequent ones."
        )
        rows, stated = rows[~coarse], stated[~coarse]
    return rows, int(stated.max())


def build(part: Part) -> tuple[str, pd.DataFrame]:
    """The frequency and the values of a `FileSeries`."""
    reader, average = part.reader, part.reader.options.average
    rows, stated = _finest_rows(part)
    values = np.column_stack([reader.values(column, rows.tolist()) for column in part.columns])
    long, known = reader.release_column is not None, ~np.isnan(values).all(axis=1)
    if not known.any():
        raise InputError("every value is missing")
    if (coded := np.isin(values, _CODES_FOR_MISSING)).any():
        reader.notes.append(
            f"{part.name}: {reader.table.place(rows[coded.any(axis=1)][0])} has the value "
            f"{values[coded][0]:g}. If that stands for a missing one, empty the cell."
        )
    days = reader.dates.days[rows]
    per_year = _per_year(part, days[known], stated)
    if per_year is None and not average:
        raise InputError(
            "the dates are daily or weekly; give --average monthly or --average quarterly"
        )
    if not long:  # where a row without a value withdraws the one before
        rows, days, values = rows[known], days[known], values[known]
    if per_year:
        ordinals = days.astype("datetime64[M]").astype(np.int64) // (12 // per_year)
        days = calendar.first_days(ordinals, per_year).astype("datetime64[D]")
    frequency = calendar.FREQUENCY_NAMES[per_year] if per_year else ""
    if average and per_year and per_year <= calendar.FREQUENCIES[average]:
        average = None
    if long and average:
        intervals = _long_rows(part, rows, days, values[:, 0])
        limit("rows times vintages to average", len(rows) * intervals["realtime_start"].nunique())
        found = averaging.average_releases(intervals, average)
        table = pd.DataFrame(found).set_axis(pd.DatetimeIndex(list(found)), axis=1)
    elif long:
        table = _spread(_long_rows(part, rows, days, values[:, 0]))
    else:
        _refuse_duplicates(part, rows, pd.DatetimeIndex(days))
        released = pd.DatetimeIndex(part.released or [pd.NaT])
        table = pd.DataFrame(values, pd.DatetimeIndex(days), released).sort_index(axis=1)
        table = _fill_unchanged(part, table)
        if average:
            means = [averaging.average(column, average) for _, column in table.items()]
            table = pd.concat(means, axis=1, sort=True).set_axis(table.columns, axis=1)
    table = table.dropna(how="all").dropna(how="all", axis=1).sort_index()
    if table.empty:
        raise InputError(f"too short: no period is complete, so there is no {average} average")
    first, today = np.datetime64(vintages.FIRST, "D"), np.datetime64(vintages.today())
    if (odd := table.columns[(table.columns < first) | (table.columns > today + 1)]).size:
        raise InputError(f"vintages must lie between {first} and today, unlike {some(odd.date)}")
    return average or frequency, table.set_axis(table.index.as_unit("s"))
