"""`trend-cycle`: the model with constant parameters."""

from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from cycle_core.errors import InputError
from cycle_core.fit import Estimate, Fit, Tables
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.registry import method
from cycle_core.residuals import diagnostics
from cycle_core.settings import settings
from cycle_core.structural import bootstrap, extraction, parameters, search, whittle
from cycle_core.structural.parameters import Box, ModelSettings

DEFAULT_DRAWS = 500
MIN_YEARS, MIN_OBSERVATIONS = 5, 20


@settings
class TrendCycleSettings(ModelSettings):
    likelihood: Literal["exact", "whittle"] | None = Field(
        default=None, description="'exact' by default, 'whittle' in the paper."
    )
    frequencies: int = Field(
        default=100, ge=10, le=10_000, description="Points on [0, pi] in the Whittle likelihood."
    )
    splits: tuple[str, ...] = Field(
        default=(), max_length=50, description="Dates at which subsamples begin, such as ['1982']."
    )


def without_gaps(data: Observed, box: Box) -> Array:
    """The series for the frequency domain, with any gaps bridged by the exact fit."""
    if not data.missing.any():
        return data.values
    return extraction.bridge_gaps(data.values, search.exact_modes(data.values, box)[0][0])


def _estimate(data: Observed, chosen: TrendCycleSettings) -> tuple[Array, Box, dict[str, Estimate]]:
    data.require(max(MIN_OBSERVATIONS, MIN_YEARS * data.per_year))
    box = parameters.box(data, chosen.limits)
    draws = chosen.pick(chosen.draws, default=DEFAULT_DRAWS, paper=1000)
    rng = data.generator(chosen.seed)
    sample = None
    if chosen.pick(chosen.likelihood, default="exact", paper="whittle") == "exact":
        theta = search.exact_modes(data.values, box)[0][0]
        if draws:
            sample = bootstrap.exact_draws(data.values, theta, box, draws, rng)
    else:
        frequencies = np.linspace(0, np.pi, chosen.frequencies)
        x = np.diff(without_gaps(data, box), 2)
        spectrum = whittle.periodogram(x, frequencies)
        theta = search.whittle_modes(whittle.grid(frequencies), spectrum, box)[0][0]
        if draws:
            noise = bootstrap.ordinate_noise(rng, draws, frequencies)
            sample = bootstrap.whittle_draws(theta, frequencies, noise, box)
    drawn = {} if sample is None else parameters.named(sample, data.per_year)
    return theta, box, {
        name: Estimate(float(value), *(np.quantile(drawn[name], chosen.tails) if drawn else ()))
        for name, value in parameters.named(theta, data.per_year).items()
    }  # fmt: skip


def _subsamples(data: Observed, chosen: TrendCycleSettings) -> pd.DataFrame:
    edges = sorted({0, len(data), *(data.position(date) for date in chosen.splits)})
    rows = []
    for start, stop in pairwise(edges):
        try:
            found = _estimate(data.rows(start, stop), chosen)[2]
        except InputError as error:
            raise type(error)(f"the subsample from {data.periods[start]}: {error}") from None
        span = data.days[start], data.days[stop - 1]
        rows += [(*span, name, *estimate) for name, estimate in found.items()]
    return pd.DataFrame(rows, columns=["first_date", "last_date", "parameter", *Estimate._fields])


@method("trend-cycle", TrendCycleSettings)
def trend_cycle(data: Observed, chosen: TrendCycleSettings) -> Fit:
    """Smooth trend, damped stochastic cycle and irregular, with constant parameters.

    The model of Harvey (1989), as in section 2 of Koopman and Wong (2006). The likelihood is
    searched from many starts, and intervals come from a bootstrap. `tables` holds
    `diagnostics`, `filter_properties`, and `subsamples` if there are `splits`.
    """
    theta, box, estimates = _estimate(data, chosen)
    filtered = extraction.state_space(theta).filter(data.values)
    estimates["log_likelihood"] = Estimate(filtered.log_likelihood)
    lags, fitted = max(10, 3 * data.per_year), max(int(box.free.sum()) - 1, 0)
    bound = box.on_bounds(theta)
    return Fit(
        data=data,
        settings=chosen,
        **extraction.components(filtered, chosen.coverage)._asdict(),
        parameters=estimates,
        tables=Tables(
            diagnostics=lambda: diagnostics(filtered.residuals[:, 0], lags, fitted),
            filter_properties=lambda: extraction.filter_properties(data, {len(data) - 1: theta}),
            **({"subsamples": _subsamples(data, chosen)} if chosen.splits else {}),
        ),
        notes=extraction.gap_notes(data) + ((f"On a bound: {', '.join(bound)}.",) if bound else ()),
    )
