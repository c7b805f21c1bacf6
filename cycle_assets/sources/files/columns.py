"""A table's columns, sorted into series and vintages, and read as dated values."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cycle_assets import vintages
from cycle_assets.sources.files import dates, layout, numbers
from cycle_assets.sources.files.layout import Table
from cycle_assets.sources.files.options import DecimalMark, Options, limit
from cycle_assets.sources.files.sheet import Cell, as_text
from cycle_core import InputError
from cycle_core.errors import some

OPEN_END = np.datetime64("9999-12-31")
_UNNAMED = re.compile(r"values?|obsvalue|wert|valeur|valor|valore|")
_ROW_NUMBERS = re.compile(r"(unnamed0|index|row|id|no|nr|n|t|obs)?")
ALFRED_HEADING = re.compile(r"(.+)[_ ]([12][0-9]{3})-?([01][0-9])-?([0-3][0-9])")
_PHILADELPHIA = re.compile(r"([A-Z][A-Z0-9_]*?)([0-9]{2})(?:M(1[0-2]|0?[1-9])|Q([1-4]))", re.I)
_PHILADELPHIA_IDS = {
    "ROUTPUT": "GDPC1",
    "NOUTPUT": "GDP",
    "RCON": "PCECC96",
    "IPT": "INDPRO",
    "RUC": "UNRATE",
    "EMPLOY": "PAYEMS",
    "PCPI": "CPIAUCSL",
}


@dataclass
class Part:
    """The cells of one series: some rows of one column, or of a column for each vintage."""

    name: str
    reader: "Reader"
    rows: Sequence[int]
    columns: list[int] = field(default_factory=list)
    released: list[np.datetime64] = field(default_factory=list)
    """Each column's release day, if the columns are vintages."""


def mid_month(month: np.datetime64) -> np.datetime64:
    """The day given to a vintage of which only the month is known."""
    first = month.astype("datetime64[M]").astype("datetime64[D]")
    return max(first, min(first + 14, np.datetime64(vintages.today())))


def _vintage(heading: str) -> tuple[str, np.datetime64] | None:
    """The series and the release day that a heading such as GDP_20200130 or RUC65Q4 names."""
    if found := ALFRED_HEADING.fullmatch(heading):
        try:
            return found[1], np.datetime64("-".join(found.groups()[1:]))
        except ValueError:
            return None
    if found := _PHILADELPHIA.fullmatch(heading):
        year = vintages.today().year - (vintages.today().year - int(found[2])) % 100
        month = int(found[3]) if found[3] else 3 * int(found[4]) - 1
        return found[1].upper(), mid_month(np.datetime64(f"{year}-{month:02}"))
    return None


