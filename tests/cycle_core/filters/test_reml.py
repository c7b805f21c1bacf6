"""spline-reml against the dense mixed model, R's nlme, and series with known breaks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.stattools import acf, pacf

from cycle_core import InputError, NotApplicableError
from cycle_core.filters import hp, spline_reml
from tests.helpers import SAMPLE, read_series, sample
from tests.oracles import dense_splines as dense
from tests.oracles.splines import break_errors, quarterly, without_seasons

NLME = pd.read_csv(Path(__file__).with_name("reml_reference.csv"))  # by scripts/reml_reference.R


@pytest.fixture(scope="module")
def gdp():
    return read_series(SAMPLE / "GDPC1_2009-12-15.csv").loc["1960":"1999"]


def dense_fit(y, found, degree, knots, broken=()):
    """The dense mixed model at the reported estimates."""
    ar, ma = found.filter(like="ar.").to_numpy(), found.filter(like="ma.").to_numpy()
    covariances = arma_acovf(np.r_[1, -ar], np.r_[1, ma], len(y))
    errors = found["var_errors"] * toeplitz(covariances / covariances[0])
    variances = np.where(np.isin(knots, broken), found.get("var_breaks", 0), found["var_knots"])
    return dense.mixed_model(y, *dense.design(len(y), degree, knots), errors, variances)


@pytest.mark.parametrize(
    ("degree", "count", "p", "q", "at"),
    [(1, 160, 0, 0, None), (1, 160, 2, 0, None), (1, 160, 1, 2, 100), (2, 25, 2, 1, None),
     (3, 12, 0, 1, None), (1, 30, 1, 0, 100)],
)  # fmt: skip
def test_likelihood_trend_and_band_match_the_dense_equations(gdp, degree, count, p, q, at):
    y = gdp - (15 * (np.arange(160) >= at) if at else 0)
    y.iloc[[1, 40, 41, 158]] = np.nan
    breaks = [y.index[at]] if at else []
    fit = spline_reml(y, degree=degree, knots=count, ar_order=p, ma_order=q, breaks=breaks)
    knots, sides = np.linspace(0, 159, count)[1:-1], [at - 1, at] if at else []
    knots = np.union1d(knots[np.ceil(knots) != at], sides)
    found = fit.estimates["estimate"]
    likelihood, trend, variance = dense_fit(y.to_numpy(), found, degree, knots, sides)
    assert found["log_likelihood"] == pytest.approx(likelihood, abs=1e-6)
    np.testing.assert_allclose(fit.trend, trend, atol=1e-5)
    width = (fit.cycle.upper - fit.cycle.estimate)[y.notna()]
    np.testing.assert_allclose(width, 1.6448536 * np.sqrt(variance[y.notna()]), rtol=1e-5)
    for name in found.index.difference(["log_likelihood", "smoothing"]):
        for factor in (0.999, 1.001) if name.startswith("ar.") else (0.97, 1.03):
            moved = found.where(found.index != name, found * factor)
            assert dense_fit(y.to_numpy(), moved, degree, knots, sides)[0] < likelihood + 1e-6


@pytest.mark.parametrize("row", list(NLME.itertuples()))
def test_estimates_match_nlme(row):
    y = read_series(SAMPLE / "GDPC1_2009-12-15.csv")
    fit = spline_reml(
        y + row.shift * (np.arange(len(y)) >= 100),
        **{name: getattr(row, name) for name in ("degree", "knots", "ar_order", "ma_order")},
        breaks=[y.index[100]] if row.shift else [],
    )
    found = fit.estimates["estimate"]
    assert found["log_likelihood"] == pytest.approx(row.log_likelihood, abs=1e-5)
    assert found["var_errors"] == pytest.approx(row.var_errors, rel=2e-3)
    assert found["var_knots"] == pytest.approx(row.var_knots, rel=5e-3)
    assert fit.trend[[0, 99, -1]] == pytest.approx([row.first, row.middle, row.last], abs=5e-3)


def test_with_white_errors_it_is_the_hp_filter_at_the_estimated_smoothing(gdp):
    fit = spline_reml(gdp, ar_order=0)
    plain = hp(gdp, smoothing=fit.parameters["smoothing"].estimate)
    np.testing.assert_allclose(fit.trend, plain.trend, atol=1e-7)


def test_infinite_smoothing_is_a_straight_line_and_says_so():
    fit = spline_reml(sample().loc[:"1972"])
    assert fit.parameters["var_knots"].estimate == 0
    assert "smoothing" not in fit.parameters
    assert "straight line" in fit.notes[0]
    np.testing.assert_allclose(np.diff(fit.trend, 2), 0, atol=1e-9)


def test_a_simulated_level_shift_leaves_no_false_cycle():
    errors = break_errors(12)
    ours, plain = errors.loc["spline-reml with the break"], errors.loc["hp"]
    assert abs(ours["step"]) < 0.6 < 12 < abs(plain["step"])
    assert ours["rms"] < 0.4 * plain["rms"]
    assert 0.75 < ours["coverage"] < 0.98


def test_the_german_break_goes_to_the_trend(reference):
    raw = 100 * read_series(reference / "europe" / "DEU_LOG_RGNP_PC.csv", log=False)
    y = without_seasons(raw)
    fit = spline_reml(y, breaks="1990Q3")
    steps = fit.components.diff()
    assert steps.loc["1990-07-01", "trend"] < -8
    assert abs(steps.loc["1990-07-01", "cycle"]) < steps["cycle"].std()
    assert hp(y).components["cycle"].diff()["1990-07-01"] < -8
    assert "outliers" not in fit.tables
    unadjusted = spline_reml(raw, breaks="1990Q3", ar_order=5)
    assert unadjusted.components["trend"].diff()["1990-07-01"] < -8


@pytest.mark.parametrize("row", [1, 2, 158, 159])
def test_a_break_at_either_end_is_absorbed(gdp, row):
    fit = spline_reml(gdp - 40 * (np.arange(160) >= row), breaks=gdp.index[row])
    assert np.diff(fit.trend)[row - 1] == pytest.approx(-39, abs=3)


def test_a_break_beyond_an_early_vintage_is_noted_and_changes_nothing(gdp):
    fit = spline_reml(gdp, breaks=2005)
    assert "no effect: 2005" in fit.notes[0]
    np.testing.assert_array_equal(fit.trend, spline_reml(gdp).trend)


def test_2020_shows_in_the_cycle_but_not_in_the_parameters():
    y = sample()
    before, fit = spline_reml(y.loc[:"2019"]), spline_reml(y)
    shift = abs(fit.parameters["ar.2"].estimate - before.parameters["ar.2"].estimate)
    untreated = spline_reml(y, outliers="none").parameters["ar.2"].estimate
    assert 10 * shift < abs(untreated - before.parameters["ar.2"].estimate)
    assert fit.components.loc["2020-04-01", "cycle"] < -8
    assert pd.Timestamp("2020-04-01") in fit.tables["outliers"]["date"].tolist()
    np.testing.assert_allclose(fit.trend + fit.cycle.estimate, y)


def test_further_tables(gdp):
    fit = spline_reml(gdp)
    cycle, tables = fit.cycle.estimate, fit.tables
    correlations = tables["cycle_autocorrelations"]
    np.testing.assert_allclose(correlations["autocorrelation"], acf(cycle, nlags=24)[1:])
    np.testing.assert_allclose(correlations["partial_autocorrelation"], pacf(cycle, 24, "ldb")[1:])
    last = tables["filtered"].iloc[-1]
    assert last[["cycle", "lower", "upper"]].tolist() == pytest.approx(fit.cycle.stacked()[:, -1])
    likely = tables["phase_probabilities"].set_index("date")
    rising = likely["above_rising"] + likely["below_rising"] > 0.5
    np.testing.assert_array_equal(rising, np.diff(cycle) > 0)

    ahead = np.r_[gdp, np.full(8, np.nan)]
    _, trend, variance = dense_fit(ahead, fit.estimates["estimate"], 1, np.arange(1, 167))
    forecasts = tables["forecasts"]
    assert forecasts["date"].iloc[0] == pd.Timestamp("2000-01-01")
    np.testing.assert_allclose(forecasts["trend"], trend[160:], atol=1e-5)
    width = forecasts["trend_upper"] - forecasts["trend"]
    np.testing.assert_allclose(width, 1.6448536 * np.sqrt(variance[160:]), rtol=1e-5)
    phi = fit.estimates["estimate"][["ar.1", "ar.2"]]
    assert forecasts["cycle"].iloc[0] == pytest.approx(phi @ cycle[:-3:-1])


def test_units_do_not_matter(gdp):
    small, usual = spline_reml(gdp * 1e-8), spline_reml(gdp)
    np.testing.assert_allclose(small.cycle.stacked() * 1e8, usual.cycle.stacked(), atol=1e-2)


def test_errors_near_a_random_walk_carry_a_warning():
    fit = spline_reml(sample("UNRATE", log=False)[:"2019"])
    assert fit.estimates["estimate"][["ar.1", "ar.2"]].sum() > 0.995
    assert "close to a random walk" in fit.warnings[0]
    assert not spline_reml(sample()).warnings


def test_what_cannot_be_fitted_is_refused(gdp):
    with pytest.raises(NotApplicableError, match="too short"):
        spline_reml(gdp.iloc[:15])
    with pytest.raises(NotApplicableError, match="exact polynomial"):
        spline_reml(quarterly(np.arange(60.0)))
    with pytest.raises(InputError, match="not a date"):
        spline_reml(gdp, breaks="reunification")
