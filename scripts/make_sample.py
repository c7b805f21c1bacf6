"""Rebuild cycle_assets/sample from Debian's gretl-data 2022c and statsmodels' macrodata.

Usage: python scripts/make_sample.py FOLDER, where FOLDER holds fedstl.idx and fedstl.bin.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

SAMPLE = Path(__file__).parents[1] / "cycle_assets" / "sample"


def read_database(folder: Path, wanted: set[str]) -> dict[str, pd.Series]:
    """The index has two lines a series, and the data file its float32 values in that order."""
    lines = (folder / "fedstl.idx").read_text(encoding="latin-1").splitlines()[1:]
    values, offset, found = np.fromfile(folder / "fedstl.bin", dtype="<f4"), 0, {}
    for heading, span in zip(lines[::2], lines[1::2], strict=True):
        name, (frequency, first, *_, count) = heading.split()[0].upper(), span.split()
        if name in wanted:
            start = first.replace(".", "Q" if frequency == "Q" else "-")
            dates = pd.period_range(start, periods=int(count), freq=frequency)
            found[name] = pd.Series(values[offset : offset + int(count)], dates)
        offset += int(count)
    return found


def write(series_id: str, day: str, values: pd.Series) -> None:
    table = values.to_timestamp().rename(series_id).rename_axis("observation_date")
    table.to_csv(SAMPLE / f"{series_id}_{day}.csv", lineterminator="\n")


def main(folder: Path) -> None:
    ids = set(tomllib.loads((SAMPLE / "series.toml").read_text()))
    database = read_database(folder, ids | {"GDPC96"})
    for series_id in ids:
        write(series_id, "2022-10-31", database[series_id])
    write("GDPC1", "2017-09-28", database["GDPC96"])
    gdp = macrodata.load_pandas().data["realgdp"].to_numpy()
    write(
        "GDPC1", "2009-12-15", pd.Series(gdp, pd.period_range("1959Q1", periods=len(gdp), freq="Q"))
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
