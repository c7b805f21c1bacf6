"""trend-cycle and tv-spectrum on real series: official gaps, deep recessions, 2020, warnings."""

from collections import Counter

import numpy as np
import pandas as pd

import cycle_core
from benchmarks.harness import reference, report
from benchmarks.study_forecasts import known_on
from tests.helpers import read_series
from tests.oracles import countries
from tests.oracles.countries import gap

METHODS = ("tv-spectrum", "trend-cycle")
DOUBTS = ("lower limit", "upper limit", "nearly nothing", "nearly the whole", "more flexible")


def _latest(name: str) -> pd.Series:
    return read_series(reference(f"latest/{name}.csv"), log=name != "UNRATE")


def official_gaps(method: str) -> None:
    found = countries.beside_the_imf(reference(""), method)
    report("median correlation with the IMF's gaps", found["correlation"].median(), at_least=0.88)
    report("lowest correlation", found["correlation"].min())
    report("lowest amplitude", found["amplitude"].min(), at_least=0.5)
    report("share of the IMF's gaps in the band", found["inside"].mean())
    report("lowest share", found["inside"].min(), detail=found["inside"].idxmin())
    rows = pd.read_csv(reference("vintages/GDPC1.csv"), dtype={"realtime_end": str})
    months = pd.period_range("1970-05", "2018-02", freq="M")[::3]
    gaps = [gap(known_on(rows, f"{month}-28")["1947":], method) for month in months]
    first = pd.Series({each.index[-1]: each.iloc[-1] for each in reversed(gaps)})
    cbo = (_latest("GDPC1") - _latest("GDPPOT")).dropna().to_period("Q")
    least = 0.75 if method == "tv-spectrum" else None
    report("first US estimates, 1970 to 2017, with the CBO's gap", first.corr(cbo), at_least=least)


def recessions(method: str) -> None:
    gdp = countries.world(reference(""), "gdp")
    report("payrolls in 2010-02", gap(_latest("PAYEMS"), method)["2010-02-01"], at_most=-3)
    report("unemployment in 2011-12", gap(_latest("UNRATE"), method)["2011-12-01"], at_least=1.5)
    report("Spain's GDP in 2013Q2", gap(gdp["ESP"], method)["2013-04-01"])
    report("Greece's GDP in 2013Q1", gap(gdp["GRC"], method)["2013-01-01"])


def pandemic(method: str) -> None:
    """For the countries whose GDP fell over 5% in 2020Q2, but Ireland, which has other swings."""
    found = pd.DataFrame(
        countries.through_the_pandemic(y, method)
        for code, y in countries.world(reference(""), "gdp").items()
        if y.diff()[countries.WORST] < -5 and y.index[0].year < 2001 and code != "IRL"
    )
    moves = found["largest move"]
    report("least share of 2020's fall in the cycle", found["fall in cycle"].min(), at_least=0.6)
    report("largest move of the newest trend, median", moves.median(), at_most=2)
    report("largest move of the newest trend, worst", moves.max())
    report("history with and without 2020 on, worst", found["history"].min(), at_least=0.95)
    for name in ("GDPC1", "INDPRO", "PAYEMS", "HOANBS"):
        y = _latest(name)
        history = gap(y, method)[:"2014"].corr(gap(y[:"2019"], method))
        report(f"history with and without 2020 on, {name}", history, at_least=0.97)


def contradictions(method: str) -> None:
    count = 0
    for y in countries.world(reference(""), "gdp").values():
        fit = cycle_core.decompose(y, method, draws=200)
        newest, chances = fit.cycle.estimate[-1], fit.tables["phase_probabilities"].iloc[-1]
        above = chances["above_rising"] + chances["above_falling"]
        count += abs(newest) > 0.01 and (newest > 0) != (above > 0.5)
    report("newest estimates that contradict their probability", count, at_most=0)


def doubts() -> None:
    """FRED-MD's series, in logs where its own transform takes them."""
    table = pd.read_csv(reference("downloads/2026-02-MD.csv"), index_col=0)
    codes, table = table.iloc[0], table.iloc[1:]
    table.index = pd.to_datetime(table.index)
    for settings in ({}, {"order": 1}):
        found: Counter[str] = Counter()
        for name, x in table.items():
            y = (100 * np.log(x) if codes[name] in (4, 5, 6) else x).dropna()
            warnings = " ".join(cycle_core.trend_cycle(y, draws=0, **settings).warnings)
            found.update(words for words in DOUBTS if words in warnings)
        print(f"  trend-cycle {settings}, warnings on {table.shape[1]} series: {dict(found)}")


def run() -> None:
    for method in METHODS:
        print(method)
        official_gaps(method)
        recessions(method)
        pandemic(method)
        contradictions(method)
    doubts()
