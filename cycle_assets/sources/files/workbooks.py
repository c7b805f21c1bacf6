"""Excel workbooks and zip archives, measured before they are unpacked."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from cycle_assets.sources.files.options import limit
from cycle_assets.sources.files.sheet import Cell, Sheet, tidy
from cycle_core import InputError

_NEVER_LOADED = re.compile(r"^xl/(media|pivotCache|externalLinks|embeddings|calcChain|model)")
_UNSAVED_FORMULA = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


@contextmanager
def damage(kind: str) -> Iterator[None]:
    """A damaged file can make its library raise almost anything."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this {kind} is damaged, cut short or encrypted ({error})") from None


def unpack(data: bytes) -> dict[str, bytes]:
    """A zip archive's files by name. None unpacks to more than the size that it declares."""
    with damage("workbook or archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        limit("sheets or packed files", len(members))
        limit("bytes when unpacked", sum(member.file_size for member in members))
        return {m.filename: archive.open(m).read(m.file_size) for m in members}


def as_cell(value: Any) -> Cell:
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else tidy(str(value))


def _sheets(tables: Iterable[tuple[str, Iterable[Iterable[Any]]]]) -> list[Sheet]:
    sheets, cells = [], 0
    for name, rows in tables:
        sheet = Sheet(tidy(name), cells=cells)  # the limit is on all the sheets together
        for line, row in enumerate(rows, 1):
            sheet.add(line, list(map(as_cell, row)))
        sheets.append(sheet)
        cells = sheet.cells
    return sheets


def _measure(parts: list[bytes]) -> None:
    """Count a workbook's markup, which is far quicker than parsing it."""

    def count(*texts: bytes) -> int:
        return sum(part.count(text) for part in parts for text in texts)

    cells, texts = count(b"<c ", b"<c>", b"<c/"), count(b"<si>", b"<si ", b"<si/")
    limit("cells", max(cells, texts))
    cells += count(b":c ")  # with a namespace's prefix
    elements = count(b"<") - count(b"</", b"<row ", b"<row>")
    limit("XML elements besides cells", elements - 4 * (cells + texts))
    if count(b"<!ENTITY"):
        raise InputError("this workbook defines XML entities, as no spreadsheet program does")


def read_xlsx(data: bytes, parts: dict[str, bytes], hidden: bool, notes: list[str]) -> list[Sheet]:
    """`parts` is the workbook unpacked."""
    from openpyxl.reader.excel import ExcelReader

    _measure([part for name, part in parts.items() if not _NEVER_LOADED.search(name)])
    if any(map(_UNSAVED_FORMULA.search, parts.values())):
        notes.append(
            "formulas that have no saved result were read as missing. "
            "To fill them, open the workbook in a spreadsheet and save it."
        )
    with damage("workbook"):
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        # The properties are not needed, and the Philadelphia Fed's can hold a malformed time.
        reader.valid_files = [name for name in reader.valid_files if name != "docProps/core.xml"]
        reader.read()
        book = reader.wb
        pages = [page for page in book.worksheets if hidden or page.sheet_state == "visible"]
        for page in pages:
            page.reset_dimensions()  # the declared size is often wrong
        return _sheets((page.title, page.iter_rows(values_only=True)) for page in pages)


def read_xls(data: bytes, hidden: bool) -> list[Sheet]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    with damage("workbook"):
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True
        )
        limit("sheets or packed files", book.nsheets)
        return _sheets(
            (page.name, (map(value, row) for row in page.get_rows()))
            for page in map(book.sheet_by_index, range(book.nsheets))
            if hidden or not page.visibility
        )
