"""Users' files, in FRED's CSV form: a date column, then a column for each series."""

from pathlib import Path
from typing import Any

import pandas as pd

from cycle_core import InputError, calendar


def read(path: Path) -> dict[str, "pd.Series[Any]"]:
    """Each series in the file, indexed by its periods' first days."""
    try:
        table = pd.read_csv(
            path, index_col=0, na_values=["."], float_precision="round_trip"
        ).astype(float)
        ordinals, per_year = calendar.locate(pd.to_datetime(table.index, format="%Y-%m-%d"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    table.index = pd.DatetimeIndex(calendar.first_days(ordinals, per_year))
    if table.index.has_duplicates:
        raise InputError(
            f"{path}: duplicate dates: {table.index[table.index.duplicated()][0]:%Y-%m-%d}"
        )
    return {str(name): table[name].dropna().sort_index() for name in table}
