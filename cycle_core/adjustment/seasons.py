"""A seasonal pattern that moves slowly, with calendar effects.

With P periods in a year, the pattern s and the calendar's coefficients b minimise

    sum_t w[t] (change in (y - s - x b) at t, less the usual growth)^2
    + stiffness * sum_t ((s[t] - s[t-P])^2 + BALANCE * (s[t] + ... + s[t-P+1])^2).

This is the posterior mode where the adjusted series is a random walk. The weights w give its
steps Cauchy tails, so a collapse such as 2020's stays out of the pattern. The stiffness
maximises the marginal likelihood. The normal equations are banded, with P diagonals a side.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from cycle_core.adjustment import calendar_effects
from cycle_core.adjustment.growth import spread, usual_growth
from cycle_core.adjustment.seasonality import MIN_YEARS
from cycle_core.calendar import Integers
from cycle_core.errors import NotApplicableError
from cycle_core.jit import Array
from cycle_core.observed import Observed

STIFFNESSES = 4.0 ** np.arange(1, 7)
"""From a pattern that rests on about five years to one that hardly moves."""
BALANCE = 0.25
HALF_WEIGHT = 3.0
"""The size of a change, in robust standard deviations, that counts for half."""
PASSES = 4
PRICE = 6.0
"""What a calendar effect must add to twice the log likelihood, beyond Schwarz's penalty."""


@dataclass(frozen=True)
class Seasons:
    """The pattern at each date of `series`, and the coefficients of the calendar's effects."""

    series: Observed
    pattern: Array
    effects: Mapping[str, Array]

    def calendar_at(self, ordinals: Integers) -> Array:
        columns = calendar_effects.regressors(ordinals, self.series.per_year)
        parts = (columns[name] @ coefficients for name, coefficients in self.effects.items())
        return sum(parts, np.zeros(len(ordinals)))

    def at(self, ordinals: Integers) -> Array:
        """Pattern and calendar together. Outside the data, the nearest year's pattern repeats."""
        rows, year = ordinals - self.series.first, self.series.per_year
        last_year = len(self.pattern) - year
        rows = np.where(rows > last_year, last_year + (rows - last_year) % year, rows)
        return self.pattern[np.where(rows < 0, rows % year, rows)] + self.calendar_at(ordinals)


class _Fitted(NamedTuple):
    log_likelihood: float
    pattern: Array
    effects: dict[str, Array]
    residuals: Array


def _squares(stencil: Array, weights: Array, width: int) -> Array:
    """The lower band of the form sum_t weights[t] (stencil @ s[t : t + len(stencil)])^2."""
    band = np.zeros((width + 1, len(weights) + len(stencil) - 1))
    used = np.flatnonzero(stencil)
    for i in used:
        for j in used[used >= i]:
            band[j - i, i : i + len(weights)] += stencil[i] * stencil[j] * weights
    return band


