"""The common cycle beside Creal, Koopman and Zivot's tables, and through 2020."""

import time

import numpy as np
import pandas as pd

from benchmarks.harness import own_peak_megabytes, reference, report
from cycle_core import Fit
from cycle_core.economics.nber import RECESSIONS
from cycle_core.panel import common_cycle
from tests.helpers import read_series
from tests.oracles.panels import PAPER, default_panel, paper_panel

_ = np.nan
# Tables 2 and 3: the series after the base, in the order of PAPER, then damping and frequency.
PRINTED = {
    "loading": (-0.255, 0.352, 0.318, 0.679, 0.506, 0.312, 0.548, 0.546, 1.245, 2.662, _, _),
    "full": (-1.013, 3.923, -3.883, 2.983, _, 8.538, 3.417, 0.621, 4.682, 2.713, 0.974, 0.151),
    "constant": (-2.401, 4.132, -5.731, 3.796, _, 9.323, 3.732, -0.111, 4.724, 3.086, 0.873, 0.120),
    "before": (-1.058, 3.284, -4.416, 2.362, _, 7.386, 2.796, 0.497, 4.176, 2.406, 0.981, 0.160),
    "after": (-2.329, 8.015, -1.247, 5.271, _, 10.150, 6.561, -0.079, 5.195, 4.206, 0.971, 0.112),
}
SHORTER = {"preset": "paper", "draws": 2000, "thin": 6, "burn_in": 400}


def _column(fit: Fit, suffix: str = "") -> list[float]:
    found = fit.estimates["estimate"]
    shifts = [found[f"phase_shift{suffix}.{name}"] for name in PAPER[1:]]
    return [*shifts, found[f"damping{suffix}"], 2 * np.pi / (12 * found[f"period_years{suffix}"])]


def _calming(fit: Fit) -> pd.Series:
    """Each standard deviation's mean from 1984 on, over its mean before."""
    late = fit.data.periods >= "1984-01"
    sds = {name: np.sqrt(path.estimate) for name, path in fit.paths.items()}
    return pd.Series({name: sd[late].mean() / sd[~late].mean() for name, sd in sds.items()})


def _r_hat(what: str, fit: Fit) -> None:
    report(f"largest R-hat, {what}", fit.tables["convergence"]["r_hat"].max(), at_most=1.05)


def _falls(what: str, fit: Fit) -> None:
    cycle = fit.components["cycle"]
    changes = [cycle[b] - cycle[a] for a, b in RECESSIONS if a in cycle.index and b in cycle.index]
    report(f"smallest fall over {len(changes)} recessions, {what}", -max(changes), at_least=0)


def paper() -> None:
    panel, start = paper_panel(reference("as-of-2010")), time.process_time()
    full = common_cycle(panel, preset="paper")
    used = time.process_time() - start
    dict(full.tables)
    peak = own_peak_megabytes()
    report("peak memory after the paper's 70,000 sweeps, MB", peak, at_most=1000)
    effective = full.tables["convergence"]["effective_draws"]
    report("effective draws a processor second, slowest quantity", effective.min() / used)
    fits = {
        "full": full,
        "constant": common_cycle(panel, stochastic_volatility=False, **SHORTER),
        "before": common_cycle(panel, break_date="1984-01", **SHORTER),
        "order 1": common_cycle(panel, order=1, **SHORTER),
        "small steps": common_cycle(panel, volatility_step=0.05**2, **SHORTER),
    }
    ours = {name: _column(fit) for name, fit in fits.items()}
    ours["after"] = _column(fits["before"], "_after")
    ours["loading"] = [*(full.parameters[f"loading.{name}"][0] for name in PAPER[1:]), _, _]
    rows = [*PAPER[1:], "damping", "frequency"]
    table = pd.concat(
        {"paper": pd.DataFrame(PRINTED, rows), "ours": pd.DataFrame(ours, rows)}, axis=1
    )
    print(table.swaplevel(axis=1).sort_index(axis=1).round(3).to_string())
    print("Standard deviations from 1984 on, over those before:")
    print(
        pd.DataFrame({name: _calming(fit) for name, fit in fits.items() if fit.paths})
        .round(2)
        .to_string()
    )
    band = full.parameter_paths.query("parameter == 'var_cycle'").set_index("date")
    print(np.sqrt(band.loc[["1975-01", "1995-01"], ["estimate", "lower", "upper"]]).round(2))
    apart = (table["ours", "constant"] - table["paper", "constant"]).abs()
    report("constant variances: largest gap in a phase shift, months", apart[:-2].max(), at_most=2)
    report("constant variances: gap in damping", apart["damping"], at_most=0.03)
    for name, fit in fits.items():
        _r_hat(name, fit)
        _falls(name, fit)


def latest() -> None:
    panel = default_panel(reference("latest"))
    fit, earlier = common_cycle(panel), common_cycle(panel.loc[:"2019"])
    cycle = fit.components["cycle"]
    _r_hat(f"default panel to {panel.index[-1]}", fit)
    _falls("default panel", fit)
    agreement = cycle[:"2018"].corr(earlier.components["cycle"])
    report("correlation before 2019 with a fit that ends in 2019", agreement, at_least=0.95)
    report("the indicator in April 2020", cycle["2020-04"])
    potential = read_series(reference("latest/GDPPOT.csv")).to_period("M")
    gap = (panel["GDPC1"] - potential).dropna()
    report("correlation with the CBO's output gap", cycle.shift(-1).corr(gap))
    for how in ("scaled", "fixed", "estimated"):
        quick = common_cycle(panel, draws=0, slope_variance=how).components["cycle"]
        detail = f"with the gap {quick.shift(-1).corr(gap):.3f}"
        report(
            f"the mode with {how} slopes: correlation with the default",
            quick.corr(cycle),
            detail=detail,
        )


def run() -> None:
    paper()
    latest()
