"""Fill a home's store with made-up results, as long backfills of many series would leave it."""

import itertools
import shutil

import numpy as np
import pandas as pd

from cycle_assets.home import Home
from cycle_assets.store import parquet, results

METHODS = ("hp", "hamilton", "baxter-king", "christiano-fitzgerald", "ucm")
VINTAGES = [str(month) for month in np.arange("1965-11", "2025-03", dtype="datetime64[M]")]
IN_A_PACK = 120


def _pack(home: Home, name: str, method: str, months: list[str], rng: np.random.Generator) -> int:
    """Write the monthly cycles from 1947 that these vintages would have, and count their rows."""
    pack, ids = f"{method}-{rng.bytes(8).hex()}", rng.integers(1, 2**62, len(months))
    records = [
        results.Record(
            name, method, month, f"{month}-15", "file", '{"draws": 0}', rng.bytes(16).hex(),
            detailed=False, pack=pack, result=int(result),
        )
        for month, result in zip(months, ids, strict=True)
    ]  # fmt: skip
    dates = [np.arange("1947-01", month, dtype="datetime64[M]") for month in months]
    trend, cycle = rng.standard_normal((2, sum(map(len, dates))))
    rows = {
        "result": np.repeat(ids, list(map(len, dates))),
        "date": np.concatenate(dates).astype("datetime64[us]"),
        "observed": trend + cycle, "trend": trend, "cycle": cycle,
        "lower": np.nan, "upper": np.nan, "irregular": 0.0,
    }  # fmt: skip
    folder = home.store / "results" / name / pack
    folder.mkdir(parents=True)
    results.write_records(records, folder)
    parquet.write_unguarded(pd.DataFrame(rows), folder / "components.parquet")
    return len(trend)


def fill(home: Home, rows: int) -> None:
    """Add series S0, S1 and so on to a refreshed home, until `cycles` has so many more rows."""
    rng, an_input = np.random.default_rng(0), next(home.store.glob("transformed/*/*.parquet"))
    for number in itertools.count():
        (inputs := home.store / "transformed" / f"S{number}").mkdir()
        for month in VINTAGES:  # nothing reads them, but a refresh looks at every file
            shutil.copy(an_input, inputs / f"{month}.parquet")
        for method in METHODS:
            for start in range(0, len(VINTAGES), IN_A_PACK):
                rows -= _pack(home, f"S{number}", method, VINTAGES[start : start + IN_A_PACK], rng)
                if rows <= 0:
                    return
