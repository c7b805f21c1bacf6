"""Trend and cycle by the Kalman smoother, with bands that allow for uncertain parameters."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from cycle_core import outliers, prediction
from cycle_core.economics import phases
from cycle_core.fit import Path
from cycle_core.jit import Array
from cycle_core.parallel import spread
from cycle_core.structural.parameters import IRREGULAR
from cycle_core.structural.system import CYCLE_STATE, LEVEL_STATE, state_space
from cycle_core.structural.task import Task

MOST_SMOOTHINGS = 100
"""How many of the parameter draws the smoother is run with."""
CYCLE, TREND, SERIES, FILTERED_CYCLE, LAG = range(5)


def mixture_quantile(means: Array, variances: Array, probability: float) -> Array:
    """A quantile of an equal mixture of normals over the first axis."""
    scales = np.sqrt(np.maximum(variances, 1e-300))
    each = means + ndtri(probability) * scales
    low, high = each.min(axis=0), each.max(axis=0)
    for _ in range(14 if len(means) > 1 else 0):
        middle = (low + high) / 2
        below = ndtr((middle - means) / scales).mean(axis=0) < probability
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


class Extraction:
    """The components under `theta`, (5,) or (T + horizon, 5), for the data and the dates after.

    With `draws` of theta, bands and probabilities come from the mixture of the smoother's laws
    under each. At a treated date the cycle is the observation less the trend, so a fall that was
    kept out of the estimation still shows.
    """

    def __init__(
        self,
        task: Task,
        theta: Array,
        draws: Array | None,
        horizon: int,
        tails: tuple[float, float],
    ) -> None:
        self.task, self.tails, self.size = task, tails, len(task.y)
        self._y = np.append(task.y, np.full(horizon, np.nan))
        self._treated = np.flatnonzero(task.treated)
        self._signal = np.zeros(
            (len(self._y) if len(self._treated) else 1, 2 * len(task.box.order) + 2)
        )
        self._signal[:, CYCLE_STATE] = 1
        self._signal[self._treated, CYCLE_STATE], self._signal[self._treated, LEVEL_STATE] = 0, -1
        self.filtered, self._means, self._variances = self._smooth(theta)
        self._draws = draws

    def _smooth(self, theta: Array) -> tuple[Any, Array, Array]:
        """The filter, and the means and variances of CYCLE, TREND, SERIES and FILTERED_CYCLE."""
        filtered = state_space(theta, self.task.box.order).remembering(self._signal).filter(self._y)
        a, V, level, cycle = (
            filtered.smoothed.states,
            filtered.smoothed_variances[0],
            LEVEL_STATE,
            CYCLE_STATE,
        )
        total = (
            V[:, level, level] + V[:, cycle, cycle] + 2 * V[:, level, cycle] + theta[..., IRREGULAR]
        )
        means = np.array(
            [a[:, cycle], a[:, level], a[:, level] + a[:, cycle], filtered.states[:, cycle]]
        )
        variances = np.array(
            [
                V[:, cycle, cycle],
                V[:, level, level],
                total,
                filtered.variances[:, cycle, cycle],
                V[:, cycle, -1],
            ]
        )
        rows, seen = self._treated, self.task.data.values[self._treated]
        means[CYCLE, rows], variances[CYCLE, rows] = seen - a[rows, level], V[rows, level, level]
        means[FILTERED_CYCLE, rows] = seen - filtered.states[rows, level]
        variances[FILTERED_CYCLE, rows] = filtered.variances[rows, level, level]
        variances[LAG, rows] = -V[rows, level, -1]
        return filtered, means, variances

    @cached_property
    def _mixture(self) -> tuple[Array, Array]:
        if self._draws is None:
            return self._means[None], self._variances[None]
        picked = np.unique(np.linspace(0, len(self._draws) - 1, MOST_SMOOTHINGS).astype(int))
        means, variances = zip(
            *spread(lambda theta: self._smooth(theta)[1:], self._draws[picked]), strict=True
        )
        return np.array(means), np.array(variances)

    def _banded(self, what: int, rows: slice) -> Path:
        means, variances = (moments[:, what, rows] for moments in self._mixture)
        lower, upper = (mixture_quantile(means, variances, tail) for tail in self.tails)
        estimate = self._means[what, rows]
        return Path(estimate, np.minimum(lower, estimate), np.maximum(upper, estimate))

    @property
    def cycle(self) -> Path:
        return self._banded(CYCLE, slice(self.size))

    @property
    def residuals(self) -> Array:
        return self.filtered.residuals[: self.size, 0]

    def components(self) -> dict[str, Any]:
        """The trend, cycle and irregular, as `Fit` takes them."""
        noise = self.filtered.smoothed.noise[: self.size, 0]
        return {"trend": self._means[TREND, : self.size], "cycle": self.cycle, "irregular": noise}

    def tables(self) -> dict[str, Any]:
        """The tables that every model-based method has."""
        return {
            "forecasts": self._forecasts(),
            "outliers": outliers.table(self.task.data, self.task.treated),
            "filtered": self._one_sided,
            "phase_probabilities": self._phases,
        }

    def _forecasts(self) -> pd.DataFrame:
        future = (self._banded(what, slice(self.size, None)) for what in (SERIES, TREND, CYCLE))
        return prediction.forecasts(self.task.data, *future)

    def _one_sided(self) -> pd.DataFrame:
        trend = self.filtered.states[: self.size, LEVEL_STATE]
        cycle = self._banded(FILTERED_CYCLE, slice(self.size))
        return prediction.filtered(self.task.data, trend, cycle)

    def _phases(self) -> pd.DataFrame:
        means, variances = (moments[..., : self.size] for moments in self._mixture)
        moments = (
            means[:, CYCLE, 1:], means[:, CYCLE, :-1],
            variances[:, CYCLE, 1:], variances[:, CYCLE, :-1], variances[:, LAG, 1:],
        )  # fmt: skip
        days = np.tile(self.task.data.days[1:], len(means))
        each = phases.probabilities(days, *(moment.ravel() for moment in moments))
        return each.groupby("date", as_index=False).mean()
