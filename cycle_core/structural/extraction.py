"""Trend and cycle by the Kalman smoother, with constant or moving parameters."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cycle_core.errors import some
from cycle_core.fit import Path
from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.statespace import Filtered, StateSpace, frequency_response
from cycle_core.structural.parameters import CYCLE, DAMPING, FREQUENCY, IRREGULAR, TREND

LEVEL_STATE, CYCLE_STATE = 0, 2
LAG_YEARS = 10


class Components(NamedTuple):
    trend: Array
    cycle: Path
    irregular: Array


def state_space(theta: Array) -> StateSpace:
    """Equations 1 to 3 of Koopman and Wong (2006), for theta of shape (5,) or (T, 5)."""
    theta = np.atleast_2d(theta)
    rho, frequency = theta[:, DAMPING], theta[:, FREQUENCY]
    transition, variance = np.zeros((2, len(theta), 4, 4))
    transition[:, 0, :2] = transition[:, 1, 1] = 1
    transition[:, 2, 2] = transition[:, 3, 3] = rho * np.cos(frequency)
    transition[:, 2, 3] = rho * np.sin(frequency)
    transition[:, 3, 2] = -transition[:, 2, 3]
    variance[:, 1, 1] = theta[:, TREND]
    variance[:, 2, 2] = variance[:, 3, 3] = theta[:, CYCLE]
    return StateSpace(
        design=np.array([[1.0, 0, 1, 0]]),
        noise_variance=theta[:, [IRREGULAR]],
        transition=transition,
        state_variance=variance,
        initial_variance=np.diag([0, 0, 1, 1]) * theta[0, CYCLE] / (1 - rho[0] ** 2),
        diffuse=(0, 1),
    )


def components(filtered: Filtered, coverage: float) -> Components:
    """The smoothed components, with a band that takes the parameters as known."""
    states = filtered.smoothed.states
    variance = filtered.smoothed_variances[0][:, CYCLE_STATE, CYCLE_STATE]
    width = ndtri((1 + coverage) / 2) * np.sqrt(np.maximum(variance, 0))
    cycle = states[:, CYCLE_STATE].copy()
    band = Path(cycle, cycle - width, cycle + width)
    return Components(states[:, LEVEL_STATE].copy(), band, filtered.smoothed.noise[:, 0])


def bridge_gaps(y: Array, theta: Array) -> Array:
    """`y` with each missing value replaced by the smoothed trend plus cycle."""
    states = state_space(theta).filter(y).smoothed.states
    return np.where(np.isnan(y), states[:, LEVEL_STATE] + states[:, CYCLE_STATE], y)


def gap_notes(data: Observed) -> tuple[str, ...]:
    gaps = data.periods[data.missing] if data.missing.any() else ()
    return (f"No observation for {some(gaps)}; the model estimates across.",) if len(gaps) else ()


def filter_properties(data: Observed, thetas: Mapping[int, Array]) -> pd.DataFrame:
    """What the smoother does in mid-sample with the parameters of each given row held fixed.

    Columns: parameters_at, property, x and value. For `autocorrelation` (of the cycle,
    equation 4) and `weight`, x is a lag in years. For `gain` it is in cycles a year.
    """
    middle, per_year = len(data) // 2, data.per_year
    reach = min(LAG_YEARS * per_year, len(data) - 1 - middle)
    lags, offsets = np.arange(LAG_YEARS * per_year + 1), np.arange(-reach, reach + 1)
    frequencies = np.linspace(0, min(np.pi, 4 * np.pi / per_year), 401)
    frames = []
    for row, theta in thetas.items():
        weights = state_space(theta).filter(np.zeros(len(data))).weights(middle, CYCLE_STATE)[:, 0]
        gain = np.abs(frequency_response(weights, middle, frequencies))
        for name, x, value in (
            (
                "autocorrelation",
                lags / per_year,
                theta[DAMPING] ** lags * np.cos(theta[FREQUENCY] * lags),
            ),
            ("weight", offsets / per_year, weights[middle + offsets]),
            ("gain", frequencies * per_year / (2 * np.pi), gain),
        ):
            columns = {"parameters_at": data.days[row], "property": name, "x": x, "value": value}
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
