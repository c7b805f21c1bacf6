"""The bundled sample of real US data. Its README says where the figures come from."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cycle_assets.store.history import History, intervals
from cycle_core import InputError, calendar
from cycle_core.errors import unknown

FOLDER = Path(__file__).parents[1] / "sample"


def catalogue() -> dict[str, dict[str, str]]:
    """Each series' title, units and agency."""
    return tomllib.loads((FOLDER / "series.toml").read_text(encoding="utf-8"))


def _releases(series_id: str) -> dict[np.datetime64, "pd.Series[Any]"]:
    """Each bundled vintage of a series, by its day."""
    known = catalogue()
    if not isinstance(series_id, str) or series_id not in known:
        raise InputError(unknown("sample series", series_id, known))
    return {
        np.datetime64(path.stem.partition("_")[2]): pd.read_csv(
            path, index_col=0, parse_dates=True
        )[series_id]
        for path in FOLDER.glob(f"{series_id}_*.csv")
    }


def load_sample(id: str) -> "pd.Series[Any]":
    """A bundled US series as published in October 2022, by each period's first day.

    The ids are FRED's, such as "GDPC1" or "UNRATE". No transform is applied.
    """
    releases = _releases(id)
    return releases[max(releases)].astype(float)


def history(series_id: str) -> History:
    releases, about = _releases(series_id), catalogue()[series_id]
    frequency = calendar.FREQUENCY_NAMES[calendar.locate(releases[max(releases)].index)[1]]
    return History(
        series_id, about["title"], about["units"], frequency, intervals(releases, "sample")
    )
