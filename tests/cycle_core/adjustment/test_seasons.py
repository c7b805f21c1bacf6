import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

from cycle_assets.sources.sample import catalogue
from cycle_core import NotApplicableError, decompose
from cycle_core.adjustment import adjust, calendar_effects
from cycle_core.adjustment.seasonality import is_seasonal
from cycle_core.observed import observe
from cycle_core.settings import Settings
from tests.helpers import sample

MONTHS = np.array([-4, -2, 3, 0, 2, 4, 5, -16, 4, 5, 3, -4.0])
QUARTERS = np.array([-3, 1, -1, 3.0])
REMOVE = Settings(seasonal="remove")


def seasons_of(y):
    return MONTHS[y.index.month - 1] if len(y) > 310 else QUARTERS[y.index.quarter - 1]


def rms(errors):
    return np.sqrt(np.nanmean(np.square(errors)))


@pytest.fixture(scope="module")
def production():
    return sample("INDPRO")["1990":]


def test_a_moving_pattern_is_recovered_through_2020_and_a_gap(production):
    truth = seasons_of(production) * np.linspace(1.2, 0.8, len(production))
    y = (production + truth).mask(production.index.year == 2001)
    found = adjust(observe(y), REMOVE)
    errors = pd.Series(found.seasonal - truth, y.index)[y.notna()]
    assert rms(errors) < 0.25
    assert errors["2020":].abs().max() < 0.7
    assert (found.seasonal[y.isna()] == 0).all()
    assert "effects" not in found.notes[0]


def test_working_days_and_easter_are_found(production):
    days = pd.date_range(production.index[0], "2022-09-30").to_series()
    working = (days.dt.day_of_week < 5).resample("MS").sum()
    sundays = [pd.Timestamp(easter(year)) for year in range(1990, 2023)]
    holidays = [day + pd.Timedelta(days=offset) for day in sundays for offset in (-2, 1)]
    truth = seasons_of(production) + 2 * (working - days.isin(holidays).resample("MS").sum())
    fit = decompose(production + truth, "hp", seasonal="auto")
    table = fit.tables["seasonals"]
    assert "working days" in fit.notes[0]
    assert "Easter" in fit.notes[0]
    assert np.std(table["adjusted"] - production.to_numpy()) < 0.3
    assert table["calendar"].std() > 1.5


def test_the_calendar_knows_when_easter_fell():
    march = pd.PeriodIndex(["2008-03", "2011-03", "2408-03"], freq="M").asi8
    early, late, matched = calendar_effects.regressors(march, 12)["Easter"][:, 0]
    assert early - late == pytest.approx(1)  # 23 March 2008 and 24 April 2011
    assert matched == early


@pytest.mark.parametrize("per_year", [4, 12])
def test_the_test_has_power_and_few_false_alarms(per_year):
    rng = np.random.default_rng(0)
    shocks = rng.standard_t(4, size=(300, 15 * per_year))
    pattern = np.tile(QUARTERS if per_year == 4 else MONTHS / 2, 15)
    plain = [*shocks, *shocks.cumsum(axis=1), *shocks.cumsum(axis=1).cumsum(axis=1)]
    assert np.mean([is_seasonal(y, per_year) for y in plain]) < 0.01
    assert all(is_seasonal(y + pattern, per_year) for y in shocks.cumsum(axis=1))
    assert not is_seasonal(0.1 * np.arange(120), per_year)


@pytest.mark.parametrize("name", catalogue())
def test_the_adjusted_sample_is_not_seasonal(name):
    data = observe(sample(name))
    assert not is_seasonal(data.values, data.per_year)


def test_published_series_are_told_apart(reference):
    def verdicts(name):
        table = pd.read_csv(reference / name, index_col=0)
        table = table.drop(index="Transform:", errors="ignore").dropna(how="all")
        table.index = pd.to_datetime(table.index)
        series = [observe(np.log(x) if x.min() > 0 else x) for _, x in table.items()]
        return [is_seasonal(data.values, data.per_year) for data in series]

    assert all(verdicts("world/production_unadjusted.csv"))
    world = [f"world/{name}.csv" for name in ("gdp", "unemployment", "production_adjusted")]
    for name in (*world, *reference.glob("latest/*.csv"), "downloads/2026-02-MD.csv"):
        assert not any(verdicts(name)), name


def test_filters_and_the_paper_warn_and_models_remove():
    y = sample()["1985":"2019"]
    seasonal = y + seasons_of(y)
    for method, settings in (("hp", {}), ("beveridge-nelson", {"preset": "paper"})):
        fit = decompose(seasonal, method, **settings)
        assert "seasonal pattern" in fit.warnings[0]
        assert "seasonals" not in fit.tables
    fit, plain = decompose(seasonal, "beveridge-nelson"), decompose(y, "beveridge-nelson")
    assert fit.notes[0].startswith("Removed from the series: a seasonal pattern")
    assert fit.components.cycle.corr(plain.components.cycle) > 0.99
    assert not (fit.warnings or plain.warnings or plain.notes)


def test_each_column_is_adjusted_at_its_own_frequency(production):
    gdp = sample()["1990":]
    quarterly = (gdp + seasons_of(gdp)).shift(2, freq="MS")
    frame = pd.concat([quarterly, production], axis=1, sort=True)
    found = adjust(observe(frame), Settings(seasonal="auto"))
    assert rms(found.seasonal[2::3, 0] - seasons_of(gdp)) < 0.2
    assert not found.seasonal[:, 1].any()
    np.testing.assert_allclose(found.data.values + found.seasonal, frame)


def test_seasons_that_cannot_be_removed_are_named():
    with pytest.raises(NotApplicableError, match="seasons of GDPC1 needs 3 years"):
        decompose(sample().head(10), "hp", seasonal="remove")
    assert "annual" in decompose(sample()[::4], "hp", seasonal="remove").notes[0]
