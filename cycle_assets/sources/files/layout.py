"""Where the table is in a sheet: its dates, its header, and the titles and notes around it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from cycle_assets.sources.files import dates, numbers
from cycle_assets.sources.files.sheet import Cell, Sheet, as_text
from cycle_core import InputError

TOP_ROWS = 200
"""How far down a header, and how far across a column of dates, is looked for."""

DATE_WORDS = (
    "date|dates|observationdate|periodstartdate|sasdate|timeperiod|refdate|datum|fecha|datetime",
    "period|periode|periodo|time|timestamp|zeit|zeitraum|obs|data|yearmonth|yyyymm",
    "quarter|qtr|quartal|trimestre|month|monat|mois|mes|mese",
    "year|jahr|annee|ano|anno|jaar",
)
RELEASE_WORDS = "realtimestart(date)?|vintage(date)?|releasedate|pubdate"
WITHDRAWAL_WORDS = "realtimeend(date)?"
_UNITS = re.compile(r"[(\[].*[)\]]|%|(in )?(per ?cent|index|[bm]illions?|thousands?)\b.*", re.I)
_SUBPERIOD = re.compile("|".join(["q[1-4]", "i{1,3}", "iv", *dates.MONTHS]))
_SUMMARY = re.compile(r"(grand )?total|sum|average|mean|median|min|max|count|std|source|note|#")


def word(cell: Cell) -> str:
    """A heading's letters and digits, for comparison."""
    return re.sub(r"\(.*\)|[^a-z0-9]", "", dates.fold(cell)[:80])


def headed(row: Sequence[Cell], words: str) -> int | None:
    """The first column whose heading is one of `words`."""
    return next(
        (n for n, cell in enumerate(row[:TOP_ROWS]) if re.fullmatch(words, word(cell))), None
    )


@dataclass
class Table:
    """`body` and `above` are rows of `sheet`: those with a date, and all before them."""

    sheet: Sheet
    date_column: int
    headings: list[str]
    body: list[int]
    above: range

    def column(self, column: int) -> list[Cell]:
        return self.sheet.column(column, self.body)

    def place(self, row: int) -> str:
        return self.sheet.place(self.body[row])


