"""The filters against statsmodels, tsecon and the dense form, and their growth with length."""

import math
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import tsecon
from statsmodels.tsa.filters.hp_filter import hpfilter

from benchmarks.harness import report, seconds
from cycle_core import decompose
from cycle_core.filters import hp, penalty
from cycle_core.filters.hodrick_prescott import hp_trend
from cycle_core.filters.ideal import STEP, thesis_grid
from cycle_core.filters.penalty import Penalty
from tests.helpers import sample

METHODS = (
    "hp",
    "hp-one-sided",
    "hp-flexible",
    "spline",
    "spline-reml",
    "baxter-king",
    "christiano-fitzgerald",
    "hamilton",
    "quast-wolters",
    "beveridge-nelson",
)


def uncached(y: pd.Series, method: str, **settings: object) -> pd.DataFrame:
    penalty._optimise.cache_clear()
    return decompose(y, method, **settings).components


def dense_optimum(size: int) -> Penalty:
    """Section 5.3.2 by inverse matrices, with our search, started at the right count of knots."""
    angles = np.arange(size)[:, None] * thesis_grid().frequencies
    cosines, sines = np.cos(angles), np.sin(angles)
    differences = np.diff(np.eye(size), 2, axis=0)

    def gains(chosen: Penalty) -> np.ndarray:
        weighted = differences.T * chosen.at_knots(size - 2)
        hat = np.linalg.inv(np.eye(size) + weighted @ differences)
        return np.sqrt((hat @ cosines) ** 2 + (hat @ sines) ** 2)

    middle = gains(Penalty(1600))[(size - 1) // 2]
    candidate = penalty.direct(lambda chosen: STEP * np.sum((gains(chosen) - middle) ** 2), 1600)
    count, slope = penalty.best_ends(candidate, 27, math.log(1600), size // 2 - 1, 1)
    return Penalty(1600, count, math.exp(slope))


def peak_bytes(function: Callable[[], object]) -> int:
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def long_series(size: int) -> pd.Series:
    """A smooth trend and an AR(2) cycle, by quarter."""
    rng = np.random.default_rng(0)
    cycle = np.convolve(
        rng.normal(size=size), 0.85 ** np.arange(60) * np.sin(0.3 * np.arange(1, 61))
    )
    trend = (0.7 + 0.02 * rng.normal(size=size).cumsum()).cumsum()
    return pd.Series(trend + cycle[:size], pd.period_range("1900", periods=size, freq="Q"))


def run() -> None:
    y = sample().iloc[:300]
    ours, theirs = seconds(lambda: hp(y).components, lambda: hpfilter(y, 1600))
    report(
        "hp through pandas: times as fast as statsmodels",
        theirs / ours,
        at_least=3,
        detail=f"{ours * 1e6:.0f} against {theirs * 1e6:.0f} us",
    )
    values = y.to_numpy(copy=True)
    ours, theirs = seconds(
        lambda: hp_trend(values, 1600.0, False), lambda: tsecon.hp_filter(values)
    )
    report(
        "hp's kernel: times as fast as tsecon",
        theirs / ours,
        at_least=1,
        detail=f"{ours * 1e6:.1f} against {theirs * 1e6:.1f} us",
    )

    found: list[Penalty] = []
    (dense,) = seconds(lambda: found.append(dense_optimum(300)), rounds=1)
    for preset in ("paper", "default"):
        (ours,) = seconds(partial(uncached, y, "hp-flexible", preset=preset), rounds=3)
        _, count, slope = decompose(y, "hp-flexible", preset=preset).estimates["estimate"]
        optima = f"({count:.0f}, {slope:.1f}) and ({found[0].end_knots}, {found[0].end_slope:.1f})"
        report(
            f"direct optimisation, {preset}: times as fast as dense",
            dense / ours,
            at_least=20,
            detail=f"{ours * 1e3:.0f} against {dense * 1e3:.0f} ms; optima {optima}",
        )

    lengths = long_series(10_000), long_series(100_000)
    for method in METHODS:
        (usual,) = seconds(partial(uncached, y, method), rounds=3)
        report(f"{method}: milliseconds for 300 points", usual * 1e3)
        short, long = (partial(uncached, series, method) for series in lengths)
        few, many = seconds(short, long, rounds=3)
        report(
            f"{method}: time, 100,000 over 10,000 points",
            many / few,
            at_most=12,
            detail=f"{many * 1e3:.0f} ms",
        )
        peak = peak_bytes(long)
        report(
            f"{method}: memory, 100,000 over 10,000 points",
            peak / peak_bytes(short),
            at_most=12,
            detail=f"{peak / 1e6:.0f} MB",
        )
