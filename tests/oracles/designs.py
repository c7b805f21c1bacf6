"""Simulated series with a known cycle and known parameters, 60 years long."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from cycle_core.jit import Array
from cycle_core.structural.parameters import variance_gain
from cycle_core.structural.system import simulate

YEARS = 60
GAUSSIAN = ("constant", "drifting period", "falling variance", "second order")
DESIGNS = (*GAUSSIAN, "heavy tails", "long slump")


class Truth(NamedTuple):
    y: pd.Series
    cycle: Array
    theta: Array
    """NaN where the series does not follow the model."""
    order: int = 1


def _heavy_tailed(theta: Array, dates: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The cycle's shocks and the irregular are Student's t with 4 degrees, at the same variance."""
    var_trend, var_cycle, var_irregular, damping, frequency = theta
    real, imaginary, noise = rng.standard_t(4, (3, 2 * dates)) / np.sqrt(2)
    shocks = np.sqrt(var_cycle) * (real + 1j * imaginary)
    cycle = lfilter([1], [1, -damping * np.exp(1j * frequency)], shocks).real[dates:]
    trend = rng.normal(0, np.sqrt(var_trend), dates).cumsum().cumsum()
    return trend + cycle + np.sqrt(var_irregular) * noise[dates:], cycle


def slump(dates: int, per_year: int, start: float) -> Array:
    """A fall of 8 in a year and a half, made good over the next eight years."""
    return np.interp(np.arange(dates) / per_year - start, (0, 1.5, 9.5), (0, -8, 0))


def draw(design: str, per_year: int, replication: int) -> Truth:
    """Each replication has its own parameters, from ranges around the estimates for US output.

    The drifting period rises from 3 to 8 years. The falling variance drops at once to a fifth,
    after 36 years. The second-order cycle has a standard deviation of 2.3, a period of 5 to 10
    years, and a quarterly damping of 0.65 to 0.85. The slump is part of the cycle.
    """
    rng = np.random.default_rng([2006, DESIGNS.index(design), per_year, replication])
    dates, quarters = YEARS * per_year, 4 / per_year
    var_cycle = 0.55 * quarters
    values = [
        var_cycle * quarters**2 * np.exp(rng.uniform(np.log(0.005), np.log(0.05))),
        var_cycle,
        var_cycle * max(rng.uniform(-0.1, 0.4), 0),
        rng.uniform(0.86, 0.95) ** quarters,
        2 * np.pi / (rng.uniform(3.5, 7) * per_year),
    ]
    order = 2 if design == "second order" else 1
    if order == 2:
        values[3] = rng.uniform(0.65, 0.85) ** quarters
        values[4] = 2 * np.pi / (rng.uniform(5, 10) * per_year)
        values[0] /= 5
        values[1] = 2.3**2 / variance_gain(values[3], (0, 0))
    theta = np.tile(values, (dates, 1))
    if design == "drifting period":
        theta[:, 4] = 2 * np.pi / (per_year * np.linspace(3, 8, dates))
    if design == "falling variance":
        theta[:, 1] *= np.where(np.arange(dates) < 36 * per_year, 1.6, 0.32)
    if design == "heavy tails":
        y, cycle = _heavy_tailed(theta[0], dates, rng)
    else:
        y, cycle = simulate(theta, (0,) * order, dates, rng)
    if design == "long slump":
        fall = slump(dates, per_year, rng.uniform(10, 45))
        y, cycle, theta = y + fall, cycle + fall, np.full_like(theta, np.nan)
    index = pd.period_range("1950", periods=dates, freq={4: "Q", 12: "M"}[per_year])
    return Truth(pd.Series(y, index, name="simulated"), cycle, theta, order)