class _Problem:
    """The changes of one series, and those of the calendar's regressors."""

    def __init__(self, series: Observed, changes: Array) -> None:
        size, year = len(series), series.per_year
        self.year, self.seen = year, ~np.isnan(changes)
        effects = calendar_effects.regressors(series.ordinals, year)
        self.owners = np.repeat(list(effects), [columns.shape[1] for columns in effects.values()])
        calendar = np.diff(np.hstack(list(effects.values())), axis=0)
        self.columns = np.column_stack([calendar, np.nan_to_num(changes)])
        movement = _squares(np.r_[-1, np.zeros(year - 1), 1], np.ones(size - year), year)
        self.penalty = movement + _squares(np.ones(year), np.full(size - year + 1, BALANCE), year)

    def _regression(self, gram: Array, names: Sequence[str]) -> tuple[Array, float]:
        """The coefficients of the effects named, zero for the rest, and the sum of squares left."""
        used = np.flatnonzero([owner in names for owner in self.owners])
        coefficients = np.zeros(len(self.owners))
        own = gram[np.ix_(used, used)] + 1e-6 * np.eye(len(used))
        coefficients[used] = np.linalg.solve(own, gram[used, -1])
        return coefficients, max(float(gram[-1, -1] - coefficients @ gram[:-1, -1]), 1e-12)

    def _select(self, gram: Array, freedom: int) -> list[str]:
        """Calendar effects, added one at a time for as long as each earns its place."""

        def criterion(names: list[str]) -> float:
            count = sum(owner in names for owner in self.owners)
            misfit = (freedom - count) * np.log(self._regression(gram, names)[1] / gram[-1, -1])
            return float(misfit + count * np.log(freedom) + PRICE * len(names))

        chosen: list[str] = []
        while rest := [name for name in dict.fromkeys(self.owners.tolist()) if name not in chosen]:
            best = min(([*chosen, name] for name in rest), key=criterion)
            if criterion(best) >= (criterion(chosen) if chosen else 0):
                break
            chosen = best
        return chosen

    def fit(self, weights: Array, stiffness: float, names: Sequence[str] | None) -> _Fitted:
        """With the calendar effects `names`, or with those that the data choose."""
        normal = _squares(np.array([-1.0, 1.0]), weights, self.year) + stiffness * self.penalty
        normal[0] += 1e-9  # a time of year that is never observed gets no effect
        factor = scipy.linalg.cholesky_banded(normal, lower=True)
        weighted = weights[:, None] * self.columns
        totals = -np.diff(weighted, axis=0, prepend=0, append=0)
        patterns = scipy.linalg.cho_solve_banded((factor, True), totals)
        gram = self.columns.T @ weighted - totals.T @ patterns
        gram[-1, -1] = max(gram[-1, -1], 1e-12)
        freedom = int(self.seen.sum()) - (self.year - 1)
        names = self._select(gram, freedom) if names is None else names
        coefficients, left = self._regression(gram, names)
        mix = np.r_[-coefficients, 1]
        prior = (len(patterns) - self.year + 1) * np.log(stiffness)
        return _Fitted(
            (prior - freedom * np.log(left)) / 2 - np.log(factor[0]).sum(),
            patterns @ mix,
            {name: coefficients[self.owners == name] for name in names},
            np.where(self.seen, self.columns @ mix - np.diff(patterns @ mix), np.nan),
        )


def _weights(residuals: Array) -> Array:
    scale = max(spread(residuals), 1e-6)
    return np.nan_to_num(1 / (1 + (residuals / (HALF_WEIGHT * scale)) ** 2))


def _less_medians(changes: Array, year: int) -> Array:
    """The changes less the median for their time of year: a start that no extreme can spoil."""
    rest = changes.copy()
    for season in range(year):
        if len(seen := rest[season::year][~np.isnan(rest[season::year])]):
            rest[season::year] -= np.median(seen)
    return rest


def estimate(series: Observed, breaks: Sequence[int]) -> Seasons:
    """The seasons of a monthly or quarterly series. Changes into the rows `breaks` are unused."""
    y, year = series.values, series.per_year
    changes = np.diff(y)
    if np.count_nonzero(~np.isnan(changes)) < MIN_YEARS * year - 1:
        raise NotApplicableError(
            f"too short: removing the seasons of {series.name} needs {MIN_YEARS} years of data"
        )
    changes[np.array(breaks, dtype=int) - 1] = np.nan
    changes -= usual_growth(changes, year)
    unit = float(np.nanmax(np.abs(changes), initial=0)) or 1.0
    problem = _Problem(series, changes / unit)
    residuals, stiffness = _less_medians(changes / unit, year), STIFFNESSES[1]
    for _ in range(PASSES):
        weights = _weights(residuals)
        names = list(problem.fit(weights, stiffness, None).effects)
        fits = {each: problem.fit(weights, each, names) for each in STIFFNESSES}
        stiffness = max(fits, key=lambda each: fits[each].log_likelihood)
        best = fits[stiffness]
        residuals = best.residuals
    effects = {name: unit * coefficients for name, coefficients in best.effects.items()}
    return Seasons(series, unit * best.pattern, effects)
