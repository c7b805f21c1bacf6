"""Stata's and Parquet's files, whose columns have names and types."""

import io
import json
import re
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cycle_assets.sources.files.options import limit
from cycle_assets.sources.files.sheet import Sheet
from cycle_assets.sources.files.workbooks import as_cell, damage

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
PARQUET = b"PAR1"
_NUMERIC = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(.*\)")
_NO_DOWNLOADS = {"autoinstall_known_extensions": "false", "threads": "1"}


def _sheet(name: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Sheet:
    """The headings are row 0, so that a message's row is the observation's number."""
    sheet = Sheet(name)
    sheet.add(0, list(map(as_cell, headings)))
    for line, row in enumerate(rows, 1):
        sheet.add(line, ["" if pd.isna(value) else as_cell(value) for value in row])
    return sheet


def read_stata(data: bytes, name: str) -> Sheet:
    with damage("Stata file"), pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        table, labels = reader.read(), reader.variable_labels()
    limit("cells", table.size)
    for column in table.select_dtypes("float32"):  # 4.1, and not 4.099999904632568
        table[column] = table[column].to_numpy().astype(str).astype(float)
    sheet = _sheet(name, list(table.columns), table.itertuples(index=False))
    sheet.margins["title"] = {n: labels.get(column, "") for n, column in enumerate(table.columns)}
    return sheet


def _period_columns(metadata: Iterable[tuple[bytes, bytes]]) -> dict[str, str]:
    """pandas stores periods as whole numbers, and their frequency in the file's metadata."""
    columns = [c for key, text in metadata if key == b"pandas" for c in json.loads(text)["columns"]]
    return {
        column["field_name"]: period[1]
        for column in columns
        if (period := re.fullmatch(r"period\[(.+)\]", column["numpy_type"]))
    }


def read_parquet(data: bytes, name: str) -> Sheet:
    import duckdb

    with (
        tempfile.TemporaryDirectory() as folder,
        duckdb.connect(config={**_NO_DOWNLOADS}) as database,
        damage("Parquet file"),
    ):
        path = Path(folder) / "table.parquet"
        path.write_bytes(data)

        def query(sql: str) -> list[tuple[Any, ...]]:
            return database.execute(sql, [str(path)]).fetchall()

        sizes = "SELECT sum(num_values), sum(total_uncompressed_size) FROM parquet_metadata(?)"
        [(cells, size)] = query(sizes)
        limit("cells", cells or 0)
        limit("bytes when unpacked", size or 0)
        described = query("DESCRIBE SELECT * FROM read_parquet(?)")
        # By way of text, a single-precision 4.1 stays 4.1.
        casts = ", ".join(
            f"#{n}::VARCHAR{'::DOUBLE' if _NUMERIC.fullmatch(kind) else ''}"
            for n, (_, kind, *_) in enumerate(described, 1)
        )
        database.execute("SET TimeZone = 'UTC'")
        rows = list(map(list, query(f"SELECT {casts} FROM read_parquet(?)")))
        headings = [column[0] for column in described]
        periods = _period_columns(query("SELECT key, value FROM parquet_kv_metadata(?)"))
        for heading, frequency in periods.items():
            n = headings.index(heading)
            for row in (row for row in rows if row[n] is not None):
                row[n] = pd.Period(ordinal=int(row[n]), freq=frequency).start_time
    return _sheet(name, [re.sub("__index_level_[0-9]+__", "", text) for text in headings], rows)
