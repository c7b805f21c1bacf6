"""`recession-probability` on simulated panels, on real ones, and on bad input."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from cycle_core import InputError, NotApplicableError, decompose
from cycle_core.economics.nber import RECESSIONS
from tests.helpers import read_series, sample
from tests.oracles.recessions import reliability, simulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
US = pd.DataFrame(
    {name: sample(name, log=name != "UNRATE") for name in ("PAYEMS", "INDPRO", "UNRATE")}
)["1960":]


def fitted(frame, **settings):
    return decompose(frame, "recession-probability", **{"draws": 0} | settings)


def chances(frame, **settings):
    return fitted(frame, **settings).tables["recession_probabilities"].set_index("date")


def test_simulated_probabilities_are_calibrated():
    panels = [simulate(seed) for seed in range(20)]
    found = pd.concat([chances(frame).assign(truth=truth) for frame, truth in panels])
    for column in ("filtered", "smoothed"):
        bins = reliability(found[column].to_numpy(), found.truth.to_numpy())
        assert_allclose(bins.found, bins.stated, atol=0.08)
    assert ((found.smoothed - found.truth) ** 2).mean() < 0.04


def test_draws_give_intervals_and_change_nothing_else():
    fit = fitted(US, draws=100)
    assert fit.estimates.eval("lower < estimate < upper").all()
    assert list(np.sign(fit.estimates.filter(like="shift.", axis=0).estimate)) == [-1, -1, 1]
    assert fit.main_table.equals(fitted(US).main_table)


def test_the_us_calls_are_the_nber_s_recessions():
    fit = fitted(US)
    calls = fit.tables["recession_calls"].query("date >= '1965'")
    official = pd.PeriodIndex([month for pair in RECESSIONS[4:] for month in pair], freq="M")
    assert list(calls.kind) == ["peak", "trough"] * 8
    misses = np.abs(pd.PeriodIndex(calls.date, freq="M").asi8 - official.asi8)
    assert np.median(misses) <= 1
    assert misses.max() <= 8
    assert not fit.warnings


def test_slow_recoveries_and_the_rebound_of_2020_are_no_recessions():
    found = chances(US)
    for first, last in [("1991-09", "1993"), ("2002-06", "2004"), ("2020-06", "2022")]:
        assert found.smoothed[first:last].max() < 0.5
    assert found.filtered["2020-03":"2020-04"].min() > 0.9


def test_2020_does_not_redefine_a_recession():
    with_it, without = (fitted(frame) for frame in (US, US[:"2019"]))
    assert_allclose(with_it.estimates.estimate[2:], without.estimates.estimate[2:], rtol=0.1)
    turns = [fit.tables["recession_calls"].date for fit in (with_it, without)]
    assert (turns[0][:-2] - turns[1]).abs().max() <= pd.Timedelta(days=31)


def test_a_sample_whose_only_recession_is_2020_s_is_the_right_way_up():
    calls = fitted(US["2011":]).tables["recession_calls"]
    assert list(calls.date.dt.strftime("%Y-%m")) == ["2020-02", "2020-04"]


def test_seasons_are_removed():
    seasons = np.resize([-6, -3, 2, 0, 1, 4, -9, 3, 5, 4, 1, -2], len(US))
    fit = fitted(US.assign(INDPRO=US.INDPRO + seasons))
    assert set(fit.tables["seasonals"].member) == {"INDPRO"}
    assert np.abs(fit.main_table.smoothed - chances(US).smoothed.to_numpy()).mean() < 0.02


def test_names_order_signs_and_units_say_nothing():
    other = pd.DataFrame({"x": -US.UNRATE / 100, "y": 7 - US.INDPRO, "z": US.PAYEMS * 1e6})
    assert_allclose(chances(other), chances(US), atol=1e-6)
    assert "Rising in recessions: y." in fitted(other).notes


def test_directions_can_be_given():
    assert_allclose(chances(US, countercyclical="UNRATE"), chances(US))
    assert "The members disagree: UNRATE has" in fitted(US, countercyclical=[]).warnings[0]
    with pytest.raises(InputError, match="Did you mean 'UNRATE'"):
        fitted(US, countercyclical=["UNRAT"])


def test_ragged_ends_and_gaps():
    frame = US[:"2008-11"].copy()
    frame.loc[:"1975", "PAYEMS"] = frame.loc["2008-10":, "INDPRO"] = np.nan
    frame.loc["1990-11"] = frame.loc["1994":"1996", "UNRATE"] = np.nan
    found = chances(frame)
    assert found.index.tolist() == frame.index.tolist()
    assert found.smoothed[["1974-12-01", "1990-11-01", "2008-11-01"]].min() > 0.9
    assert found.smoothed["1997"].max() < 0.1


def test_a_quarterly_value_counts_at_its_quarter_s_end_wherever_it_stands():
    first = US[["UNRATE"]].assign(GDP=sample())[:"2008-12"]
    found = chances(first)
    for gdp in (first.GDP.shift(1), first.GDP.shift(2), first.GDP.ffill()):
        assert_allclose(chances(first.assign(GDP=gdp)), found)
    assert chances(first[:"2008-10"]).index[-1] == pd.Timestamp("2008-12")


def test_a_quarterly_panel_is_answered_by_month():
    found = chances(pd.DataFrame({"GDP": sample(), "hours": sample("HOANBS")}))
    assert len(found["2008":"2008"]) == 12
    assert found.smoothed["2008-11-01"] > 0.9 > 0.1 > found.smoothed["2005"].max()


def test_a_stricter_rule_calls_later_or_never():
    default, paper = (fitted(US, preset=p).tables["recession_calls"] for p in ("default", "paper"))
    both = default.merge(paper, on=["kind", "date"])
    assert len(both) > 10
    assert (both.called_x <= both.called_y).all()
    assert pd.Timestamp("2020-02") in set(default.date) - set(paper.date)


def test_warnings():
    calm = fitted(US["2010":"2019"])
    assert calm.tables["recession_calls"].empty
    assert calm.main_table.smoothed.max() < 0.5
    assert any("No recession is called" in text for text in calm.warnings)
    assert any("shorter than 15 years" in text for text in calm.warnings)
    noisy = US.assign(noise=np.random.default_rng(0).standard_normal(len(US)).cumsum())
    assert fitted(noisy).warnings[0].startswith("The members disagree: noise has")
    assert np.abs(chances(noisy) - chances(US)).mean().max() < 0.01


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (US["2016":], "too short: 81 months"),
        (US.assign(INDPRO=US.INDPRO["2021":]), "INDPRO is too short"),
        (US.assign(INDPRO=US.INDPRO[::12]), "INDPRO is annual"),
        (US.assign(line=np.arange(len(US)) / 10), "line changes by the same amount"),
        (pd.DataFrame({"a": US.INDPRO[:"1990"], "b": US.UNRATE["1991":]}), "no overlap: b"),
    ],
)
def test_panels_that_cannot_be_used(frame, cause):
    with pytest.raises(NotApplicableError, match=cause):
        fitted(frame)


def test_no_us_call_from_2022_to_2025(reference):
    frame = pd.DataFrame(
        {name: read_series(reference / f"latest/{name}.csv", name != "UNRATE") for name in US}
    )
    assert fitted(frame["1947":]).tables["recession_calls"].date.max() < pd.Timestamp("2021")


def test_japan_s_recession_of_2008(reference):
    production, rate = (
        pd.read_csv(reference / f"world/{name}.csv", index_col=0, parse_dates=True).JPN
        for name in ("production_adjusted", "unemployment")
    )
    found = chances(pd.DataFrame({"a": rate, "b": 100 * np.log(production)}))
    assert found.smoothed["2008-10":"2009-02"].min() > 0.9
    assert found.smoothed["2003":"2007"].max() < 0.5
