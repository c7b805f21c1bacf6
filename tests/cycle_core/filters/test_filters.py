"""The standard filters against their peers, and what holds for every linear filter."""

import pickle

import numpy as np
import pandas as pd
import pytest
import tsecon
from statsmodels.tsa.filters.api import bkfilter, cffilter, hpfilter
from statsmodels.tsa.filters.hamilton_filter import hamilton_filter

from cycle_core import InputError, NotApplicableError, decompose
from cycle_core.filters import filter_gain, filter_loss, filter_weights
from tests.helpers import sample
from tests.oracles import dense_splines as dense

SKIP_GAPS = ["hp", "hp-one-sided", "hp-flexible", "spline", "spline-reml"]
NEED_ALL = ["baxter-king", "christiano-fitzgerald", "hamilton", "quast-wolters", "beveridge-nelson"]


def series(per_year):
    y = sample("GDPC1") if per_year == 4 else sample("INDPRO").loc["1970":"2019"]
    return y.resample("YS").mean() if per_year == 1 else y


def cycle(y, method, **settings):
    return decompose(y, method, **settings).cycle.estimate


def agree(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8)


@pytest.mark.parametrize(("per_year", "smoothing"), [(1, 6.25), (4, 1600), (12, 129_600)])
def test_hp_matches_statsmodels_and_tsecon(per_year, smoothing):
    y = series(per_year)
    y -= y.mean()  # at the level of monthly logs, the peers' own rounding reaches 2e-8
    agree(cycle(y, "hp"), hpfilter(y, smoothing)[0])
    theirs = tsecon.hp_filter(y.to_numpy(), smoothing, one_sided=True)
    agree(cycle(y, "hp-one-sided"), theirs["cycle"])


@pytest.mark.parametrize(("per_year", "low"), [(1, 2), (4, 6), (12, 18)])
def test_band_pass_filters_match_statsmodels(per_year, low):
    y, lags = series(per_year), 3 * per_year
    theirs = bkfilter(y, low, 8 * per_year, lags).reindex(y.index)
    agree(cycle(y, "baxter-king"), theirs)
    for drift in (True, False):
        theirs = cffilter(y, low, 8 * per_year, drift)[0]
        agree(cycle(y, "christiano-fitzgerald", drift=drift), theirs)


@pytest.mark.parametrize("per_year", [1, 4, 12])
def test_regression_filters_match_statsmodels(per_year):
    y = series(per_year)
    by_horizon = [hamilton_filter(y, h, per_year)[0] for h in range(per_year, 3 * per_year + 1)]
    fit = decompose(y, "hamilton")
    agree(fit.cycle.estimate, by_horizon[per_year])
    agree(cycle(y, "quast-wolters"), np.mean(by_horizon, axis=0))
    found = fit.estimates["estimate"]
    lagged = [found[f"lag.{j}"] * y.iloc[-1 - j] for j in range(2 * per_year, 3 * per_year)]
    agree(fit.trend[-1], found["constant"] + sum(lagged))


@pytest.mark.parametrize(("per_year", "delta"), [(1, 0.5), (4, 0.24), (4, None), (12, 0.1)])
def test_beveridge_nelson_matches_tsecon(per_year, delta):
    y = series(per_year)
    fit = decompose(y, "beveridge-nelson", delta=delta, preset="paper", coverage=0.95)
    theirs = tsecon.bn_filter(y.to_numpy(), p=3 * per_year, delta=delta)
    agree(fit.parameters["delta"].estimate, theirs["delta"])
    agree(fit.cycle.estimate[1:], theirs["cycle"])
    agree((fit.cycle.upper - fit.cycle.estimate)[1:], 1.959963985 * theirs["cycle_se"])


def test_2020_does_not_move_the_beveridge_nelson_delta():
    def delta(y, **settings):
        return decompose(y, "beveridge-nelson", **settings).parameters["delta"].estimate

    before = delta(sample().loc[:"2019"])
    assert before == pytest.approx(0.24, abs=0.01)  # as in the paper
    assert delta(sample()) == pytest.approx(before, abs=0.015)
    assert delta(sample(), outliers="none") < before - 0.05
    assert decompose(sample(), "beveridge-nelson").components.loc["2020-04-01", "cycle"] < -4


@pytest.mark.parametrize("method", SKIP_GAPS[:-1] + NEED_ALL)
@pytest.mark.parametrize("unit", [1e-45, 1e45])
def test_units_do_not_matter(method, unit):
    agree(cycle(sample() * unit, method) / unit, cycle(sample(), method))


def test_hp_with_gaps_is_weighted_least_squares():
    y = sample().iloc[:60].copy()
    y.iloc[[1, 2, 20, 21, 22, 58]] = np.nan

    def trend(part):
        size, seen = len(part), part.notna().to_numpy()
        hat = dense.hat(size, 1, np.arange(1, size - 1), np.full(size - 2, 1600), seen)
        return hat @ part.fillna(0)

    agree(decompose(y, "hp").trend, trend(y))
    one_sided = decompose(y, "hp-one-sided").trend
    agree(one_sided[3:], [trend(y.iloc[: t + 1])[-1] for t in range(3, 60)])
    assert np.isnan(one_sided[1:3]).all()


