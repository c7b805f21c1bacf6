"""CSV that is safe to open in a spreadsheet."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, time
from typing import TYPE_CHECKING, Any, TextIO

import orjson

if TYPE_CHECKING:
    import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NEEDS_QUOTES = re.compile('[,"\r\n]')
PLAIN_DECIMALS = (1e-4, 1e16)
"""The sizes of number that Python writes without an exponent."""


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(FORMULA_STARTS) else value
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, datetime):
        return "" if value != value else value.date() if value.time() == time() else value  # NaT
    return value


def write_csv(out: TextIO, columns: Iterable[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in rows)


def _field(value: Any) -> str:
    """`_cell`, as it stands between the commas."""
    text = "" if (cell := _cell(value)) is None else str(cell)
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text


def _fields(column: "pd.Series") -> list[str]:
    """`_field` of each value. Dates and words repeat, so each is converted once."""
    if column.dtype == object:
        return [_field(value) for value in column]
    if column.dtype == float:
        values = column.to_numpy(copy=True)
        fields = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode().split(",")
        smallest, largest = PLAIN_DECIMALS
        for row in ((abs(values) < smallest) | (abs(values) >= largest)).nonzero()[0].tolist():
            fields[row] = str(values.item(row))
        return ["" if field == "null" else field for field in fields]
    codes, distinct = column.factorize(use_na_sentinel=False)
    if column.dtype.kind == "M" and distinct.tz is None and distinct.is_normalized:
        fields = distinct.to_numpy().astype("datetime64[D]").astype(str).tolist()
    else:
        fields = [_field(value) for value in distinct]
    return [fields[code] for code in codes.tolist()]


def write_frame(out: TextIO, frame: "pd.DataFrame") -> None:
    """What `write_csv` gives for the frame's rows, but several times as fast."""
    write_csv(out, frame.columns, ())
    columns = (_fields(column) for _, column in frame.items() if len(column))
    lines = map(",".join, zip(*columns, strict=True))
    out.write("".join([(line or '""') + "\n" for line in lines]))  # a blank line is no row
