import numpy as np
import pandas as pd
import pytest

from cycle_core import InputError, decompose
from cycle_core.adjustment import adjust
from cycle_core.observed import observe
from cycle_core.outliers import OutlierSettings
from cycle_core.settings import Settings
from tests.helpers import sample


def shifted(y, date="1995", size=15):
    return y + size * (y.index >= date)


def warnings(y, **settings):
    return adjust(observe(y), OutlierSettings(**settings)).warnings


def test_a_step_is_measured_better_than_by_the_jump_alone():
    rng, dates = np.random.default_rng(0), pd.period_range("1980Q1", periods=160, freq="Q")
    ours, jumps = [], []
    for _ in range(100):
        y = pd.Series(rng.normal(size=160) + 0.2 * rng.normal(2, size=160).cumsum(), dates)
        ours.append(adjust(observe(y), Settings(breaks="2000Q1")).steps[-1])
        jumps.append(y.diff().iloc[80] - y.diff().mean())
    assert abs(np.mean(ours)) < 0.25
    assert np.std(ours) < 0.8 * np.std(jumps)


@pytest.mark.parametrize("size", [-12, 15])
def test_a_lasting_jump_is_warned_of_until_it_is_declared(size):
    y = shifted(sample(), size=size)
    (warning,) = warnings(y)
    assert 'add "1995Q1" to the setting breaks' in warning
    assert not warnings(y, breaks=["1995Q1"])


def test_recessions_and_strikes_are_no_breaks():
    for name in ("GDPC1", "GPDIC1", "INDPRO", "HOANBS", "CPIAUCSL"):
        assert not warnings(sample(name))
    assert not warnings(sample("UNRATE", log=False))
    assert not warnings(shifted(shifted(sample(), size=-15), "1995-07"))


def test_irelands_is_the_one_break_in_twenty_economies(reference):
    gdp = 100 * np.log(pd.read_csv(reference / "world/gdp.csv", index_col=0, parse_dates=True))
    (warning,) = warnings(gdp)
    assert '"IRL@2015Q1"' in warning
    cycle = decompose(gdp["IRL"], "trend-cycle", draws=0, breaks="2015Q1").components.cycle
    assert abs(cycle.diff()["2015-01-01"]) < 3


def test_a_break_may_be_one_series_own_or_lie_in_a_gap_or_past_the_data():
    frame = pd.concat([shifted(sample()).drop("1995-01-01"), sample("GPDIC1")], axis=1, sort=True)
    found = adjust(observe(frame), Settings(breaks=["GDPC1@1995Q1", "2030"]))
    assert found.steps[:, 0] == pytest.approx(15 * (frame.index >= "1995"), abs=1.5)
    assert not found.steps[:, 1].any()
    assert "of GDPC1 have no effect: 2030" in found.notes[0]


@pytest.mark.parametrize(
    ("entry", "cause"), [("soon", "not a date"), ("GDP@1995", "unknown series 'GDP'")]
)
def test_a_bad_entry_is_named(entry, cause):
    with pytest.raises(InputError, match=cause):
        decompose(sample(), "hp", breaks=entry)
