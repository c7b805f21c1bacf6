"""Recession probabilities: calibration, first estimates for the US, and other countries."""

import numpy as np
import pandas as pd

from benchmarks.harness import reference, report
from cycle_core.economics.nber import RECESSIONS
from cycle_core.recessions import recession_probability
from tests.helpers import read_series
from tests.oracles.recessions import reliability, simulate
from tests.oracles.warehouse import traced_calls

PANELS = 30
DESIGNS = {
    "monthly": {},
    "a quarterly member": {"quarterly": True},
    "a persistent factor": {"persistence": 0.3, "depth": 1.8},
}
MEMBERS = ("PAYEMS", "INDPRO", "UNRATE")


def _calibration():
    for name, design in DESIGNS.items():
        panels = [simulate(seed, **design) for seed in range(PANELS)]
        stated = [recession_probability(frame, draws=0).main_table.filtered for frame, _ in panels]
        bins = reliability(np.concatenate(stated), np.concatenate([truth for _, truth in panels]))
        report(
            f"simulated, {name}: largest error of calibration",
            (bins.stated - bins.found).abs().max(),
            detail=", ".join(f"{row.stated:.2f}: {row.found:.2f}" for row in bins.itertuples()),
        )


def _table(name):
    return pd.read_csv(reference(f"{name}.csv"), index_col=0, parse_dates=True)


def _vintages(name):
    """A function from a month to the series as it was known at its end."""
    rows = _table(f"vintages/{name}").dropna()
    start, end = (rows[f"realtime_{edge}"].to_numpy("M8[D]") for edge in ("start", "end"))

    def known(month):
        day = np.datetime64(month.end_time.date())
        return rows.value[(start <= day) & (day <= end)].sort_index()

    return known


def _us_frames():
    payrolls, production, early_rate, rate = map(_vintages, (*MEMBERS, "fred-md/UNRATE"))
    for month in pd.period_range("1977-02", "2024-02", freq="M"):
        members = {
            "PAYEMS": 100 * np.log(payrolls(month)),
            "INDPRO": 100 * np.log(production(month)),
            "UNRATE": (rate if month >= pd.Period("1999-08") else early_rate)(month),
        }
        yield month, pd.DataFrame(members)["1947":]


def _score(name, first, brier=None):
    """Score first estimates by month. A false alarm lies over six months from any recession."""
    truth = pd.Series(0, pd.period_range("1945", "2030", freq="M"))
    for peak, trough in RECESSIONS:
        truth[pd.Period(peak) + 1 : trough] = 1
    report(f"{name}: Brier score", ((first - truth) ** 2).mean(), at_most=brier)
    far = truth.rolling(13, center=True).max() == 0
    lasting = first.rolling(2).min()[far[first.index]]
    alarm = lasting >= 0.5
    report(
        f"{name}: false alarms",
        (alarm & ~alarm.shift(fill_value=False)).sum(),
        at_most=0 if brier else None,
        detail=f"(highest for two months running: {lasting.max():.2f}, to {lasting.idxmax()})",
    )
    starts = [pd.Period(peak) + 1 for peak, _ in RECESSIONS if pd.Period(peak) > first.index[0]]
    delays = [((first[start:] >= 0.5).idxmax() - start).n for start in starts]
    report(f"{name}: longest delay", max(delays), at_most=4 if brier else None, detail=str(delays))


def _real_time():
    first, calls = {}, {}
    for vintage, frame in _us_frames():
        tables = recession_probability(frame, draws=0).tables
        month = frame.PAYEMS.last_valid_index()
        filtered = tables["recession_probabilities"].set_index("date").filtered
        first.setdefault(month.to_period("M"), filtered[month])
        calls[str(vintage)] = tables["recession_calls"]
    ours = pd.Series(first)
    rival = _table("official/CHAUVET_PIGER").per_cent.to_period("M")["2006-06":"2024-01"] / 100
    sahm = (_table("official/SAHMREALTIME").value.to_period("M") >= 0.5).astype(float)
    _score("1977-2024", ours, brier=0.04)
    _score("2006-2024", ours[rival.index], brier=0.04)
    _score("Chauvet and Piger, 2006-2024", rival)
    _score("Sahm rule, 1977-2024", sahm[ours.index])
    _score("Sahm rule, 2006-2024", sahm[rival.index])
    _leads(calls)


def _leads(calls):
    """Trace each vintage's calls as the warehouse does."""
    rows = pd.concat(calls, names=["vintage"]).reset_index(level=0)
    traced = traced_calls(rows, list(calls)).query("real_time")
    report("calls since 1977 that match no turn of the NBER's", traced.nber_date.isna().sum())
    for call in traced.dropna(subset="nber_date").itertuples():
        report(
            f"{call.kind} of {call.nber_date:%Y-%m}: months ahead of the announcement",
            call.lead_months,
            detail=f"(called in {call.first_vintage}, as {call.first_date:%Y-%m}; "
            f"now {call.date:%Y-%m})",
        )


def _describe(name, frame):
    fit = recession_probability(frame, draws=0)
    calls = fit.tables["recession_calls"].itertuples()
    turns = " ".join(f"{call.kind[0].upper()}{call.date:%Y-%m}" for call in calls)
    share = fit.main_table.smoothed.mean()
    report(f"{name}: share in recession", share, detail=" ".join([turns, *fit.warnings]))
    return fit


def _whole_samples():
    us = {name: read_series(reference(f"latest/{name}.csv"), name != "UNRATE") for name in MEMBERS}
    fit = _describe("US", pd.DataFrame(us)["1947":])
    highest = fit.main_table.set_index("date").filtered["2022":"2025"].max()
    report("US: highest filtered probability, 2022-2025", highest, at_most=0.5)
    gdp, production = (100 * np.log(_table(f"world/{n}")) for n in ("gdp", "production_adjusted"))
    rates = _table("world/unemployment")
    _describe(
        "JPN, production and unemployment", pd.DataFrame({"IP": production.JPN, "U": rates.JPN})
    )
    _describe("BRA, production and GDP", pd.DataFrame({"IP": production.BRA, "GDP": gdp.BRA}))
    for name, rate in rates.items():
        _describe(f"{name}, GDP and unemployment", pd.DataFrame({"GDP": gdp[name], "U": rate}))


def run():
    _calibration()
    _real_time()
    _whole_samples()
