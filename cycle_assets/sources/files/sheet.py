"""A grid of cells, from a text file or a workbook."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from cycle_assets.sources.files.options import limit

Cell = str | float
"""Trimmed text, or a workbook's number. A workbook's dates become ISO text."""

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


def tidy(text: str) -> str:
    """Without invisible marks, control characters, odd spaces, or quotes that guard a value."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text).translate(_FULL_WIDTH))
        text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    text = text.strip()
    if text[:1] in ("'", '"') or text[:2] == '="':
        return text.removeprefix("=").strip("'\" ")
    return text


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@dataclass
class Sheet:
    """The rows that are not blank, and where each is in the file. Rows differ in length."""

    name: str = ""
    delimiter: str = ""
    unit: str = "row"
    rows: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    cells: int = 0

    def add(self, line: int, row: list[Cell]) -> None:
        self.cells += len(row)
        limit("rows", line)
        limit("columns", len(row))
        limit("cells", self.cells)
        while row and row[-1] == "":
            row.pop()
        if row:
            self.rows.append(row)
            self.lines.append(line)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def cell(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if column < len(self.rows[row]) else ""

    def column(self, column: int, rows: Iterable[int]) -> list[Cell]:
        return [self.cell(row, column) for row in rows]

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def with_rows(self, rows: Iterable[tuple[int, Sequence[Cell]]]) -> "Sheet":
        sheet = replace(self, rows=[], lines=[], cells=0)
        for line, row in rows:
            sheet.add(line, list(row))
        return sheet

    def transposed(self, first: int) -> "Sheet":
        """The rows from `first` on, as columns."""
        limit("cells", self.width * (len(self.rows) - first))
        columns = zip_longest(*self.rows[first:], fillvalue="")
        return replace(self, unit="column").with_rows(enumerate(columns, 1))
