"""The bundled sample of real US data. Its README says where the figures come from."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from cycle_assets.store.history import History, intervals
from cycle_core import InputError, calendar
from cycle_core.errors import unknown

FOLDER = Path(__file__).parents[1] / "sample"


def catalogue() -> dict[str, dict[str, str]]:
    """Each series' title, units and agency."""
    return tomllib.loads((FOLDER / "series.toml").read_text(encoding="utf-8"))


def history(series_id: str) -> History:
    known = catalogue()
    if series_id not in known:
        raise InputError(unknown("sample series", series_id, known))
    releases = {
        np.datetime64(path.stem.partition("_")[2]): pd.read_csv(
            path, index_col=0, parse_dates=True
        )[series_id]
        for path in FOLDER.glob(f"{series_id}_*.csv")
    }
    frequency = calendar.FREQUENCY_NAMES[calendar.locate(releases[max(releases)].index)[1]]
    about = known[series_id]
    return History(
        series_id, about["title"], about["units"], frequency, intervals(releases, "sample")
    )
