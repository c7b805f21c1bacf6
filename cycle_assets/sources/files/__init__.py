"""The one reader of users' files, for `juglar import` and `juglar decompose`.

A file is opened as sheets of cells (`opening`), each sheet's table is found (`layout`), its
columns are sorted into series (`columns`), and each series is put on its calendar (`series`).
Whatever the reader assumed or left out is reported in notes.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from cycle_assets.sources.files import layout, opening, series
from cycle_assets.sources.files.columns import Part, Reader, mid_month
from cycle_assets.sources.files.options import Options, limit
from cycle_assets.sources.files.series import FileSeries
from cycle_assets.sources.files.sheet import Sheet, as_text, tidy
from cycle_core import InputError
from cycle_core.errors import some

__all__ = ["File", "FileSeries", "Options", "about", "read"]

_FREQUENCY = r"(?:Daily|Weekly|Biweekly|Monthly|Quarterly|Semiannual|Annual)\b"
_FRED_DESCRIPTION = re.compile(rf"(.+), ([^,]+), {_FREQUENCY}.*")
_MONTH_IN_NAME = re.compile(r"(?<![0-9])(20[0-9]{2})[-m](0[1-9]|1[0-2])(?![0-9]|-[0-9])", re.I)
_FRED_HEADINGS = {"observation_date", "DATE", "sasdate", "realtime_start", "period_start_date"}
_LOG_CODES = ("4", "5", "6")
"""McCracken and Ng's (2016) codes for a logarithm and its differences."""


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put `subject` before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}" if subject else str(error)) from None


def _typed(text: str) -> str:
    """An argument or a file's name as UTF-8, which Python leaves undecoded in an ASCII locale."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


def _description(sheets: Sequence[Sheet], name: str) -> tuple[str, str]:
    """The title and units that FRED's workbooks give beside a series' id."""
    for row in (row for sheet in sheets for row in sheet.rows[: layout.TOP_ROWS]):
        if row[0] == name and row[1:] and (said := _FRED_DESCRIPTION.match(as_text(row[1])[:500])):
            return said[1], said[2]
    return "", ""


def _fred_md_transform(part: Part) -> str | None:
    table = part.reader.table
    for row in table.above:
        if layout.word(table.sheet.cell(row, table.date_column)) == "transform":
            return (
                "log" if as_text(table.sheet.cell(row, part.columns[0])) in _LOG_CODES else "level"
            )
    return None


class File:
    """An opened file. `names` lists its series, and `read` gives one."""

    def __init__(self, path: Path, options: Options) -> None:
        self.path = path
        self._stem = tidy(Path(_typed(path.name).removesuffix(".gz")).stem)
        self._notes: list[str] = []
        self._parts: dict[str, Part] = {}
        with about(path):
            self._sheets = opening.sheets(path, options, self._notes)
            for sheet in self._sheets:
                self._add(sheet, options)
            if not self._parts:
                raise InputError(" ".join([self._nothing_found(), *self._notes]))
        self.names = list(self._parts)

    def _where(self, sheet: Sheet) -> str:
        return f"sheet {sheet.name!r}" if len(self._sheets) > 1 else ""

    def _add(self, sheet: Sheet, options: Options) -> None:
        with about(self._where(sheet)):
            table = layout.find(sheet, self._notes)
            parts = Reader(table, options, self._notes).parts(self._stem) if table else []
        for part in parts:
            if other := self._parts.get(part.name):
                raise InputError(
                    f"{part.name} is on the sheets {other.reader.table.sheet.name!r} and "
                    f"{sheet.name!r}; choose one with --sheet"
                )
            self._parts[part.name] = part
        limit("series", len(self._parts))

    def _nothing_found(self) -> str:
        sheet = max(self._sheets, key=lambda sheet: len(sheet.rows), default=Sheet())
        message = "found no column of dates, such as 2020-01-31 or 2020Q1, with numbers beside it."
        if len(sheet.rows) < 2:
            return "too short: there are no observations."
        row = len(sheet.rows) // 2
        cells = some(repr(as_text(cell)[:30]) for cell in sheet.rows[row])
        return f"{message} For example, {sheet.place(row)} holds {cells}."

    @property
    def notes(self) -> list[str]:
        """What has been assumed or left out so far."""
        return [f"{self.path}: {note}" for note in dict.fromkeys(self._notes)]

    def read(self, name: str, rename: str | None = None, dated_by_name: bool = True) -> FileSeries:
        """`dated_by_name` lets a name such as 2026-02-MD.csv give FRED-MD's vintage."""
        part = self._parts[name]
        with about(self.path), about(self._where(part.reader.table.sheet)), about(rename or name):
            frequency, values = series.build(part)
        transform, month = _fred_md_transform(part), _MONTH_IN_NAME.search(self.path.stem)
        if transform and month and dated_by_name:
            day = mid_month(np.datetime64(f"{month[1]}-{month[2]}"))
            values = values.set_axis(pd.DatetimeIndex([day]), axis=1)
            self._notes.append(f"the file's name gives its vintage, {month[1]}-{month[2]}.")
        if rename not in (None, name) and name != self._stem:
            self._notes.append(f"its series {name} is taken as {rename}.")
        title, units = _description(self._sheets, name)
        fred_form = not _FRED_HEADINGS.isdisjoint(part.reader.table.headings)
        return FileSeries(rename or name, frequency, values, title, units, transform, fred_form)

    def pick(self, wanted: Sequence[str], all_needed: bool = True) -> dict[str, str]:
        """The series that --series means, by their names here, with the names that they get.

        With nothing wanted that is all of them. One id names the series of a file that has one.
        """
        picked = {} if wanted else {name: name for name in self.names}
        for asked in map(_typed, wanted):
            if not asked or tidy(asked) != asked:
                raise InputError(f"--series {asked!r} is not a usable id")
            same = [name for name in self.names if name.casefold() == asked.casefold()]
            if len(wanted) == 1 == len(self.names):
                picked[self.names[0]] = asked
            elif same:
                name = asked if asked in same else same[0]
                picked[name] = name
            elif all_needed:
                raise InputError(f"{self.path}: {_absent(asked, self.names)}")
        return picked


def _absent(asked: str, names: Collection[str]) -> str:
    close = get_close_matches(asked, names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return f"there is no series {asked!r}, only {some(sorted(names), 12)}.{hint}"


def read(
    paths: Sequence[Path], wanted: Sequence[str], options: Options, dated_by_name: bool = True
) -> tuple[list[FileSeries], list[str]]:
    """The series of the files that `File.pick` chooses, and the notes on them."""
    found, notes, offered = [], [], set()
    for path in paths:  # one at a time, as a file's cells take far more memory than its series
        file = File(path, options)
        offered.update(file.names)
        for name, rename in file.pick(wanted, all_needed=len(wanted) == 1).items():
            found.append(file.read(name, rename, dated_by_name))
        notes += file.notes
    taken = {series.name.casefold() for series in found}
    for asked in map(_typed, wanted):
        if asked.casefold() not in taken:
            raise InputError(_absent(asked, offered))
    return found, notes
