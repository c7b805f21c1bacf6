import numpy as np
import pandas as pd
import pytest

import cycle_core
from cycle_core import outliers
from tests.helpers import read_series, sample
from tests.oracles.designs import DESIGNS, draw

METHODS = pytest.mark.parametrize("method", ["trend-cycle", "tv-spectrum"])


def test_ordinary_series_have_no_outliers():
    flagged = [
        outliers.detect(draw(design, 4, i).y.to_numpy(), 4).any()
        for design in DESIGNS
        for i in range(30)
    ]
    assert not any(flagged)


@pytest.mark.parametrize(
    ("rows", "sizes"), [([100], [-15]), ([100, 101, 102], [-30, -20, -12]), ([199], [12])]
)
def test_a_planted_episode_is_found(rows, sizes):
    y = np.random.default_rng(0).normal(0.5, 1, 200).cumsum()
    y[rows] += sizes
    y[[20, 21]] = np.nan
    assert np.flatnonzero(outliers.detect(y, 4)).tolist() == rows


@METHODS
def test_the_fall_of_2020_shows_and_is_listed(method):
    fit = cycle_core.decompose(sample(), method, draws=0)
    assert fit.tables["outliers"]["date"].tolist() == [pd.Timestamp("2020-04-01")]
    assert fit.components["cycle"].idxmin() == pd.Timestamp("2020-04-01")
    assert fit.components["cycle"].min() < -7
    assert any("2020Q2" in note for note in fit.notes)


def test_users_dates_replace_the_detected_ones():
    def treated(value):
        return (
            cycle_core.trend_cycle(sample(), outliers=value, draws=0)
            .tables["outliers"]["date"]
            .dt.year.tolist()
        )

    assert treated([2020, "1958Q1", "2030"]) == [1958, 2020, 2020, 2020, 2020]
    assert treated("2009Q1") == [2009]
    assert treated("none") == []


@METHODS
@pytest.mark.parametrize("series", ["GDPC1", "INDPRO"])
def test_adding_2020_to_2025_leaves_the_earlier_cycle(reference, series, method):
    y = read_series(reference / f"latest/{series}.csv")
    before, after = (
        cycle_core.decompose(y, method, end=end, draws=0).components["cycle"][:"2014"]
        for end in (2019, 2025)
    )
    assert before.corr(after) >= 0.97
    assert after.std() == pytest.approx(before.std(), rel=0.1)
