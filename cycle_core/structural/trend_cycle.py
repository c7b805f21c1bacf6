"""`trend-cycle`: the model with constant parameters."""

from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from cycle_core.errors import InputError, naming
from cycle_core.fit import Estimate, Fit, Tables
from cycle_core.jit import Array
from cycle_core.numerics.residuals import diagnostics
from cycle_core.observed import Observed
from cycle_core.registry import method
from cycle_core.settings import listed, settings
from cycle_core.structural import bootstrap, parameters, sampler, search, whittle
from cycle_core.structural.extraction import Extraction
from cycle_core.structural.parameters import ModelSettings
from cycle_core.structural.posterior import Posterior
from cycle_core.structural.properties import filter_properties
from cycle_core.structural.task import Task, prepare

DEFAULT_DRAWS = 1000


@settings
class TrendCycleSettings(ModelSettings):
    likelihood: Literal["exact", "whittle"] | None = Field(
        default=None, description="'exact' by default, 'whittle' in the paper."
    )
    intervals: Literal["posterior", "bootstrap"] | None = Field(
        default=None,
        description="'posterior' (the default; exact likelihood only) or 'bootstrap'.",
    )
    frequencies: int = Field(
        default=100, ge=10, le=10_000, description="Points on [0, pi] in the Whittle likelihood."
    )
    splits: Annotated[tuple[str, ...], BeforeValidator(listed)] = Field(
        default=(), max_length=50, description="Dates at which subsamples begin, such as ['1982']."
    )


def _estimate(task: Task, chosen: TrendCycleSettings) -> tuple[Array, Array | None]:
    """theta, and its draws if there are any."""
    draws = DEFAULT_DRAWS if chosen.draws is None else chosen.draws
    rng, box = task.data.generator(chosen.seed), task.box
    if chosen.pick(chosen.likelihood, default="exact", paper="whittle") == "whittle":
        if chosen.intervals == "posterior":
            raise InputError("intervals = 'posterior' needs likelihood = 'exact'")
        frequencies = np.linspace(0, np.pi, chosen.frequencies)
        spectrum = whittle.periodogram(np.diff(task.without_gaps(), 2), frequencies)
        theta = search.whittle_modes(whittle.grid(frequencies), spectrum, box)[0][0]
        noise = bootstrap.ordinate_noise(rng, draws, frequencies)
        return theta, bootstrap.whittle_draws(theta, frequencies, noise, box) if draws else None
    theta = task.exact_fit()
    if not (draws and box.free.any()):
        return theta, None
    if chosen.pick(chosen.intervals, default="posterior", paper="bootstrap") == "bootstrap":
        return theta, bootstrap.exact_draws(task, theta, draws, rng)
    model = Posterior(task.y, box, moving=False)
    return theta, sampler.draw_paths(model, model.mode(theta), draws, 0, rng)[:, 0]


def _named(
    task: Task, chosen: TrendCycleSettings, theta: Array, draws: Array | None
) -> dict[str, Estimate]:
    found = parameters.with_bands(theta, draws, task.box.per_year, chosen.tails)
    return {name: Estimate(*map(float, values)) for name, values in found.items()}


def _subsamples(data: Observed, chosen: TrendCycleSettings) -> pd.DataFrame:
    edges = sorted({0, len(data), *(data.position(date) for date in chosen.splits)})
    rows = []
    for start, stop in pairwise(edges):
        with naming(f"the subsample from {data.periods[start]}"):
            task = prepare(data.rows(start, stop), chosen)
        found, span = _named(task, chosen, *_estimate(task, chosen)), data.days[[start, stop - 1]]
        rows += [(*span, name, *estimate) for name, estimate in found.items()]
    return pd.DataFrame(rows, columns=["first_date", "last_date", "parameter", *Estimate._fields])


@method("trend-cycle", TrendCycleSettings)
def trend_cycle(data: Observed, chosen: TrendCycleSettings) -> Fit:
    """Smooth trend, damped stochastic cycle and irregular, with constant parameters.

    The model of Harvey (1989), as in section 2 of Koopman and Wong (2006). The likelihood is
    searched from many starts. `tables` holds `forecasts`, `filtered`, `phase_probabilities`,
    `outliers`, `diagnostics`, `filter_properties`, and `subsamples` if there are `splits`.
    """
    task = prepare(data, chosen)
    theta, draws = _estimate(task, chosen)
    found = Extraction(
        task, theta, None if chosen.paper else draws, chosen.horizon(data), chosen.tails
    )
    lags, fitted = max(10, 3 * data.per_year), max(int(task.box.free.sum()) - 1, 0)
    return Fit(
        data=data,
        settings=chosen,
        **found.components(),
        parameters=_named(task, chosen, theta, draws)
        | {"log_likelihood": Estimate(found.filtered.log_likelihood)},
        tables=Tables(
            **found.tables(),
            diagnostics=lambda: diagnostics(found.residuals, lags, fitted),
            filter_properties=lambda: filter_properties(
                data, {len(data) - 1: theta}, task.box.order
            ),
            **({"subsamples": _subsamples(data, chosen)} if chosen.splits else {}),
        ),
        notes=task.notes(theta),
    )
