"""What every single-series method does with awkward and bad input."""

import inspect

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cycle_core
from cycle_core import InputError, NotApplicableError
from tests.helpers import sample

GDP = sample()["1970":"2015"]
EVERY = pytest.mark.parametrize(
    "method", [m.name for m in cycle_core.methods().values() if m.takes == "series"]
)


@EVERY
@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (GDP[:2], "too short"),
        (GDP * 0 + 5, "constant"),
        (pd.concat([GDP, GDP["1980":"1980"]]), "duplicate dates: 1980Q1"),
        (GDP.mask(GDP.index == "1990-04-01", np.inf), "infinite values at 1990Q2"),
        (GDP.reset_index(drop=True), "dates or periods"),
        (GDP.set_axis(pd.date_range("2000", periods=len(GDP))), "daily or weekly"),
        (GDP.astype(str) + "x", "must be numbers"),
    ],
)
def test_bad_data_name_the_series_and_the_cause(method, y, cause):
    with pytest.raises(InputError, match=f"^GDPC1: .*{cause}"):
        cycle_core.decompose(y, method)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "tv_spectrum"}, "unknown method 'tv_spectrum'. Did you mean 'tv-spectrum'"),
        ({"drawz": 3}, "unknown setting 'drawz'. Did you mean 'draws'"),
        ({"coverage": 90}, "coverage = 90"),
        ({"draws": 10**6}, "dates times draws"),
        ({"fixed": {"damping": 1}}, "damping can be at most"),
        ({"bounds": {"period_years": (8, 2)}}, "rising order"),
        ({"fixed": {"period_years": 0.1}}, "at least two observations"),
        ({"intervals": "pipeline"}, "needs likelihood = 'whittle'"),
        ({"parameters_at": "1800"}, "outside the data"),
        ({"start": "soon"}, "not a date"),
        ({"start": 2030}, "no observations from 2030"),
    ],
)
def test_bad_settings_name_the_series_and_the_cause(arguments, cause):
    with pytest.raises(InputError, match=f"^GDPC1: .*{cause}"):
        cycle_core.decompose(GDP, **arguments)


@EVERY
def test_gaps_are_bridged_or_named(method):
    holed = GDP.drop(pd.to_datetime(["1985-04-01", "1985-07-01"]))
    try:
        parts = cycle_core.decompose(holed, method, draws=0).components
    except NotApplicableError as error:
        assert "1985Q2, 1985Q3" in str(error)
    else:
        assert parts.index.tolist() == GDP.index.tolist()
        assert (
            parts.loc["1980":"2010", ["trend", "cycle"]]
            .drop(parts["1985-04":"1985-07"].index)
            .notna()
            .all()
            .all()
        )


@EVERY
def test_the_form_of_the_index_changes_nothing(method):
    expected = cycle_core.decompose(GDP, method, draws=0).components
    periods = GDP.to_period("Q")
    for y in (periods, periods.to_timestamp(how="end"), GDP[::-1]):
        assert_allclose(cycle_core.decompose(y, method, draws=0).components, expected)


@pytest.mark.parametrize("method", ["trend-cycle", "tv-spectrum"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_units_of_the_data_do_not_matter(method, factor):
    expected = cycle_core.decompose(GDP, method, draws=0).cycle.estimate
    assert_allclose(
        cycle_core.decompose(GDP * factor, method, draws=0).cycle.estimate / factor,
        expected,
        atol=2e-3,
    )


@pytest.mark.parametrize("method", ["trend-cycle", "tv-spectrum"])
def test_annual_data_and_a_straight_line(method):
    annual = sample()[:"2019"].resample("YS").mean()
    assert cycle_core.decompose(annual, method, draws=50).components["cycle"]["1982"].item() < -2
    with pytest.raises(InputError, match="straight line"):
        cycle_core.decompose(pd.Series(np.arange(len(GDP)) * 0.5, GDP.index), method)


@pytest.mark.parametrize("name", cycle_core.methods())
def test_each_method_is_a_documented_function(name):
    function = getattr(cycle_core, name.replace("-", "_"))
    assert "coverage" in inspect.signature(function).parameters
    assert cycle_core.methods()[name].description in function.__doc__