@pytest.mark.parametrize("method", SKIP_GAPS)
def test_gaps_are_skipped_and_named(method):
    fit = decompose(sample().drop(pd.Timestamp("1990-04-01")), method)
    assert "1990Q2" in fit.notes[0]
    assert np.isfinite(fit.trend).all()
    assert fit.data.periods[np.isnan(fit.cycle.estimate)].astype(str).tolist() == ["1990Q2"]


@pytest.mark.parametrize("method", SKIP_GAPS + NEED_ALL)
@pytest.mark.parametrize("per_year", [1, 4, 12])
def test_every_short_series_is_fitted_or_refused(method, per_year):
    y, fitted = series(per_year), 0
    for size in (2, 3, 4, 5, 8, 9, 13, 20, 25, 32, 40, 10 * per_year + 20):
        try:
            fit = decompose(y.iloc[:size], method)
        except NotApplicableError as error:
            assert "too short" in str(error)
            continue
        fitted += 1
        held = np.isfinite(fit.cycle.estimate)
        assert held.any()
        agree((fit.trend + fit.cycle.estimate)[held], y.iloc[:size][held])
        assert np.isfinite(fit.tables["filter_losses"]["cycle_loss"]).all()
    assert fitted


@pytest.mark.parametrize(
    ("method", "settings"),
    [(method, {}) for method in SKIP_GAPS + NEED_ALL]
    + [("spline", {"degree": 3, "min_period_years": 1.5})],
)
def test_the_weights_give_the_estimates(method, settings):
    y = sample().copy()
    y.iloc[[100, -3]] = np.nan
    fit = pickle.loads(pickle.dumps(decompose(y, method, **settings)))
    found = fit.estimates["estimate"]
    for row in np.flatnonzero(np.isfinite(fit.cycle.estimate))[[0, 1, 5, 90, -1]]:
        weights = filter_weights(fit, y.index[row])
        assert weights["lag"].iloc[row] == 0
        constant = found.get("constant", 0) + found.get("drift", 0) * -(
            weights["cycle"] @ weights["lag"]
        )
        np.testing.assert_allclose(
            weights["trend"] @ y.fillna(0) + constant, fit.trend[row], atol=1e-6
        )
        np.testing.assert_allclose(
            weights["cycle"] @ y.fillna(0) - constant, fit.cycle.estimate[row], atol=1e-6
        )


def test_hp_gain_in_mid_sample_is_the_textbook_one():
    gain = filter_gain(decompose(sample(), "hp"), "1985Q1")
    penalty = 1600 * (2 - 2 * np.cos(2 * np.pi / (4 * gain["period_years"]))) ** 2
    np.testing.assert_allclose(gain["cycle_gain"], penalty / (1 + penalty), atol=1e-6)
    np.testing.assert_allclose(gain["cycle_phase"], 0, atol=1e-4)


def test_gain_and_phase_describe_what_a_filter_does_to_a_wave():
    t, frequency = np.arange(200), 2 * np.pi / 24
    fit = decompose(pd.Series(np.cos(frequency * t), sample().index[:200]), "hp-one-sided")
    at = filter_gain(fit, periods_years=[6]).iloc[0]
    assert at["trend_phase"] < 0
    for name, part in (("trend", fit.trend), ("cycle", fit.cycle.estimate)):
        agree(part[-1], at[f"{name}_gain"] * np.cos(frequency * 199 + at[f"{name}_phase"]))


def test_the_loss_matches_equation_4_8_for_any_band():
    loss = filter_loss(decompose(sample().iloc[:50], "hp"), min_period_years=2, max_period_years=10)
    hat, low = dense.hp_hat(np.full(48, 1600)), np.pi / 20 >= dense.GRID
    agree(loss["trend_loss"], dense.losses(hat, low))
    agree(loss["cycle_loss"], dense.losses(np.eye(50) - hat, ~low & (np.pi / 4 >= dense.GRID)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: filter_weights(decompose(y, "baxter-king"), "2022Q1"), "no estimate for 2022Q1"),
        (lambda y: filter_gain(decompose(y, "hp"), "2050"), "outside the data"),
        (lambda y: filter_gain(decompose(y, "hp"), periods_years=[0.1]), "two observations"),
        (lambda y: filter_loss(y), "fresh fit of a linear filter"),
        (lambda y: decompose(y, "hp", smoothing=0), "smoothing"),
        (lambda y: decompose(y, "hamilton", horizon_years=0.1), "whole number"),
        (lambda y: decompose(y, "quast-wolters", min_horizon_years=4), "must not exceed"),
        (lambda y: decompose(y, "baxter-king", min_period_years=8), "below max_period_years"),
        (lambda y: decompose(0 * y + np.arange(len(y)), "beveridge-nelson"), "constant rate"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call(sample())
