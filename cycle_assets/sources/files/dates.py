"""The spellings of dates. What one cell leaves open, its column settles."""

import functools
import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np

from cycle_assets.sources.files.options import DateOrder
from cycle_assets.sources.files.sheet import Cell, as_text
from cycle_core import InputError

Kind = Literal[
    "day", "month", "quarter", "year", "part", "fraction", "serial", "unordered", "months"
]  # fmt: skip


class Spelling(NamedTuple):
    """What a cell says, in the order year, month or quarter, day. A year may have two digits.

    A "part" is a quarter or a month, as in 2020:3. A "fraction" has the digits after a year's
    decimal point, and how many they are. "unordered" has the three numbers of 01/02/03 as written.
    "months" are three in a row, as in Jan-Mar 2020, and are given by the middle one.
    """

    kind: Kind
    year: int
    part: int = 1
    day: int = 1


class Dates(NamedTuple):
    """`per_year` is what each cell's spelling says of the frequency, or 0."""

    days: np.ndarray
    per_year: np.ndarray


# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_QUARTER = r"(?:quarter|quartal|qtr|trimestre|trim|kwartaal|kw|q|t|k)"
_GAP = r"[-/.:,_' ]*"
_YEAR, _ANY_YEAR = r"(?P<year>[12]\d{3})", r"(?P<year>[12]\d{3}|\d\d)"
_PART, _DAY, _NAME = r"(?P<part>\d\d?)", r"(?P<day>\d\d?)", r"(?P<part>[a-z]{3,10})"
_NOISE = re.compile(
    r"(?<=\d)[t, ]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|gmt|[-+]\d\d:?(\d\d)?)?$"
    r"|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(st|nd|rd|th|er)\b| (de|of)(?= )"
    r"|(?<=\d)(eme|e|o)(?= (trim|kwartaal))|(?<=\d{4})e$"
    r"| ?(\*+|[(\[][a-z][)\]])$|(?<=\d) ?[pr]$|(?<=\w) ?\[(yr\d|note |\d{4} prices).*"
)
_FORMS: list[tuple[Kind, re.Pattern[str]]] = [
    ("day", re.compile(rf"{_YEAR}[-/.年] ?{_PART}[-/.月] ?{_DAY}[.日]?")),
    ("day", re.compile(rf"{_YEAR}(?P<part>\d\d)(?P<day>\d\d)")),
    ("unordered", re.compile(rf"(?P<year>\d\d?)[-/.] ?{_PART}[-/.] ?(?P<day>[12]\d{{3}}|\d\d)")),
    ("year", re.compile(rf"{_YEAR}(\.0|年|{_GAP}(m13|a01|jj00))?")),
    ("month", re.compile(rf"{_YEAR}(?P<part>0[1-9]|1[0-2])(\.0)?")),
    ("serial", re.compile(r"(?P<year>\d{3,5})(\.\d+)?")),
    ("quarter", re.compile(rf"{_ANY_YEAR}{_GAP}{_QUARTER}{_GAP}{_PART}")),
    ("quarter", re.compile(rf"{_QUARTER}{_GAP}(?P<part>[1-4]){_GAP}{_ANY_YEAR}")),
    ("quarter", re.compile(rf"(?P<part>[1-4]){_GAP}{_QUARTER}{_GAP}{_ANY_YEAR}")),
    ("quarter", re.compile(rf"{_YEAR}[-/.:_ ]+(?P<part>[1-4]){_GAP}{_QUARTER}")),
    ("quarter", re.compile(rf"{_YEAR}[ 年]第?(?P<part>[1-4])(/4|季度)")),
    ("quarter", re.compile(rf"{_YEAR}{_GAP}q?(?P<part>iv|i{{1,3}})")),
    ("quarter", re.compile(rf"(?P<part>iv|i{{1,3}}){_GAP}{_YEAR}")),
    ("month", re.compile(rf"{_YEAR}{_GAP}mm?{_PART}")),
    ("month", re.compile(rf"{_YEAR}年{_PART}月")),
    ("month", re.compile(rf"m{_PART}[-/.:_ ]+{_YEAR}")),
    ("part", re.compile(rf"{_YEAR}[-/:_ ]{_PART}")),
    ("part", re.compile(rf"{_PART}[-/.:_ ]{_YEAR}")),
    ("month", re.compile(rf"{_NAME}{_GAP}{_ANY_YEAR}")),
    ("month", re.compile(rf"{_YEAR}{_GAP}{_NAME}\.?")),
    ("day", re.compile(rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}")),
    ("day", re.compile(rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_ANY_YEAR}")),
    ("day", re.compile(rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}")),
]
_THREE_MONTHS = r"(?P<first>[a-z]{3,10})\.? ?(?:-|to|/) ?(?P<last>[a-z]{3,10})\.?"
_RANGES = (
    re.compile(rf"{_YEAR}{_GAP}{_THREE_MONTHS}"),
    re.compile(rf"{_THREE_MONTHS}{_GAP}{_YEAR}"),
    re.compile(rf"{_YEAR}(?: |年)(?P<first>\d\d?) ?[-~] ?(?P<last>\d\d?)[.月]?期?"),
)
_UNREAD = {
    "half-years": re.compile(r"[12]\d{3}[-_ ]?[shb][12]|[sh][12][-_ ]?[12]\d{3}"),
    "numbered weeks": re.compile(r"[12]\d{3}[-_ ]?w\d\d?"),
    "fiscal years": re.compile(r"(fy ?)?[12]\d{3}[-/]([12]\d{3}|1[3-9]|[2-9]\d|00)|fy ?\d{2,4}"),
}
_FRACTION = re.compile(r"([12]\d{3})[.,](?!0$)(\d+)")
_ORDERS: dict[DateOrder, tuple[int, int, int]] = {
    "mdy": (2, 0, 1), "dmy": (2, 1, 0), "ymd": (0, 1, 2),
}  # fmt: skip
_PER_YEAR = {"year": 1, "quarter": 4, "month": 12}
_EXCEL_ZERO = date(1899, 12, 30)
YEARS_AHEAD = 12
"""How far past today a two-digit year may reach. Projections run about ten years ahead."""


def fold(cell: Cell) -> str:
    """Lower case, without accents, and with plain dashes and digits."""
    text = as_text(cell).lower()
    if text.isascii():
        return text
    letters = unicodedata.normalize(
        "NFKD", re.sub("[\u2010-\u2015−]", "-", text).replace("\u2019", "'")
    )
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _three_months(text: str) -> Spelling | None:
    for form in _RANGES:
        if found := form.fullmatch(text):
            ends = found["first"], found["last"]
            first, last = (int(end) if end.isdecimal() else MONTHS.get(end, 0) for end in ends)
            if not (1 <= first <= 12 and 1 <= last <= 12 and (last - first) % 12 == 2):
                return None
            steps = first if found.start("year") == 0 else last - 2  # from the year's January
            return Spelling("months", int(found["year"]) + steps // 12, steps % 12 + 1)
    return None


def unread(cell: Cell) -> str | None:
    """The kind of period that `cell` names, if it is one that no calendar here has."""
    return next((kind for kind, form in _UNREAD.items() if form.fullmatch(fold(cell))), None)


@functools.lru_cache(maxsize=1 << 16)
def spelling(cell: Cell) -> Spelling | None:
    """What `cell` says if it has the form of a date, though perhaps an impossible one."""
    if len(as_text(cell)) > 50:
        return None
    text = _NOISE.sub("", fold(cell))
    if found := _FRACTION.fullmatch(text):
        return Spelling("fraction", int(found[1]), int(found[2]), len(found[2]))
    for kind, form in _FORMS:
        if found := form.fullmatch(text):
            fields = found.groupdict()
            part = fields.get("part", "1")
            names = _ROMAN if kind == "quarter" else MONTHS
            if part.isdecimal() or part in names:
                number = names.get(part) or int(part)
                return Spelling(kind, int(fields["year"]), number, int(fields.get("day", 1)))
    return _three_months(text)


def is_day(cell: Cell) -> bool:
    """Whether `cell` names a day, and not a longer period."""
    found = spelling(cell)
    if found and found.kind == "serial":
        return 20_000 < found.year < 60_000
    return found is not None and found.kind in ("day", "unordered")


def _settle_ranges(found: list[Spelling], notes: list[str]) -> list[Spelling]:
    """Ranges of three months are quarters, unless some straddle two."""
    if all(item.part % 3 == 2 for item in found if item.kind == "months"):
        return [
            Spelling("quarter", item.year, item.part // 3 + 1) if item.kind == "months" else item
            for item in found
        ]
    notes.append("each range of three months is dated by its middle month.")
    return [item._replace(kind="month") if item.kind == "months" else item for item in found]


def _settle_numbers(found: list[Spelling]) -> list[Spelling]:
    """Decide whether 2020.25 and 2020:3 are quarters or months, and what 2020 is among serials."""
    kinds = {item.kind for item in found}
    if "serial" in kinds and kinds <= {"serial", "year", "day"}:
        return [item._replace(kind="serial") if item.kind == "year" else item for item in found]
    if "fraction" in kinds:
        fractions = [item for item in found if item.kind == "fraction"]
        shares = np.array([item.part / 10**item.day for item in fractions])
        if all(item.day == 1 and item.part <= 4 for item in fractions) and "year" not in kinds:
            scale, shift = 10, 0  # 2020.1 to 2020.4
        elif "year" not in kinds and shares.max() < 0.125:
            scale, shift = 100, 0  # 2020.01 to 2020.12, where a spreadsheet shows October as 2020.1
        else:
            scale, shift = (4 if np.allclose(shares * 4 % 1, 0) else 12), 1

        def part(item: Spelling) -> Spelling:
            exact = item.part / 10**item.day * scale if item.kind == "fraction" else 0.0
            number = round(exact) + shift if abs(exact - round(exact)) < 0.1 else 0
            return Spelling("part" if scale != 12 and scale != 100 else "month", item.year, number)

        found = [part(item) if item.kind in ("fraction", "year") else item for item in found]
    parts = {item.part for item in found if item.kind == "part"}
    years = {item.year for item in found if item.kind == "part"}
    kind: Kind = "quarter" if parts <= {1, 2, 3, 4} and len(parts) > 1 < len(years) else "month"
    return [item._replace(kind=kind) if item.kind == "part" else item for item in found]


def _whole_years(years: np.ndarray) -> np.ndarray:
    """Give two-digit years their century. A column in order may span more than one."""
    if not (short := years < 100).any():
        return years
    newest = date.today().year + YEARS_AHEAD
    steps = (np.diff(years) + 50) % 100 - 50
    if (steps >= 0).all() or (steps <= 0).all():
        running = np.append(0, np.cumsum(steps))
        anchor = int(running.argmax() if short.all() else short.argmin())
        known = newest - (newest - years[anchor]) % 100 if short[anchor] else years[anchor]
        return np.where(short, running - running[anchor] + known, years)
    return np.where(short, newest - (newest - years) % 100, years)


def _days(found: list[Spelling], order: DateOrder) -> np.ndarray:
    """Each spelling's day, or NaT where there is no such day."""

    def fields(item: Spelling) -> tuple[int, ...]:
        if item.kind == "unordered":
            return tuple(item[1:][position] for position in _ORDERS[order])
        if item.kind == "serial":
            return (_EXCEL_ZERO + timedelta(item.year)).timetuple()[:3]
        return item.year, 3 * item.part - 2 if item.kind == "quarter" else item.part, item.day

    years, months, days = np.array([fields(item) for item in found]).T
    month = ((_whole_years(years) - 1970) * 12 + months - 1).astype("datetime64[M]")
    result = month.astype("datetime64[D]") + (days - 1)
    valid = (months >= 1) & (months <= 12) & (result.astype("datetime64[M]") == month)
    return np.where(valid, result, np.datetime64("NaT", "D"))


def _regular(days: np.ndarray) -> bool:
    """Whether the dates keep a steady step, rather than come in bursts."""
    steps = np.diff(np.unique(days[~np.isnat(days)])).astype(np.int64)
    return len(steps) == 0 or steps.mean() <= 3 * np.median(steps)


def _choose(
    found: list[Spelling], cells: Sequence[Cell], place: Callable[[int], str]
) -> np.ndarray:
    """The days under the one order of day, month and year that makes sense of the column."""
    open_rows = [row for row, item in enumerate(found) if item.kind == "unordered"]
    readings = {order: _days(found, order) for order in _ORDERS}
    if any(found[row].day > 99 for row in open_rows):
        del readings["ymd"]
    # An order that fails on a few rows is still the likely one, and those rows are mistakes.
    faults = {order: np.isnat(days[open_rows]).mean() for order, days in readings.items()}
    sensible = {
        order: days
        for order, days in readings.items()
        if faults[order] <= min(faults.values()) + (0.05 if min(faults.values()) else 0)
    }
    steady = {o: days for o, days in sensible.items() if _regular(days) & _regular(days[open_rows])}
    sensible = steady or sensible
    if len(sensible) > 1:
        sensible.pop("ymd", None)
    first, *others = sensible.values()
    if not others or np.isnat(first).any():
        return first
    if "." in as_text(cells[open_rows[0]]):
        return sensible["dmy"]
    years = first.astype("datetime64[Y]")
    differ = np.flatnonzero(first != others[0])
    if len(differ) == 0 or len(np.unique(years)) == len(years) > 2:
        return first
    row = int(differ[0])
    raise InputError(
        f"{place(row)}: {cells[row]!r} could be {first[row]} or {others[0][row]}; "
        "give --date-order mdy or --date-order dmy"
    )


def parse(
    cells: Sequence[Cell], order: DateOrder | None, place: Callable[[int], str], notes: list[str]
) -> Dates:
    """The days of a column of dates. A month, quarter or year gives its first day."""
    distinct = list(dict.fromkeys(cells))
    # Where a year has two digits, the order of all the rows gives its century.
    short = any(item.year < 100 and item.day < 100 for item in map(spelling, distinct) if item)
    if short or len(distinct) == len(cells):
        return _parse(cells, order, place, notes)
    found = _parse(distinct, order, lambda n: place(cells.index(distinct[n])), notes)
    position = {cell: n for n, cell in enumerate(distinct)}
    at = np.array([position[cell] for cell in cells])
    return Dates(found.days[at], found.per_year[at])


def _parse(
    cells: Sequence[Cell], order: DateOrder | None, place: Callable[[int], str], notes: list[str]
) -> Dates:
    spelled = [spelling(cell) or Spelling("month", 2000, 0) for cell in cells]
    found = _settle_numbers(_settle_ranges(spelled, notes))
    if order is None and any(item.kind == "unordered" for item in found):
        days = _choose(found, cells, place)
    else:
        days = _days(found, order or "ymd")
    if np.isnat(days).any():
        row = int(np.isnat(days).argmax())
        hint = "; correct it, or check --date-order" if found[row].kind == "unordered" else ""
        if kind := unread(cells[row]):
            hint = f"; {kind} are not read"
        raise InputError(f"{place(row)}: {as_text(cells[row])[:40]!r} is not a date{hint}")
    if all(item.kind != "serial" and max(item.year, item.day) < 100 for item in found):
        first, last = (day.astype("datetime64[Y]") for day in (days.min(), days.max()))
        notes.append(f"the years have two digits, and were read as {first} to {last}.")
    return Dates(days, np.array([_PER_YEAR.get(item.kind, 0) for item in found]))
