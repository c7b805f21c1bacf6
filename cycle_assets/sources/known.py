"""What is usual for FRED's best-known US series, and a guess for any other."""

import csv
import functools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cycle_assets.sources.files import FileSeries

_FRED_UNITS = re.compile(r"(.+)_(CHG|CH1|PCH|PC1|PCA|CCH|CCA|LOG)")
"""How FRED names a download of changes, growth rates or logarithms."""
_RATE = re.compile(r"%|\b(per ?cent|pct|(?<!annual )(?<!exchange )rate|ratio|yield|spread)\b")


class Known(NamedTuple):
    """Units name no base year, since that changes from vintage to vintage."""

    transform: str
    title: str
    units: str


@functools.cache
def catalogue() -> dict[str, Known]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        return {row.pop("id"): Known(**row) for row in csv.DictReader(file)}


def _usual(series: FileSeries, name: str) -> Known | None:
    """Any country has a column called GDP, so the shortest ids count only in FRED's own files."""
    return catalogue().get(name.upper()) if len(name) > 3 or series.fred_form else None


def american(series: FileSeries) -> bool:
    """Whether the NBER's recession dates apply."""
    derived = _FRED_UNITS.fullmatch(series.name)
    return bool(_usual(series, derived[1] if derived else series.name) or series.transform)


def describe(series: FileSeries) -> tuple[str, str]:
    """The title and units: the file's own, else the usual ones, else the id and none."""
    usual = _usual(series, series.name) or Known("", series.name, "")
    return series.title or usual.title, series.units or usual.units


def _guess(series: FileSeries) -> tuple[str, str]:
    words = f"{series.name} {series.title} {series.units}".lower().replace("_", " ")
    values = series.newest.to_numpy()
    if (series.values <= 0).any(axis=None):
        return "level", "it has zero or negative values"
    if _FRED_UNITS.fullmatch(series.name) or re.search(r"\b(log|ln)\b", words):
        return "level", "its name says that it is transformed already"
    if _RATE.search(words):
        return "level", "it is called a rate"
    if values.max() <= 100 and np.ptp(values) > 0:
        steps = np.arange(len(values))
        if np.corrcoef(steps, values)[0, 1] < 0.9:
            return "level", "it stays under 100 without steady growth, like a rate"
    return "log", "it is a positive quantity"


def choose_transform(series: FileSeries) -> tuple[str, str]:
    """A transform, and a phrase that says why."""
    if usual := _usual(series, series.name):
        return usual.transform, "the usual one for this series"
    if series.transform == "level" or (series.transform and (series.newest > 0).all()):
        return series.transform, "as the file's transformation code says"
    transform, reason = _guess(series)
    return transform, f"a guess, since {reason}"
