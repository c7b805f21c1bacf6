"""Whittle estimates at every date, along one mode of the likelihood."""

import numpy as np

from cycle_core.jit import Array, kernel
from cycle_core.parallel import chunks, spread
from cycle_core.structural import bootstrap, parameters, search, whittle
from cycle_core.structural.parameters import Box

YEARLY_CHANGE = 0.4
"""The most that the log of the period, or of 1 - damping, may move in a year."""
ANCHORS, MODES_PER_ANCHOR = 3, 2


@kernel
def track(
    points: Array, spectra: Array, start: Array, anchor: int, low: Array, high: Array, pace: float
) -> tuple[Array, float]:
    """Follow the maximum outwards from the date `anchor`. Returns the path and its likelihood.

    Each fit starts at its neighbour's and stays within the factor `pace` of it, so where a mode
    ends, the path walks to the next one and cannot jump.
    """
    path = np.empty((len(spectra), 5))
    near_low, near_high = low.copy(), high.copy()
    for i in range(5):
        path[anchor, i] = start[i]
    total = whittle.fit(points, spectra[anchor], path[anchor], low, high)
    for direction in (1, -1):
        for t in range(anchor + direction, len(spectra) if direction > 0 else -1, direction):
            for i in range(5):
                path[t, i] = path[t - direction, i]
            gap, frequency = 1 - path[t, 3], path[t, 4]
            near_low[3], near_high[3] = max(low[3], 1 - gap * pace), min(high[3], 1 - gap / pace)
            near_low[4], near_high[4] = (
                max(low[4], frequency / pace),
                min(high[4], frequency * pace),
            )
            total += whittle.fit(points, spectra[t], path[t], near_low, near_high)
    return path, total


def best_path(frequencies: Array, spectra: Array, box: Box) -> Array:
    """The likeliest of the paths through the leading modes at several dates, shape (T, 5)."""
    points = whittle.grid(frequencies)
    anchors = ((np.arange(ANCHORS) + 0.5) / ANCHORS * len(spectra)).astype(int)
    seeds = [
        (start, int(anchor))
        for anchor in anchors
        for start in search.whittle_modes(points, spectra[anchor], box)[0][:MODES_PER_ANCHOR]
    ]
    pace = float(np.exp(YEARLY_CHANGE / box.per_year))
    paths = spread(lambda seed: track(points, spectra, *seed, box.low, box.high, pace), seeds)
    return max(paths, key=lambda found: found[1])[0]


def bootstrap_bands(
    path: Array, frequencies: Array, noise: Array, box: Box, tails: tuple[float, float]
) -> Array:
    """Quantiles of each named parameter, shape (T, 2, parameters), by section 3.1's bootstrap.

    Every date uses the same `noise`, which keeps the bands smooth. Only one date's draws are
    held at a time on each thread.
    """

    def at(theta: Array) -> Array:
        drawn = parameters.named(
            bootstrap.whittle_draws(theta, frequencies, noise, box), box.per_year
        )
        return np.asarray(np.quantile(np.column_stack(list(drawn.values())), tails, axis=0))

    parts = spread(
        lambda dates: [at(theta) for theta in path[dates]], chunks(len(path), 8), "bootstrap"
    )
    return np.concatenate(parts)
