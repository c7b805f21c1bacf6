"""Simulated series with a known cycle and known parameters, 60 years long."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cycle_core.jit import Array
from cycle_core.structural.system import simulate

YEARS = 60
DESIGNS = ("constant", "drifting period", "falling variance")


class Truth(NamedTuple):
    y: pd.Series
    cycle: Array
    theta: Array


def draw(design: str, per_year: int, replication: int) -> Truth:
    """Each replication has its own parameters, from ranges around the estimates for US output.

    The drifting period rises from 3 to 8 years. The falling variance drops at once to a fifth,
    after 36 years.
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
    theta = np.tile(values, (dates, 1))
    if design == "drifting period":
        theta[:, 4] = 2 * np.pi / (per_year * np.linspace(3, 8, dates))
    if design == "falling variance":
        theta[:, 1] *= np.where(np.arange(dates) < 36 * per_year, 1.6, 0.32)
    y, cycle = simulate(theta, (0,), dates, rng)
    index = pd.period_range("1950", periods=dates, freq={4: "Q", 12: "M"}[per_year])
    return Truth(pd.Series(y, index, name="simulated"), cycle, theta)
