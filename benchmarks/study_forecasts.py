"""Forecasts of real GDP from real vintages, beside an AR(4) and a random walk with drift."""

import numpy as np
import pandas as pd

import cycle_core
from benchmarks.harness import reference
from cycle_core.jit import Array
from cycle_core.parallel import spread

HORIZONS = (1, 4, 8)
MODELS = ("tv-spectrum", "trend-cycle")


def known_on(rows: pd.DataFrame, day: str) -> pd.Series:
    known = rows[(rows["realtime_start"] <= day) & (day <= rows["realtime_end"])]
    dates = pd.PeriodIndex(known["date"], freq="Q")
    return pd.Series(100 * np.log(known["value"].to_numpy()), dates, name="GDPC1").sort_index()


def autoregression(growth: Array, steps: int) -> Array:
    """Cumulated forecasts of an AR(4) in growth, fitted by least squares."""
    lagged = np.lib.stride_tricks.sliding_window_view(growth, 4)[:-1]
    weights = np.linalg.lstsq(np.column_stack([np.ones(len(lagged)), lagged]), growth[4:])[0]
    path = list(growth[-4:])
    for _ in range(steps):
        path.append(weights[0] + weights[1:] @ path[-4:])
    return np.cumsum(path[4:])


def _errors(y: pd.Series, final: pd.Series) -> list[dict[str, object]]:
    """Growth since the vintage's last quarter, against the final vintage's."""
    steps, growth, last = max(HORIZONS), np.diff(y.to_numpy()), y.index[-1]
    forecasts = {
        "random walk with drift": growth.mean() * np.arange(1, steps + 1)[:, None],
        "AR(4)": autoregression(growth, steps)[:, None],
    }
    for method in MODELS:
        table = cycle_core.decompose(y, method, draws=0).tables["forecasts"]
        forecasts[method] = (
            table[["observed", "observed_lower", "observed_upper"]].to_numpy() - y.iloc[-1]
        )
    rows = []
    for horizon in (h for h in HORIZONS if last + h in final.index):
        actual = final[last + horizon] - final[last]
        for name, forecast in forecasts.items():
            point, *band = forecast[horizon - 1]
            covered = float(band[0] <= actual <= band[1]) if band else np.nan
            rows.append(
                {
                    "model": name,
                    "horizon": horizon,
                    "target": last + horizon,
                    "squared": (point - actual) ** 2,
                    "covered": covered,
                }
            )
    return rows


def run() -> None:
    rows = pd.read_csv(reference("vintages/GDPC1.csv"), dtype={"realtime_end": str})
    final = known_on(rows, "2025-02-28")
    days = [f"{month}-28" for month in pd.period_range("1970-02", "2024-11", freq="M")[::3]]
    found = spread(lambda day: _errors(known_on(rows, day), final), days)
    errors = pd.DataFrame([row for each in found for row in each])
    for first, last in (("1970Q1", "2019Q4"), ("1985Q1", "2019Q4"), ("1970Q1", "2024Q4")):
        chosen = errors[errors["target"].between(pd.Period(first), pd.Period(last))]
        means = chosen.pivot_table(["squared", "covered"], "model", "horizon")
        print(f"  Targets {first} to {last}: RMS error, then coverage of the 90% band")
        print(pd.concat([np.sqrt(means["squared"]), means["covered"]], axis=1).round(2).to_string())
