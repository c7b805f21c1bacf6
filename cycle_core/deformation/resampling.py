"""The test for deformation, and the estimates' spread, by a wild bootstrap.

Each simulated series has the fitted model's own innovations with their signs drawn anew. It so
keeps the data's fat tails and changes of volatility, which a clock could otherwise explain.
"""

from collections.abc import Callable

import numpy as np

from cycle_core.deformation import search
from cycle_core.deformation.likelihood import STRETCH
from cycle_core.deformation.model import state_space
from cycle_core.deformation.search import Mode, Space
from cycle_core.jit import Array
from cycle_core.parallel import chunks, progress, spread

BATCH = 500


def wild_series(y: Array, theta: Array, space: Space, signs: Array) -> Array:
    """A series for each row of `signs`, by the filter run from innovations to observations."""
    filtered = state_space(theta, space.clock(theta)).filter(y)
    usable = np.isfinite(filtered.residuals[:, 0])
    innovations = np.where(usable, filtered.innovations[:, 0], 0.0) * signs
    gains = (
        filtered.covariance[:, 0] / np.where(usable, filtered.innovation_variance[:, 0], 1)[:, None]
    )
    series, states = np.empty(signs.shape), np.zeros((len(signs), 4))
    for t, transition in enumerate(filtered.model.transition):
        series[:, t] = states @ filtered.model.design[0, 0] + innovations[:, t]
        states = (states + innovations[:, t, None] * gains[t]) @ transition.T
    return np.where(np.isnan(y), np.nan, series)


def _each(
    measure: Callable[[Array], Array | float], y: Array, theta: Array, space: Space,
    draws: int, rng: np.random.Generator, label: str,
) -> Array:  # fmt: skip
    results = []
    with progress(label, draws) as advance:
        for batch in chunks(draws, BATCH):
            signs = rng.choice([-1.0, 1.0], (batch.stop - batch.start, len(y)))
            results += spread(measure, list(wild_series(y, theta, space, signs)))
            advance(len(signs))
    return np.array(results)


def p_value(
    y: Array, space: Space, null: Mode, best: Mode, draws: int, rng: np.random.Generator
) -> float:
    """The share of undeformed series, counting `y`, that gain as much from a clock as `y` does."""

    def gain(series: Array) -> float:
        plain, deformed = search.both(series, space)
        return deformed.value - plain.value

    gains = _each(gain, y, null.theta, space.undeformed, draws, rng, "Test for deformation")
    return float(1 + np.sum(~(gains < best.value - null.value))) / (1 + draws)


def estimates(y: Array, space: Space, best: Mode, draws: int, rng: np.random.Generator) -> Array:
    """A row of theta for each series simulated from the deformed fit."""
    starts = [best.theta] + [
        np.r_[best.theta[:STRETCH], 0.0, origin] for origin in np.log([len(y) / 50, len(y) / 3])
    ]
    return _each(
        lambda series: space.climb(series, starts).theta,
        y, best.theta, space, draws, rng, "Intervals",
    )  # fmt: skip