def _sample(sheet: Sheet, column: int, first: int = 0) -> list[Cell]:
    """Neighbouring cells from the middle of a column, away from titles and notes."""
    start = max(first, (first + len(sheet.rows)) // 2 - 30)
    return sheet.column(column, range(start, min(start + 60, len(sheet.rows))))


def written_dates(cells: Sequence[Cell]) -> int:
    """How many different cells are dates and could not be numbers."""
    return len({cell for cell in cells if dates.spelling(cell) and not numbers.is_number(cell)})


def _are_dates(cells: Sequence[Cell], labelled: bool = False) -> bool:
    """Whether the cells run through time. Bare numbers must keep a calendar's step to count."""
    found = [cell for cell in cells if dates.spelling(cell)]
    if (labelled and found) or written_dates(found) >= 2:
        return True
    if len(found) < max(3, 0.8 * sum(map(numbers.is_number, cells))):
        return False
    try:
        days = dates.parse(found, None, str, []).days
    except InputError:
        return False
    steps = np.abs(np.diff(days).astype(np.int64))
    serials = any((item := dates.spelling(cell)) and item.kind == "serial" for cell in found)
    usual = np.isin(steps, [*range(28, 32), *range(89, 93), 365, 366, *([] if serials else [1, 7])])
    return bool(usual.mean() > 0.7)


def _join_parts(sheet: Sheet) -> Sheet:
    """Make one column of dates from years beside their months or quarters, or over them."""

    def whole(row: int, column: int) -> str:
        return as_text(sheet.cell(row, column)).removesuffix(".0")

    for top, row in enumerate(sheet.rows[:TOP_ROWS]):
        year = headed(row, DATE_WORDS[3])
        if year is None or headed(row, DATE_WORDS[0]) is not None:
            continue
        numbered = list(zip(sheet.lines, range(len(sheet.rows)), strict=True))
        across = [n for n, cell in enumerate(row) if re.fullmatch("q[1-4]", word(cell))] or [
            n for n, cell in enumerate(row) if word(cell) in dates.MONTHS
        ]
        if len(across) in (4, 12):
            cells = [
                (line, [f"{whole(r, year)} {row[n]}", sheet.cell(r, n)])
                for line, r in numbered[top + 1 :]
                for n in across
                if dates.spelling(sheet.cell(r, year))
            ]
            return sheet.with_rows([(sheet.lines[top], ["date", "value"]), *cells])
        part = headed(row, "month|monat|mois|mes|mese") or headed(row, f"{DATE_WORDS[2]}|period")
        if part is None or any(map(dates.spelling, _sample(sheet, part, top + 1))):
            continue
        day, quarterly = headed(row, "day|tag|jour|dia"), word(row[part])[0] in "qt"
        rows, last = [], ""
        for line, r in numbered:
            rest = [cell for n, cell in enumerate(sheet.rows[r]) if n not in (year, part, day)]
            text = whole(r, part)
            if r <= top or not text:
                rows.append((line, ["date" if r == top else sheet.cell(r, year), *rest]))
                continue
            last = whole(r, year) or last  # a year is often written only once
            text = f"{last}-{'Q' if quarterly and text.isdecimal() else ''}{text}"
            suffix = "" if day is None else f"-{whole(r, day)}"
            rows.append((line, [text + suffix, *rest]))
        return sheet.with_rows(rows)
    return sheet


def _join_rows(sheet: Sheet) -> Sheet:
    """Make one row of dates from a row of years over one of quarters or months, as the BEA has."""
    for top, (years, parts) in enumerate(pairwise(sheet.rows[:TOP_ROWS])):
        if not all(_SUBPERIOD.fullmatch(word(cell)) for cell in parts[-4:]) or len(parts) < 5:
            continue
        joined: list[Cell] = []
        year = ""
        for above, cell in zip_longest(years, parts, fillvalue=""):
            year = as_text(above) or year
            joined.append(f"{year} {cell}" if dates.spelling(f"{year} {cell}") else cell)
        rows = [joined, *sheet.rows[top + 2 :]]
        return sheet.with_rows(zip(sheet.lines[top + 1 :], rows, strict=True))
    return sheet


def _date_column(sheet: Sheet) -> tuple[int, int | None] | None:
    """The column of dates, and the row of its heading if that is a word for a date."""
    for words in DATE_WORDS:
        for top, row in enumerate(sheet.rows[:TOP_ROWS]):
            column = headed(row, words)
            if (
                column is not None
                and len(row) > 1
                and _are_dates(_sample(sheet, column, top + 1), words == DATE_WORDS[0])
                and not any(_is_data(sheet, r, column) for r in range(max(top - 2, 0), top))
            ):
                return column, top
    columns = [n for n in range(min(sheet.width, TOP_ROWS)) if _are_dates(_sample(sheet, n))]
    written = [n for n in columns if written_dates(_sample(sheet, n)) >= 2]
    return ((written or columns)[0], None) if columns else None


def _has_numbers(row: Sequence[Cell], date_column: int) -> bool:
    return any(numbers.is_number(cell) for n, cell in enumerate(row) if n != date_column)


def _is_data(sheet: Sheet, row: int, date_column: int) -> bool:
    dated = dates.spelling(sheet.cell(row, date_column)) is not None
    return dated and _has_numbers(sheet.rows[row], date_column)


def _header_row(sheet: Sheet, column: int, first: int) -> int | None:
    """The nearest row above the data that gives its columns different names, and not units."""
    filled = [n for n, cell in enumerate(sheet.rows[first]) if n != column and cell != ""]
    candidates = []
    for row in range(first - 1, max(first - TOP_ROWS, 0) - 1, -1):
        names = [sheet.cell(row, n) for n in filled if sheet.cell(row, n) != ""]
        label = word(sheet.cell(row, column))
        if label in ("cdid", "seriesid"):
            return row
        if (
            2 * len(names) >= len(filled)
            and any(
                re.search(r"\w", as_text(name)) and not numbers.is_number(name) for name in names
            )
            and not dates.spelling(sheet.cell(row, column))
            and not all(_UNITS.fullmatch(as_text(name)) for name in names)
            and label not in ("unit", "units")
        ):
            candidates.append((len(set(names)) < len(names), -row))
    unlabelled = [-row for _, row in candidates if sheet.cell(-row, column) == ""]
    if len(candidates) > 3 and unlabelled:
        return min(unlabelled)  # the rest are labelled facts about the series
    return -min(candidates)[1] if candidates else None


def _body(sheet: Sheet, column: int, header: int | None, notes: list[str]) -> list[int]:
    """The rows with a date. Any other row with numbers must plainly be no observation."""
    rows = range(0 if header is None else header + 1, len(sheet.rows))
    body = [row for row in rows if dates.spelling(sheet.cell(row, column))]
    filled = [row for row in body if len(sheet.rows[row]) > column + 1 or column]
    for row in sorted(set(rows) - set(body)):
        label, cells = as_text(sheet.cell(row, column)), sheet.rows[row]
        if header is not None and cells == sheet.rows[header]:
            continue
        inside = bool(filled) and filled[0] < row < filled[-1]
        if inside and re.match(r"[0-9]{4}.*[\t;|, ]-?[0-9]", label) and len(cells) == 1:
            raise InputError(f"{sheet.place(row)} is not split into cells as the others are")
        if not _has_numbers(cells, column) or as_text(cells[0]).startswith("#"):
            continue
        summary = _SUMMARY.match(label.lower())
        if not summary and (inside or re.match(r"\W*[0-9]|.{0,4}[0-9]{2}", label)):
            problem = f"{label[:40]!r} is not a date" if label else "there is a value but no date"
            raise InputError(f"{sheet.place(row)}: {problem}; correct it, or delete it")
        if filled and row > filled[0]:
            notes.append(f"{sheet.place(row)} has no date, and was left out.")
    return body


def _table(sheet: Sheet, found: tuple[int, int | None] | None, notes: list[str]) -> Table | None:
    if found is None:
        return None
    column, header = found
    rows = range(0 if header is None else header + 1, len(sheet.rows))
    first = next((row for row in rows if _is_data(sheet, row, column)), None)
    if first is None:
        return None
    if header is None:
        header = _header_row(sheet, column, first)
    body = _body(sheet, column, header, notes)
    headings = [] if header is None else list(map(as_text, sheet.rows[header]))
    widths = {len(sheet.rows[row]) for row in body}
    if sheet.delimiter == " " and widths == {len(headings) + 1}:
        headings.insert(0, "")  # R gives its row names no heading
    if sheet.delimiter == "," and len(headings) > 1:
        for row in body:
            if re.fullmatch(r"[0-9]+(\.[0-9]*)?", as_text(sheet.cell(row, len(headings)))):
                raise InputError(
                    f"{sheet.place(row)} has more values than the header has names; "
                    'a number with a comma in it needs quotes, as in "1,234.5"'
                )
    headings += [""] * (max(widths) - len(headings))
    return Table(sheet, column, headings, body, range(body[0]))


def find(sheet: Sheet, notes: list[str]) -> Table | None:
    """The sheet's table, whether its dates run down or across. None if it has none."""
    joined = _join_parts(sheet)
    found = _date_column(joined)
    if found is None or (found[1] is None and written_dates(_sample(joined, found[0])) < 3):
        sheet = _join_rows(sheet)
        for top, row in enumerate(sheet.rows[:TOP_ROWS]):
            if _are_dates(row[-60:]) and (found is None or written_dates(row[-60:]) > 3):
                across = sheet.transposed(top)
                return _table(across, _date_column(across), notes)
    return _table(joined, found, notes)
