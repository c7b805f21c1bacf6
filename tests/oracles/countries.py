"""Other countries' data, and how a method's gaps are scored on them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import cycle_core

BEFORE, WORST = pd.Timestamp("2020-01-01"), pd.Timestamp("2020-04-01")


def world(reference: Path, name: str, *, log: bool = True) -> dict[str, pd.Series]:
    """Each country's series in a file of the folder `world`."""
    table = pd.read_csv(reference / f"world/{name}.csv", index_col=0, parse_dates=True)
    return {code: (100 * np.log(x) if log else x).dropna() for code, x in table.items()}


def gap(y: pd.Series, method: str, **settings: Any) -> pd.Series:
    return cycle_core.decompose(y, method, draws=0, **settings).components["cycle"]


def beside_the_imf(reference: Path, method: str) -> pd.DataFrame:
    """By country: how yearly mean gaps for 1998 to 2022 match the IMF's in shape and in size, and
    how often the yearly mean of the band holds the IMF's."""
    official, rows = pd.read_csv(reference / "official/IMF_GAP.csv", index_col=0), {}
    for code, y in world(reference, "gdp").items():
        if code in official:
            parts = cycle_core.decompose(y, method, draws=0).components
            yearly = parts.groupby(y.index.year).mean().loc[1998:2022]
            ours, theirs = yearly["cycle"], official[code][yearly.index]
            inside = theirs.between(yearly["lower"], yearly["upper"]).mean()
            rows[code] = ours.corr(theirs), ours.std() / theirs.std(), inside
    return pd.DataFrame(rows, index=["correlation", "amplitude", "inside"]).T


def through_the_pandemic(y: pd.Series, method: str) -> dict[str, float]:
    """For quarterly GDP: the share of 2020Q2's fall that the cycle shows, the largest move of the
    newest trend as each quarter to 2022 is added, and the correlation of the cycles before 2015
    with and without the years from 2020."""
    whole, ends = gap(y, method), y[WORST:"2022"].index
    trends = [y[end] - gap(y[:end], method).iloc[-1] for end in ends]
    return {
        "fall in cycle": (whole[WORST] - whole[BEFORE]) / (y[WORST] - y[BEFORE]),
        "largest move": np.abs(np.diff(trends)).max(),
        "history": whole[:"2014"].corr(gap(y[:"2019"], method)[:"2014"]),
    }
