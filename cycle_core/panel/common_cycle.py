"""`common-cycle`: the method, from settings to a result."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from cycle_core import outliers
from cycle_core.economics import phases
from cycle_core.errors import some
from cycle_core.fit import Fit, Tables
from cycle_core.observed import Observed
from cycle_core.panel import chains, gains, mode, news, outlook
from cycle_core.panel.layout import Layout, arrange
from cycle_core.panel.posterior import Posterior
from cycle_core.panel.settings import CommonCycleSettings
from cycle_core.registry import method

FEWEST_DRAWS, MOST_DRAWS, THIN, BURN_IN = 2000, 10_000, 1, 80
ENOUGH_EFFECTIVE, SETTLED_R_HAT = 200, 1.02
SLOWEST = 3
"""How many quantities are looked at first, by each of those measures."""
LAST_RESORT, WIDEST_SPACING = 8000, 12
"""If a fit would carry a warning, its chains go on, with this number over that of the observations
as the sweeps between draws. So only a small panel, whose sweeps are cheap, gets more."""
APART_R_HAT = 1.3
"""Chains so far apart are in different modes."""
PAPER_DRAWS, PAPER_THIN, PAPER_BURN_IN = 3000, 20, 10_000
PAPER_GAIN_DATES = ("1982-01", "1997-01")
WORST_R_HAT, FEWEST_EFFECTIVE = 1.05, 50
FIRST_CHAIN_STREAM = 2


def _shortfall(table: pd.DataFrame) -> float:
    """The factor by which to lengthen the run, judged by the slowest quantity so far."""
    shortfall = ENOUGH_EFFECTIVE / table["effective_draws"].min()
    if shortfall <= 1 and table["r_hat"].max() < SETTLED_R_HAT:
        return 1
    return float(np.clip(shortfall, 1.1, 1.5))  # an early estimate of it is rough


def _slowest(table: pd.DataFrame) -> list[str]:
    apart = table.nlargest(SLOWEST, "r_hat")["parameter"]
    return [*apart, *table.nsmallest(SLOWEST, "effective_draws")["parameter"]]


def _posterior(layout: Layout, chosen: CommonCycleSettings, kept: list[chains.Draws]) -> Posterior:
    return Posterior(layout, kept, chosen.coverage, layout.data.generator(chosen.seed))


def _sample(layout: Layout, start: mode.Mode, chosen: CommonCycleSettings) -> Posterior:
    """Without `draws`, the default runs until it has enough. All chains stop together."""
    draws = chosen.pick(chosen.draws, default=FEWEST_DRAWS, paper=PAPER_DRAWS)
    each = max(2, -(-draws // chosen.chains))
    thin = chosen.pick(chosen.thin, default=THIN, paper=PAPER_THIN)
    # Fewer draws than the paper's shorten its burn-in too.
    papers = min(PAPER_BURN_IN // chosen.chains, max(100, each * thin // 2))
    kind = chains.MetropolisChain if chosen.paper else chains.HamiltonianChain
    streams = range(FIRST_CHAIN_STREAM, FIRST_CHAIN_STREAM + chosen.chains)
    generators = (layout.data.generator(chosen.seed, stream) for stream in streams)
    started = [kind(layout.model, layout.priors, start.state, rng) for rng in generators]
    until_enough = chosen.draws is None and not chosen.paper
    most = MOST_DRAWS // chosen.chains if until_enough else each

    def collect(run: chains.Run, shortfall: Callable[[pd.DataFrame], float]) -> Posterior:
        kept, slowest = each, list[str]()
        while True:
            posterior = _posterior(layout, chosen, run.until(kept))
            if kept >= most:
                return posterior
            # To assess everything takes long, so the quantities that were slowest go first.
            if not slowest or (factor := shortfall(posterior.convergence_of(slowest))) == 1:
                factor, slowest = shortfall(posterior.convergence), _slowest(posterior.convergence)
            if factor == 1:
                return posterior
            kept = min(math.ceil(kept * factor), most)

    run = chains.Run(started, draws=each, most=most, thin=thin)
    run.burn(chosen.pick(chosen.burn_in, default=BURN_IN, paper=papers))
    posterior = collect(run, _shortfall)
    spacing = min(LAST_RESORT // len(layout.model.values), WIDEST_SPACING)
    if until_enough and spacing > thin and _doubts(posterior.convergence):
        longer = chains.Run(started, draws=each, most=most, thin=spacing)
        return collect(longer, lambda table: 1.3 if _doubts(table) else 1)
    return posterior


def _doubts(table: pd.DataFrame) -> list[str]:
    advice = "Raise the setting draws or thin."
    if table.empty:
        return [f"Too few draws to tell whether the sampler has converged. {advice}"]
    worst = table.sort_values("r_hat", ascending=False)
    if worst["r_hat"].iloc[0] >= APART_R_HAT:
        advice += (
            " If that fails, the chains have found different answers: leave out the series "
            "that they differ on, or fix its loading."
        )
    if len(apart := worst[worst["r_hat"] >= WORST_R_HAT]):
        return [
            f"The sampler has not converged: R-hat is up to {apart['r_hat'].iloc[0]:.2f}, and over "
            f"{WORST_R_HAT} for {some(apart['parameter'], 3)}. {advice}"
        ]
    if len(thin := table[table["effective_draws"] < FEWEST_EFFECTIVE]):
        return [
            f"The sampler may not have converged: fewer than {FEWEST_EFFECTIVE} effective draws "
            f"of {some(thin['parameter'], 3)}. {advice}"
        ]
    return []


def _gain_rows(data: Observed, chosen: CommonCycleSettings) -> tuple[list[int], list[str]]:
    """The rows at which gains are given, and a note of the dates asked for that have none."""
    dates = chosen.pick(chosen.gain_dates, default=(), paper=PAPER_GAIN_DATES)
    rows = {date: data.row(date) for date in dates}
    outside = [date for date, row in rows.items() if not 0 <= row < len(data)]
    found = sorted({row for date, row in rows.items() if date not in outside})
    notes = [f"No gain function for {some(outside)}, outside the data."] if outside else []
    return found or [len(data) * sixths // 6 for sixths in (1, 3, 5)], notes


def _notes(posterior: Posterior) -> list[str]:
    layout, p = posterior.layout, posterior.parameters
    notes = [*layout.notes, *outliers.notes(layout.data, layout.flagged)]
    if posterior.shock.any():
        notes.append(
            "Where several series were extreme at once, their common move is in the cycle."
        )
    angle = np.abs(p.shift * p.frequency[..., None]).mean(axis=0).max(axis=0)
    if (bound := np.array(layout.data.columns)[angle > 0.95 * np.pi / 2]).size:
        notes.append(f"On its bound, a quarter of the period: the phase shift of {some(bound)}.")
    if not posterior.sampled:
        notes.append(
            "This is the posterior mode with constant variances; draws give the full model."
        )
    return notes


@method("common-cycle", CommonCycleSettings, takes="panel", version=3)
def common_cycle(data: Observed, chosen: CommonCycleSettings) -> Fit:
    """One cycle common to many series, with leads, lags and stochastic volatility.

    The model of Creal, Koopman and Zivot (2008), by Markov chain Monte Carlo; `draws=0` gives
    the posterior mode with constant variances. The first column is the base series, which sets
    the indicator's units and timing. In a monthly panel a quarterly column has its value in any
    one month of the quarter. `tables` holds `panel_components`, `panel_gains`, `forecasts`,
    `filtered`, `diagnostics` and `outliers`, and with draws `convergence` and
    `phase_probabilities`.
    """
    layout = arrange(data, chosen)
    gain_rows, notes = _gain_rows(data, chosen)
    start = mode.find(layout.model, layout.priors)
    if chosen.draws == 0:
        posterior = _posterior(layout, chosen, [chains.expected(layout.model, start.state)])
    else:
        posterior = _sample(layout, start, chosen)
    steps = chosen.horizon(data)
    tables: dict[str, pd.DataFrame | Callable[[], pd.DataFrame]] = {
        "panel_components": posterior.members,
        "panel_gains": partial(gains.table, posterior, gain_rows),
        "forecasts": outlook.forecasts(posterior, steps, data.generator(chosen.seed, 1)),
        "filtered": partial(outlook.filtered, posterior),
        "diagnostics": partial(outlook.base_diagnostics, posterior),
        "outliers": outliers.table(data, layout.flagged),
    }
    warnings = [] if start.converged else ["The search for the posterior mode has not converged."]
    if posterior.sampled:
        tables["convergence"] = convergence = posterior.convergence
        tables["phase_probabilities"] = partial(
            phases.shares, data.days, posterior.indicator[:, layout.rows]
        )
        warnings = _doubts(convergence)
    remarks, cautions = news.remarks(posterior)
    trend = posterior.in_units(0, posterior.trends[0])[layout.rows]
    cycle = posterior.path(posterior.indicator[:, layout.rows])
    return Fit(
        data=data,
        settings=chosen,
        trend=trend,
        cycle=cycle,
        irregular=np.nan_to_num(data.values[:, 0] - trend - cycle.estimate),
        parameters=posterior.estimates(),
        paths=posterior.banded_variances(),
        tables=Tables(**tables),
        notes=(*_notes(posterior), *notes, *remarks),
        warnings=(*warnings, *cautions),
    )