@dataclass
class Reader:
    """Reads a table's cells when a series needs them, so an unused column cannot fail."""

    table: Table
    options: Options
    notes: list[str]

    @cached_property
    def dates(self) -> dates.Dates:
        cells = self.table.column(self.table.date_column)
        return dates.parse(cells, self.options.date_order, self.table.place, self.notes)

    @cached_property
    def release_column(self) -> int | None:
        return layout.headed(self.table.headings, layout.RELEASE_WORDS)

    @cached_property
    def withdrawal_column(self) -> int | None:
        return layout.headed(self.table.headings, layout.WITHDRAWAL_WORDS)

    def _release_days(self, cells: Sequence[Cell], place: Callable[[int], str]) -> np.ndarray:
        """A month's vintage is dated its 15th, and a quarter's the 15th of its middle month."""
        days, per_year = dates.parse(cells, self.options.date_order, place, self.notes)
        for row in np.flatnonzero(per_year):
            days[row] = mid_month(days[row] + {12: 0, 4: 31, 1: 350}[per_year[row]])
        return days

    def intervals(self, rows: Sequence[int]) -> tuple[np.ndarray, np.ndarray | None]:
        """In the long form, the first and the last day on which each row's value held."""
        assert self.release_column is not None
        table, lines = self.table, [self.table.body[row] for row in rows]
        cells = table.sheet.column(self.release_column, lines)
        starts = self._release_days(cells, lambda n: table.place(rows[n]))
        if self.withdrawal_column is None:
            return starts, None
        cells = table.sheet.column(self.withdrawal_column, lines)
        closed = [
            n
            for n, cell in enumerate(cells)
            if not (numbers.is_missing(cell) or re.search("9999|^2958465$|^#+$", as_text(cell)))
        ]
        ends = np.full(len(rows), OPEN_END)
        if closed:
            ends[closed] = dates.parse(
                [cells[n] for n in closed],
                self.options.date_order,
                lambda n: table.place(rows[closed[n]]),
                [],
            ).days
        return starts, ends

    @cached_property
    def _table_mark(self) -> DecimalMark | None:
        return numbers.evident_mark(
            cell for column in self._value_columns for cell in self.table.column(column)
        )

    def values(self, column: int, rows: Sequence[int]) -> np.ndarray:
        sheet = self.table.sheet
        cells = sheet.column(column, (self.table.body[row] for row in rows))

        def place(n: int) -> str:
            return self.table.place(rows[n])

        mark = self.options.decimal or numbers.evident_mark(cells) or self._table_mark
        mark = mark or numbers.doubtful_mark(cells, sheet.delimiter, place, self.notes)
        return numbers.parse(cells, mark, place)

    @cached_property
    def _other_columns(self) -> list[int]:
        used = (self.table.date_column, self.release_column, self.withdrawal_column)
        limit("cells", len(self.table.headings) * len(self.table.body))
        return [column for column in range(len(self.table.headings)) if column not in used]

    def _holds_values(self, column: int) -> bool:
        """Whether a column is mostly numbers, and not the rows' count or a part of their dates."""
        heading = layout.word(self.table.headings[column])
        cells = [cell for cell in self.table.column(column) if not numbers.is_missing(cell)]
        sample = cells[:: len(cells) // 20 + 1]
        if not cells or 2 * sum(map(numbers.is_number, sample)) < len(sample):
            return False
        if column < self.table.date_column and _ROW_NUMBERS.fullmatch(heading):
            return not all(as_text(cell).isdecimal() for cell in sample)
        return not re.fullmatch(f"{layout.DATE_WORDS[2]}|{layout.DATE_WORDS[3]}|day", heading)

    @cached_property
    def _value_columns(self) -> list[int]:
        if (column := layout.headed(self.table.headings, "obsvalue")) is not None:
            return [column]  # SDMX, whose other numbers describe this one
        used = list(filter(self._holds_values, self._other_columns))
        others = sorted({*self._other_columns} - {*used})
        own = self.table.column(self.table.date_column)
        for column in (n for n in others if used and used[0] < n < used[-1]):
            cells = self.table.column(column)
            if cells != own and layout.written_dates(cells[:60]) > len(cells[:60]) / 2:
                raise InputError(
                    f"column {column + 1} has other dates than column "
                    f"{self.table.date_column + 1}; give each table its own sheet or file"
                )
        headings = [self.table.headings[column] for column in others]
        if unused := [repr(heading) for heading in headings if heading]:
            self.notes.append(f"these columns hold no observations: {some(unused)}.")
        return used

    def _groups(self) -> dict[str, Sequence[int]]:
        """The rows of each series where a column of names stacks them, else all under no name."""
        count = len(self.table.body)
        keys = self.table.column(self.table.date_column)
        if self.release_column is not None:
            stamps = self.table.column(self.release_column)
            keys = [f"{day} {stamp}" for day, stamp in zip(keys, stamps, strict=True)]
        for column in self._other_columns:
            heading = layout.word(self.table.headings[column])
            naming = re.fullmatch("series(id|code)?|id|variable", heading)
            if column in self._value_columns or not (naming or len(set(keys)) < count):
                continue
            names = list(map(as_text, self.table.column(column)))
            if all(names) and (naming or len(set(zip(names, keys, strict=True))) == count):
                groups = defaultdict(list)
                for row, name in enumerate(names):
                    groups[name].append(row)
                if len(groups) <= max(count / 2, 1):
                    return dict(groups)
        return {"": range(count)}

    def _vintage_columns(self) -> dict[int, tuple[str, np.datetime64]]:
        """Each column's series and release day, if every heading names a vintage."""
        headings = [self.table.headings[column] for column in self._value_columns]
        if len(headings) > 1 and all(map(dates.spelling, headings)):
            days = self._release_days(headings, lambda _: "the header")
            return {n: ("", day) for n, day in zip(self._value_columns, days, strict=True)}
        named = {n: _vintage(self.table.headings[n]) for n in self._value_columns}
        found = {n: vintage for n, vintage in named.items() if vintage}
        if len(found) < len(named):
            return {
                n: v for n, v in found.items() if ALFRED_HEADING.fullmatch(self.table.headings[n])
            }
        for column, (name, day) in found.items():
            if name in _PHILADELPHIA_IDS and not ALFRED_HEADING.fullmatch(
                self.table.headings[column]
            ):
                found[column] = _PHILADELPHIA_IDS[name], day
                self.notes.append(f"the Philadelphia Fed's {name} is FRED's {found[column][0]}.")
        return found

    def parts(self, fallback: str) -> list[Part]:
        """The table's series. One that has no name of its own is called `fallback`."""
        groups, wide = self._groups(), self._vintage_columns()
        limit("series", len(groups) * (len(self._value_columns) - len(wide)))
        lone = len(self._value_columns) == 1
        parts: dict[str, Part] = {}
        for group, rows in groups.items():
            for column in self._value_columns:
                heading, day = wide.get(column, (self.table.headings[column], None))
                if not heading or (
                    lone and (group or _UNNAMED.fullmatch(layout.word(heading) or "?"))
                ):
                    heading = "" if lone or day is not None else f"{fallback}_{column + 1}"
                name = f"{group} {heading}".strip() or fallback
                part = parts.setdefault(name, Part(name, self, rows))
                if part.columns and (day is None or day in part.released or not part.released):
                    raise InputError(f"two columns are headed {self.table.headings[column]!r}")
                part.columns.append(column)
                part.released += [] if day is None else [day]
        return list(parts.values())
