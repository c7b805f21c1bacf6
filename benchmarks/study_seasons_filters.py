"""Juglar's seasonal adjustment beside the official one, and the tests' false alarms."""

import numpy as np
import pandas as pd

from benchmarks.harness import reference, report
from cycle_core import decompose
from cycle_core.adjustment import adjust
from cycle_core.observed import observe
from cycle_core.outliers import OutlierSettings


def _table(name: str) -> pd.DataFrame:
    """In logs, where a series is positive."""
    table = pd.read_csv(reference(name), index_col=0).drop(index="Transform:", errors="ignore")
    table = table.dropna(how="all").pipe(lambda rows: rows.set_axis(pd.to_datetime(rows.index)))
    return table.apply(lambda x: 100 * np.log(x) if x.min() > 0 else x)


def _quarterly_cycle(y: pd.Series, **settings: str) -> pd.Series:
    return decompose(y, draws=0, **settings).components["cycle"].resample("QS").mean()


def production() -> None:
    official = _table("world/production_adjusted.csv")
    for country, y in _table("world/production_unadjusted.csv").items():
        table = decompose(y, "hp", seasonal="auto").tables["seasonals"].set_index("date")
        before, after = ((x - official[country]).std() for x in (y, table["adjusted"]))
        report(f"{country}: distance from the official series", after, detail=f"was {before:.1f}")
        cycle = _quarterly_cycle(official[country])
        report(f"{country}: correlation of the cycles", _quarterly_cycle(y).corr(cycle))


def alarms() -> None:
    world = (f"world/{name}.csv" for name in ("gdp", "unemployment", "production_adjusted"))
    for name in (*world, "downloads/2026-02-MD.csv"):
        table = _table(name)
        found = {column: adjust(observe(y), OutlierSettings()) for column, y in table.items()}
        seasonal = [column for column, each in found.items() if each.members]
        broken = [column for column, each in found.items() if each.warnings]
        print(f"{name}, {len(found)} series. Seasonal: {seasonal}. Likely breaks: {broken}.")


def run() -> None:
    production()
    alarms()
