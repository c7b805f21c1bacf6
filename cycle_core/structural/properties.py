"""What the smoother does under given parameters: autocorrelations, weights and gain."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cycle_core.jit import Array
from cycle_core.observed import Observed
from cycle_core.statespace import frequency_response
from cycle_core.structural.parameters import Order
from cycle_core.structural.system import CYCLE_STATE, state_space

LAG_YEARS = 10


def cycle_autocorrelations(theta: Array, order: Order, lags: int) -> Array:
    """At lags 0 to `lags`. For order 1 this is equation 4 of Koopman and Wong (2006)."""
    model = state_space(theta, order)
    column, found = model.initial_variance[:, CYCLE_STATE], np.empty(lags + 1)
    for lag in range(lags + 1):
        found[lag], column = column[CYCLE_STATE], model.transition[0] @ column
    return found / found[0]


def filter_properties(data: Observed, thetas: Mapping[int, Array], order: Order) -> pd.DataFrame:
    """The filter in mid-sample, with the parameters of each given row held fixed.

    Columns: parameters_at, property, x and value. For `autocorrelation` and `weight`, x is a
    lag in years. For `gain` it is in cycles a year.
    """
    middle, per_year = len(data) // 2, data.per_year
    lags, reach = LAG_YEARS * per_year, min(LAG_YEARS * per_year, len(data) - 1 - middle)
    offsets = np.arange(-reach, reach + 1)
    frequencies = np.linspace(0, min(np.pi, 4 * np.pi / per_year), 401)
    frames = []
    for row, theta in thetas.items():
        filtered = state_space(theta, order).filter(np.zeros(len(data)))
        weights = filtered.weights(middle, CYCLE_STATE)[:, 0]
        gain = np.abs(frequency_response(weights, middle, frequencies))
        for name, x, value in (
            (
                "autocorrelation",
                np.arange(lags + 1) / per_year,
                cycle_autocorrelations(theta, order, lags),
            ),
            ("weight", offsets / per_year, weights[middle + offsets]),
            ("gain", frequencies * per_year / (2 * np.pi), gain),
        ):
            columns = {"parameters_at": data.days[row], "property": name, "x": x, "value": value}
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
