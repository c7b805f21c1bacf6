"""A global search of likelihoods that have several modes."""

import numpy as np

from cycle_core.jit import Array
from cycle_core.structural import exact, gradient, whittle
from cycle_core.structural.parameters import Box, order_of

PERIODS_TRIED = 7


def starts(box: Box) -> Array:
    """Starting values across the allowed periods, with weak and with strong damping."""
    rows = []
    quarter, order = 4 / box.per_year, order_of(box.order)
    edges = np.geomspace(box.low[4], box.high[4], 2 * PERIODS_TRIED + 1)
    for frequency in edges[1::2]:
        for damping, trend, cycle in ((0.85, 0.003, 0.3), (0.98, 0.1, 0.02)):
            rho = damping ** (quarter * order**1.5)
            shares = [trend * min(quarter, 1) ** 2, cycle * (1 - rho) ** (order - 1), 0.03 * order]
            rows.append([*(box.scale * share for share in shares), rho, frequency])
    return np.unique(np.clip(rows, box.low, box.high), axis=0)


def _distinct(thetas: Array, values: Array) -> tuple[Array, Array]:
    order = np.argsort(-np.nan_to_num(values, nan=-np.inf), kind="stable")
    keep = order[np.r_[True, np.diff(values[order]) < -1e-4]]
    return thetas[keep], values[keep]


def whittle_modes(points: Array, spectrum: Array, box: Box) -> tuple[Array, Array]:
    """The distinct maxima of the Whittle likelihood and their values, best first."""
    thetas = starts(box)
    return _distinct(
        thetas, whittle.fit_each(points, spectrum[None], thetas, box.low, box.high, box.order)
    )


def refit(series: Array, thetas: Array, box: Box) -> Array:
    """Move each row of `thetas` to the nearest exact maximum, and return the values."""
    if len(box.order) == 1:
        return exact.fit_each(series, thetas, box.low, box.high)
    return gradient.fit_each(series, thetas, box.low, box.high, box.order)


def exact_modes(y: Array, box: Box) -> tuple[Array, Array]:
    """The distinct maxima of the exact likelihood and their values, best first."""
    thetas = starts(box)
    return _distinct(thetas, refit(centred(y)[None], thetas, box))


def centred(y: Array) -> Array:
    """`y` less the line through its ends. The likelihood is the same, with less rounding."""
    first, last = np.flatnonzero(~np.isnan(y))[[0, -1]]
    return np.asarray(
        y - y[first] - (np.arange(len(y)) - first) * (y[last] - y[first]) / (last - first)
    )
