"""Backfills and refreshes through Dagster, beside a plain statsmodels loop, in wall time."""

import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import measured, reference, report
from tests.helpers import sample

PLAIN_LOOP = (
    "-c",
    "import os; os.environ['OPENBLAS_NUM_THREADS'] = '1'\n"  # which makes it a fifth faster
    "from benchmarks.speed_pipeline import plain_loop; plain_loop()",
)
RELEASED_METHODS = """baxter-king beveridge-nelson christiano-fitzgerald hamilton hp hp-flexible
    hp-one-sided quast-wolters spline spline-reml time-deformation trend-cycle tv-spectrum"""
SCALED_METHODS = '["hp"]'


def plain_loop() -> None:
    """statsmodels' unobserved-components fit and its three filters on each vintage."""
    import statsmodels.api as sm

    rows = pd.read_csv(reference("vintages/GDPC1.csv"), dtype={"realtime_end": str})
    starts, ends = (
        rows[name].to_numpy("datetime64[D]") for name in ("realtime_start", "realtime_end")
    )
    for month in np.arange("1965-11", "2025-03", dtype="datetime64[M]"):
        day = (month + 1).astype("datetime64[D]") - 1
        y = 100 * np.log(rows["value"].to_numpy()[(starts <= day) & (day <= ends)])
        model = sm.tsa.UnobservedComponents(
            y,
            "smooth trend",
            cycle=True,
            stochastic_cycle=True,
            damped_cycle=True,
            cycle_period_bounds=(6, 80),
        )
        with warnings.catch_warnings(action="ignore"):
            model.fit(disp=False)
        sm.tsa.filters.hpfilter(y), sm.tsa.filters.bkfilter(y), sm.tsa.filters.cffilter(y)


def juglar(home: Path, *arguments: object) -> tuple[float, float]:
    return measured("-m", "cycle_assets", *map(str, arguments), "--home", str(home))


def gdp_home(home: Path, heading: str = "") -> None:
    """A home that models imported GDP by the 13 methods of release 0.1.0."""
    home.mkdir()
    section = f'[series.GDPC1]\nsource = "file"\nmethods = {RELEASED_METHODS.split()}\n'
    (home / "juglar.toml").write_text(heading + section)


def backfill(folder: Path) -> None:
    vintages, full, empty = reference("vintages/GDPC1.csv"), folder / "full", folder / "empty"
    span = ("backfill", "--from", "1965-11", "--to", "2025-02")
    newest = (reference("latest/GDPC1.csv"), "--vintage", "2026-04")
    juglar(folder / "warm", "import", *newest)
    juglar(folder / "warm", "refresh")  # so that the kernels are compiled
    juglar(full, "import", vintages)
    theirs = measured(*PLAIN_LOOP)[0]
    first, memory = juglar(full, *span)
    report(
        "712 vintages, every method, over the plain loop",
        first / theirs,
        at_most=2,
        detail=f"{first:.0f} s and {theirs:.0f} s",
    )
    report("its peak MB", memory, at_most=2000)
    again = juglar(full, *span)[0]
    report(
        "the same again, over the first time", again / first, at_most=1 / 3, detail=f"{again:.1f} s"
    )
    for home in (full, empty):
        juglar(home, "import", *newest)
    on_full, on_empty = (juglar(home, "refresh")[0] for home in (full, empty))
    report(
        "a new vintage on the full store, over an empty one",
        on_full / on_empty,
        at_most=2,
        detail=f"{on_full:.0f} s and {on_empty:.0f} s",
    )


def many_series(folder: Path) -> None:
    """Each series is real GDP with its own noise, so that no result is reused."""
    gdp, rng, found = sample(log=False), np.random.default_rng(0), {}
    for count in (10, 100):
        home, names = folder / f"{count}-series", [f"S{i}" for i in range(count)]
        table = pd.DataFrame({name: gdp * np.exp(rng.normal(0, 0.002, len(gdp))) for name in names})
        home.mkdir()
        table.to_csv(home / "series.csv")
        sections = (
            f'[series.{name}]\nsource = "file"\nmethods = {SCALED_METHODS}\n' for name in names
        )
        (home / "juglar.toml").write_text("".join(sections))
        juglar(home, "import", home / "series.csv")
        found[count] = juglar(home, "refresh")
        shutil.rmtree(home)
    for what, unit, ten, hundred, most in zip(
        ("time", "memory"), ("s", "MB"), found[10], found[100], (11, 2), strict=True
    ):
        report(
            f"a refresh's {what}, 100 series over 10",
            hundred / ten,
            at_most=most,
            detail=f"{hundred:.0f} and {ten:.0f} {unit}",
        )


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        many_series(Path(folder))
        backfill(Path(folder))
