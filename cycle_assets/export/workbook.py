"""Tables as the sheets of an xlsx file, in which text is never a formula."""

import math
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from cycle_assets.disk import replacing
from cycle_assets.tabular import FORMULA_STARTS
from cycle_core import InputError

MOST_ROWS, LONGEST_NAME = 1_048_576, 31
FIRST_DAY = date(1900, 3, 1)
"""Excel has no dates before 1900, and counts a leap day in that year."""
NARROWEST, WIDEST = 12, 110
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Sheet(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def _text(page: Any, text: str) -> Any:
    cell = WriteOnlyCell(page, _NOT_XML.sub(" ", text))
    cell.data_type = "s"
    if text.lstrip(" ").startswith(FORMULA_STARTS):
        cell.quotePrefix = True  # so that it stays text when someone edits the cell
    return cell


def _cell(page: Any, value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return _text(page, str(value))
    if isinstance(value, str) or (type(value) is date and value < FIRST_DAY):
        return _text(page, str(value))
    return value


def _add(book: Workbook, sheet: Sheet) -> None:
    page = book.create_sheet(sheet.name[:LONGEST_NAME])
    for number, heading in enumerate(sheet.columns):
        lengths = (len(row[number]) for row in sheet.rows if isinstance(row[number], str))
        width = max(len(heading) + 4, max(lengths, default=0) + 2, NARROWEST)
        page.column_dimensions[get_column_letter(number + 1)].width = min(width, WIDEST)
    page.freeze_panes = "A2"
    page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.columns))}{len(sheet.rows) + 1}"
    headings = [_text(page, heading) for heading in sheet.columns]
    for cell in headings:
        cell.font = Font(name="Calibri", size=11, bold=True)
    page.append(headings)
    for row in sheet.rows:
        page.append([_cell(page, value) for value in row])


def write(path: Path, sheets: Sequence[Sheet]) -> None:
    """Replace `path` in one step."""
    for sheet in sheets:
        if len(sheet.rows) >= MOST_ROWS:
            raise InputError(
                f"{sheet.name} has {len(sheet.rows):,} rows, more than a sheet holds; "
                "choose less with --series or --method"
            )
    with replacing(path) as temporary, temporary.open("wb") as file:
        book = Workbook(write_only=True)
        for sheet in sheets:
            _add(book, sheet)
        book.save(file)
