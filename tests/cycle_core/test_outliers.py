import numpy as np
import pandas as pd
import pytest

import cycle_core
from cycle_core import outliers
from tests.helpers import read_series, sample
from tests.oracles.countries import world
from tests.oracles.designs import GAUSSIAN, draw

METHODS = pytest.mark.parametrize("method", ["trend-cycle", "tv-spectrum"])


def test_ordinary_series_have_no_outliers():
    flagged = [
        outliers.weigh(draw(design, 4, i).y.to_numpy(), 4).size.any()
        for design in GAUSSIAN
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


def test_an_odd_first_observation_is_the_one_flagged():
    y = np.random.default_rng(0).normal(0.5, 1, 200).cumsum()
    y[0] -= 15
    assert np.flatnonzero(outliers.weigh(y, 4).size).tolist() == [0]


def test_shocks_grow_smoothly_with_the_jump():
    walk, fall = np.random.default_rng(0).normal(0, 1, 200).cumsum(), np.zeros(200)
    fall[150:] = -(0.8 ** np.arange(50))
    sizes = np.array([outliers.weigh(walk + x * fall, 4).size for x in np.arange(0, 20, 0.05)])
    assert not sizes[0].any()
    assert sizes[-1, 150] > 15
    assert np.abs(np.diff(sizes, axis=0)).max() < 0.5


def test_the_shock_of_a_lasting_shift_dies_away():
    y = np.random.default_rng(0).normal(0, 1, 200).cumsum() + 20 * (np.arange(200) >= 100)
    sizes = outliers.weigh(y, 4).size
    assert sizes[100] > 15
    assert not sizes[120:].any()


@METHODS
def test_the_newest_gap_does_not_lurch_a_year_after_2020(method):
    y = sample("UNRATE", log=False)["1985":]
    months = pd.period_range("2021-01", "2021-09", freq="M")
    gaps = [cycle_core.decompose(y, method, end=str(m), draws=0).cycle.estimate[-1] for m in months]
    assert np.abs(np.diff(y["2021-01":"2021-09"] - gaps)).max() < 0.5


def test_latvias_2020_is_found(reference):
    latvia = world(reference, "gdp")["LVA"]
    assert latvia.index[outliers.detect(latvia.to_numpy(), 4)].tolist() == [pd.Timestamp("2020-04")]


def test_the_us_slump_of_2009_is_kept():
    production = sample("INDPRO")["1959":]
    flagged = pd.Series(outliers.detect(production.to_numpy(), 12), production.index)
    assert not flagged["2009":"2019"].any()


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


def assert_same_history(y, method, last_year):
    before, after = (
        cycle_core.decompose(y, method, end=end, draws=0).components["cycle"][:"2014"]
        for end in (2019, last_year)
    )
    assert before.corr(after) >= 0.97
    assert after.std() == pytest.approx(before.std(), rel=0.1)


@METHODS
@pytest.mark.parametrize("series", ["GDPC1", "HOANBS"])
def test_adding_2020_to_2022_leaves_the_earlier_cycle(series, method):
    assert_same_history(sample(series), method, 2022)


@METHODS
@pytest.mark.parametrize("series", ["GDPC1", "INDPRO", "PAYEMS", "HOANBS"])
def test_adding_2020_to_2025_leaves_the_earlier_cycle(reference, series, method):
    assert_same_history(read_series(reference / f"latest/{series}.csv"), method, 2025)
