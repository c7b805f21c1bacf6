"""The model in state space form, and what its smoother says at each calendar date."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cycle_core import bands, prediction
from cycle_core.deformation.clock import Clock
from cycle_core.deformation.likelihood import (
    CYCLE,
    DAMPING,
    DRIFT,
    FREQUENCY,
    IRREGULAR,
    LEVEL,
    TREND,
)
from cycle_core.economics import phases
from cycle_core.errors import InputError
from cycle_core.fit import Path
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.outliers import Mask
from cycle_core.statespace import Filtered, StateSpace

LEVEL_STATE, CYCLE_STATE = 0, 2
MOST_STEPS = 100_000
"""Of a dual series, in a forecast. A clock that speeds up takes ever more for each date."""


def state_space(theta: Array, clock: Clock, ahead: int = 0) -> StateSpace:
    """Equations 2.7 to 2.13 with the cycle on `clock`, for its dates and `ahead` more.

    Past the data, the volatility stays where it ended.
    """
    rows = np.arange(clock.size + ahead + 1.0)
    steps = np.diff(clock.deformed(rows))
    loudness = np.exp(theta[DRIFT] * (np.minimum(rows[:-1] / (clock.size - 1), 1) - 0.5))
    kept, turn = theta[DAMPING] ** steps, theta[FREQUENCY] * steps
    stationary = theta[CYCLE] / (1 - theta[DAMPING] ** 2)
    transition = np.tile(np.eye(4) + np.diag([1, 0, 0], 1), (len(steps), 1, 1))
    transition[:, 2, 2] = transition[:, 3, 3] = kept * np.cos(turn)
    transition[:, 2, 3], transition[:, 3, 2] = kept * np.sin(turn), -kept * np.sin(turn)
    shock = stationary * (1 - kept**2)
    variances = np.column_stack(np.broadcast_arrays(theta[LEVEL], theta[TREND], shock, shock))
    return StateSpace(
        design=np.array([[1.0, 0, 1, 0]]),
        noise_variance=loudness[:, None] * theta[IRREGULAR],
        transition=transition,
        state_variance=(loudness[:, None] * variances)[:, :, None] * np.eye(4),
        initial_variance=np.diag([0, 0, 1, 1]) * stationary * loudness[0],
        diffuse=(0, 1),
    )


@dataclass(frozen=True)
class Smoother:
    """A fitted model of `y`, read at calendar dates.

    If `y` is a dual series, `dual_of` is the clock that made it, and results are interpolated
    back to the calendar.
    """

    y: Array
    theta: Array
    clock: Clock
    dual_of: Clock | None = None

    @cached_property
    def filtered(self) -> Filtered:
        return state_space(self.theta, self.clock).filter(self.y)

    def _on_calendar(self, values: Array, size: int | None = None) -> Array:
        rows = np.arange(size or len(values), dtype=float)
        if self.dual_of is None:
            return values[: len(rows)].copy()
        return np.interp(self.dual_of.deformed(rows), np.arange(len(values)), values)

    def mean(self, state: int) -> Array:
        return self._on_calendar(self.filtered.smoothed.states[:, state])

    def variance(self, state: int) -> Array:
        return self._on_calendar(self.filtered.smoothed_variances[0][:, state, state])

    def cycle(self, observed: Array, flagged: Mask) -> tuple[Array, Array]:
        """The cycle and its variance. An outlier's cycle is its distance from the trend."""
        return (
            np.where(flagged, observed - self.mean(LEVEL_STATE), self.mean(CYCLE_STATE)),
            np.where(flagged, self.variance(LEVEL_STATE), self.variance(CYCLE_STATE)),
        )

    def phase_probabilities(self, data: Observed, flagged: Mask) -> pd.DataFrame:
        """From the joint law of the cycle at each date and the one before."""
        mean, variance = self.cycle(data.values, flagged)
        if self.dual_of is None:
            signal = np.where(flagged[:, None], [-1.0, 0, 0, 0], [0, 0, 1.0, 0])
            longer = self.filtered.model.remembering(signal).filter(self.y)
            lagged = np.sum(longer.smoothed_variances[0][:, :-1, -1] * signal, axis=1)[1:]
        else:
            own = self.filtered.smoothed_variances[0][:, CYCLE_STATE, CYCLE_STATE]
            change = own[1:] + own[:-1] - 2 * self.filtered.lag_covariance(CYCLE_STATE)[1:]
            steps = np.diff(self.dual_of.deformed(np.arange(len(data), dtype=float)))
            change = self._on_calendar(np.r_[change[0], change])[1:] * steps**2
            lagged = np.maximum(variance[1:] + variance[:-1] - change, 0) / 2
        return phases.probabilities(
            data.days[1:], mean[1:], mean[:-1], variance[1:], variance[:-1], lagged
        )

    def one_sided(self, data: Observed, flagged: Mask, coverage: float) -> pd.DataFrame:
        """The `filtered` table, from the date when the trend is first known."""
        states, variances = self.filtered.states, np.einsum("tii->ti", self.filtered.variances)
        trend = states[:, LEVEL_STATE]
        cycle = bands.path(
            np.where(flagged, data.values - trend, states[:, CYCLE_STATE]),
            np.where(flagged, variances[:, LEVEL_STATE], variances[:, CYCLE_STATE]),
            coverage,
        )
        return prediction.filtered(data, trend, cycle, self.filtered.diffuse_dates)

    def forecasts(self, data: Observed, horizon: int, coverage: float) -> pd.DataFrame:
        """The `forecasts` table for `horizon` dates past the data."""
        size, total = len(self.y), len(self.y) + horizon
        last = total - 1 if self.dual_of is None else self.dual_of.deformed(np.array(total - 1.0))
        if last - size > MOST_STEPS:
            raise InputError(
                "the deformed clock runs too fast to forecast so far; shorten horizon_years"
            )
        ahead = int(np.ceil(last - 1e-9)) + 1 - size
        model = state_space(self.theta, self.clock, ahead)
        run = model.filter(np.r_[self.y, np.full(ahead, np.nan)])

        def path(z: Array, noise: Array | float = 0.0) -> Path:
            moments = run.states @ z, run.variances @ z @ z + noise
            mean, variance = (self._on_calendar(part, total)[size:] for part in moments)
            return bands.path(mean, variance, coverage)

        level, cycle = np.eye(4)[[LEVEL_STATE, CYCLE_STATE]]
        observed = path(level + cycle, model.noise_variance[:, 0])
        return prediction.forecasts(data, observed, path(level), path(cycle))
