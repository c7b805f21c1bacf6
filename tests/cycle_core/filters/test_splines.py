"""The penalized splines against their dense forms and the tables of Bloechl (2014)."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from cycle_core import InputError, NotApplicableError
from cycle_core.filters import (
    baxter_king,
    filter_gain,
    filter_loss,
    filter_weights,
    hp,
    hp_flexible,
    penalty as penalties,
    spline,
)
from cycle_core.filters.basis import Basis
from cycle_core.filters.gains import Response
from cycle_core.filters.hodrick_prescott import hp_trend
from cycle_core.filters.ideal import thesis_grid
from cycle_core.filters.penalty import Penalty
from tests.helpers import read_series
from tests.oracles import dense_splines as dense
from tests.oracles.splines import unit_root_p_values, years


def walk(size, frequency="Q", seed=0):
    values = np.random.default_rng(seed).normal(0.5, size=size).cumsum()
    return pd.Series(values, pd.period_range("1950", periods=size, freq=frequency))


def penalty_of(fit):
    found = fit.estimates["estimate"]
    return Penalty(found["smoothing"], int(found.get("end_knots", 0)), found.get("end_slope", 0))


@given(
    degree=st.integers(1, 3),
    count=st.integers(3, 40),
    power=st.floats(-2, 9),
    gaps=st.sets(st.integers(1, 38), max_size=8),
)
def test_the_banded_spline_is_the_truncated_power_spline(degree, count, power, gaps):
    y = walk(40)
    y.iloc[list(gaps)] = np.nan
    fit = spline(y, degree=degree, knots=count, smoothing=10**power)
    knots = np.linspace(0, 39, count)[1:-1]
    hat = dense.hat(40, degree, knots, np.full(count - 2, 10**power), y.notna().to_numpy())
    np.testing.assert_allclose(fit.trend, hat @ y.fillna(0), atol=1e-7)
    np.testing.assert_allclose(filter_weights(fit)["trend"], hat[-1], atol=1e-8)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_uneven_knots_with_a_rising_penalty(degree):
    rows = [3, 4, 10, 17, 25, 26, 31, 40, 44, 52, 57]
    y = walk(60)
    fit = spline(y, degree=degree, knots=[*y.index[rows], "2050"], preset="paper")
    best = penalty_of(fit)
    hat = dense.hat(60, degree, rows, best.at_knots(len(rows)))
    np.testing.assert_allclose(fit.trend, hat @ y, atol=1e-7)

    def total(slope):
        at_knots = best._replace(end_slope=slope).at_knots(len(rows))
        return dense.losses(dense.hat(60, degree, rows, at_knots), np.pi / 16 >= dense.GRID).sum()

    # For degree 3 the loss falls without end, and the search stops where the gain is rounding.
    assert all(total(best.end_slope) < total(best.end_slope * by) + 1e-7 for by in (0.98, 1.02))


@pytest.mark.parametrize(("size", "degree", "knots"), [(30, 1, None), (31, 2, 9), (31, 3, (4, 20))])
def test_losses_by_smoothed_waves_match_the_hat_matrix(size, degree, knots):
    basis = Basis.of(size, degree, knots)
    at_knots = Penalty(300.0, 1, 500.0).at_knots(len(basis.jumps))
    inner = knots if isinstance(knots, tuple) else np.linspace(0, size - 1, knots or size)[1:-1]
    hat, ideal = dense.hat(size, degree, inner, at_knots), 1.0 * (dense.GRID <= 0.3)
    response = Response(basis, thesis_grid(), even=not isinstance(knots, tuple))
    np.testing.assert_allclose(response.losses(at_knots, ideal), dense.losses(hat, ideal), 1e-8)
    np.testing.assert_allclose(
        response.middle_gain(at_knots), dense.gains(hat[14 + size % 2]), atol=1e-8
    )


@pytest.mark.parametrize(
    ("degree", "smoothing", "digit", "slope", "count", "fixed", "flexible"),
    [
        (1, 821, 1, 654, 21, (0.019, 0.320, 4.706), (0.019, 0.144, 4.035)),
        (2, 79678, 1, 112_500, 28, (0.013, 0.602, 5.259), (0.013, 0.330, 4.264)),
        (3, 18.7e6, 1e5, 40.6e6, 35, (0.009, 0.886, 6.232), (0.010, 0.552, 4.911)),
    ],
)
def test_tables_4_1_and_4_2(degree, smoothing, digit, slope, count, fixed, flexible):
    common = {"degree": degree, "max_period_years": years(0.196), "preset": "paper"}
    for rising, printed in ((False, fixed), (True, flexible)):
        fit = spline(walk(140), flexible=rising, **common)
        loss = filter_loss(fit)["trend_loss"].to_numpy()
        assert (loss[69], loss[-1], loss.sum()) == pytest.approx(printed, abs=5e-4)
    found = penalty_of(fit)
    assert found.smoothing == pytest.approx(smoothing, abs=digit / 2)
    assert found.end_knots == count
    # The loss is flat in the slope. The printed one is near ours, and its loss is higher.
    assert found.end_slope == pytest.approx(slope, rel=0.005)
    at_knots = found._replace(end_slope=slope).at_knots(138)
    hat = dense.hat(140, degree, np.arange(1, 139), at_knots)
    assert loss.sum() < dense.losses(hat, dense.GRID <= 0.196).sum()


def hp_losses(size, chosen):
    """Equation 5.10."""
    middle = dense.gains(dense.hp_hat(np.full(size - 2, chosen.smoothing))[(size - 1) // 2])
    return dense.losses(dense.hp_hat(chosen.at_knots(size - 2)), middle)


def test_table_5_1():
    fit = hp_flexible(walk(100), preset="paper")
    found = penalty_of(fit)
    assert found == pytest.approx((1600, 27, 1294.72), abs=0.01)
    np.testing.assert_allclose(fit.trend, dense.hp_hat(found.at_knots(98)) @ walk(100), atol=1e-8)
    for chosen, printed in (
        (Penalty(1600), (0, 0.23956, 1.76382)),
        (found, (0.00015, 0.09078, 1.16872)),
    ):
        loss = hp_losses(100, chosen)
        assert (loss[49], loss[-1], loss.sum()) == pytest.approx(printed, abs=5e-6)


@pytest.mark.parametrize(
    ("smoothing", "count", "slope", "size"),
    [(5, 5, 19, 100), (100, 13, 144, 100), (500, 20, 513, 100), (1000, 24, 880, 125),
     (1250, 25, 1165, 150), (12_000, 46, 5673, 200), (18_000, 51, 7752, 250)],
)  # fmt: skip
def test_rows_of_table_5_2(smoothing, count, slope, size):
    found = penalty_of(hp_flexible(walk(size), smoothing=smoothing, preset="paper"))
    assert (found.end_knots, round(found.end_slope)) == (count, slope)


@pytest.mark.parametrize(
    ("size", "printed"),
    [
        (150, Penalty(3000, 29, 4073)),
        (135, Penalty(1600, 27, 1304.22)),
        (91, Penalty(1600, 27, 1242.48)),
    ],
)
def test_where_the_thesis_prints_another_optimum_ours_has_the_lower_loss(size, printed):
    found = penalty_of(hp_flexible(walk(size), smoothing=printed.smoothing, preset="paper"))
    assert hp_losses(size, found).sum() < hp_losses(size, printed).sum()


@pytest.mark.parametrize(("size", "smoothing"), [(24, 1600.0), (60, 6.25), (70, 400.0)])
def test_the_search_finds_the_best_of_all_counts_of_end_knots(size, smoothing):
    response = Response(Basis.of(size, 1, None), thesis_grid(), even=True)
    ideal = response.middle_gain(np.full(size - 2, smoothing))

    def total(chosen):
        return response.losses(chosen.at_knots(size - 2), ideal).sum()

    candidate = penalties.direct(total, smoothing)
    least = min(candidate(count, np.log(smoothing))[0] for count in range(1, size // 2))
    for preset, slack in (("paper", 1e-9), ("default", 1e-4)):
        found = penalty_of(hp_flexible(walk(size), smoothing=smoothing, preset=preset))
        assert total(found) <= least * (1 + slack)


def test_the_indirect_method_solves_equation_5_13():
    found = penalty_of(hp_flexible(walk(100), criterion="indirect", preset="paper"))
    assert found == pytest.approx((1600, 27, 1708), abs=0.5)
    own = np.diag(dense.hp_hat(found.at_knots(98)))
    assert own @ own == pytest.approx(100 * dense.hp_hat(np.full(98, 1600))[49, 49] ** 2, 1e-8)
    assert hp_losses(100, found).sum() == pytest.approx(1.1706, abs=5e-5)


def test_a_long_series_has_the_optimum_of_the_shortened_one():
    whole = penalties._optimise(500, 1, None, penalties._Aim(1600.0, 1600**-0.25, "direct"), True)
    assert penalty_of(hp_flexible(walk(500), preset="paper")) == pytest.approx(whole, rel=1e-5)


def middle_loss(method, column, **settings):
    fit = method(walk(130), preset="paper", **settings)
    return filter_loss(fit, [fit.data.periods[64]])[column].item()


@pytest.mark.parametrize(
    ("cutoff", "lags", "printed"),
    [
        (0.196, (12, 36), (0.0228, 0.0095, 0.0191, 0.0093)),
        (0.785, (3, 9), (0.0890, 0.0357, 0.0814, 0.0380)),
    ],
)
def test_table_6_2(cutoff, lags, printed):
    """For degree 3 the thesis prints 0.0095 and 0.0379; the dense form agrees with ours."""
    band = {"min_period_years": 0, "max_period_years": years(cutoff)}
    found = [middle_loss(baxter_king, "trend_loss", lags=n, **band) for n in lags]
    found += [middle_loss(spline, "trend_loss", degree=d, flexible=False, **band) for d in (1, 3)]
    assert found == pytest.approx(printed, abs=5e-5)


def test_table_6_3():
    band = {"min_period_years": years(1.048), "max_period_years": years(0.196)}
    found = [middle_loss(spline, "cycle_loss", degree=d, flexible=False, **band) for d in (1, 3)]
    found.append(middle_loss(baxter_king, "cycle_loss", **band))
    assert found == pytest.approx((0.136, 0.060, 0.046), abs=5e-4)


def test_the_pattern_of_table_6_1():
    """Unit roots survive heavy smoothing of short series."""
    table = unit_root_p_values(replications=25, smoothings=(10, 1e4, 1e6))
    assert (np.diff(table, axis=1) > 0).all()
    assert (np.diff(table, axis=0) < 0).all()
    assert (table[:, 0] < 0.02).all()
    assert table[0, -1] > 0.3


def test_a_band_pass_splits_three_waves():
    t = np.arange(400)
    slow, middle, fast = (np.sin(2 * np.pi * t / period) for period in (200, 14, 2.5))
    y = pd.Series(0.3 * t + slow + middle + fast, walk(400).index)
    fit = spline(y, degree=3, min_period_years=1.5)
    inner = slice(80, -80)
    np.testing.assert_allclose(fit.trend[inner], (0.3 * t + slow)[inner], atol=0.02)
    np.testing.assert_allclose(fit.cycle.estimate[inner], middle[inner], atol=0.02)
    np.testing.assert_allclose(fit.irregular[inner], fast[inner], atol=0.02)


def test_a_linear_spline_with_given_smoothing_is_the_hp_filter():
    y = walk(120)
    np.testing.assert_allclose(spline(y, smoothing=1600).trend, hp(y).trend, atol=1e-9)
    flexible = spline(y, smoothing=1600, flexible=True)
    np.testing.assert_allclose(flexible.trend, hp_flexible(y).trend, atol=1e-9)


def test_extreme_smoothing_gives_the_least_squares_polynomial():
    y, t = walk(200) + 1000, np.arange(200)
    line = np.polyval(np.polyfit(t, y, 1), t)
    np.testing.assert_allclose(hp_trend(y.to_numpy(copy=True), 1e18, False), line, atol=1e-6)
    np.testing.assert_allclose(spline(y, smoothing=1e18).trend, line, atol=1e-6)


@pytest.mark.parametrize(("frequency", "size"), [("Y", 40), ("Q", 160), ("M", 480)])
def test_the_default_cut_off_is_eight_years_at_every_frequency(frequency, size):
    fit = spline(walk(size, frequency), degree=2)
    gain = filter_gain(fit, "1970", [3, 8, 24])["trend_gain"]
    assert gain.tolist() == pytest.approx([0, 0.5, 1], abs=0.06)


def test_swiss_gdp_ends_with_a_wider_gap_under_the_flexible_penalty(reference):
    """Section 5.4."""
    y = read_series(reference / "europe" / "CHE_RGDP_2014.csv").loc[:"2013-07"]
    plain, flexible = hp(y), hp_flexible(y, preset="paper")
    assert len(y) == 135
    assert flexible.trend[-1] > plain.trend[-1]
    assert np.abs(flexible.trend - plain.trend)[55:80].max() < 0.02


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"smoothing": 10, "max_period_years": 8}, InputError, "not both"),
        ({"max_period_years": 0.5}, InputError, "exceed two observations"),
        ({"min_period_years": 9}, InputError, "below max_period_years"),
        ({"max_period_years": 50}, NotApplicableError, "span a period of 50 years"),
        ({"knots": 2}, InputError, "at least 3"),
        ({"knots": 1990}, NotApplicableError, "60 dates for 1990 knots"),
        ({"knots": ["2050"]}, NotApplicableError, "no knot lies inside"),
        ({"knots": ["soon"]}, InputError, "not a date"),
        ({"degree": 4}, InputError, "degree"),
    ],
)
def test_bad_settings_are_named(settings, error, message):
    with pytest.raises(error, match=message):
        spline(walk(60), **settings)
