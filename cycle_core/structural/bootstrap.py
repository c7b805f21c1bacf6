"""Bootstrap draws of the parameters."""

import numpy as np

from cycle_core.jit import Array, kernel
from cycle_core.parallel import chunks, spread
from cycle_core.structural import exact, whittle
from cycle_core.structural.parameters import Box


def ordinate_noise(rng: np.random.Generator, draws: int, frequencies: Array) -> Array:
    """Periodogram ordinates over their mean (Koopman and Wong 2006, equation 12)."""
    degrees = np.where(np.isclose(np.sin(frequencies), 0), 1, 2)
    return rng.chisquare(degrees, (draws, len(frequencies))) / degrees


def whittle_draws(theta: Array, frequencies: Array, noise: Array, box: Box) -> Array:
    """Refit to spectra drawn around the fitted one (their section 2.3)."""
    spectra = whittle.generating_function(theta, frequencies) * noise
    thetas = np.tile(theta, (len(noise), 1))
    whittle.fit_each(whittle.grid(frequencies), spectra, thetas, box.low, box.high)
    return thetas


@kernel
def simulate(theta: Array, shocks: Array) -> tuple[Array, Array]:
    """A series and its cycle, from theta (T or 1, 5) and standard normal shocks (T, 4)."""
    y, cycle = np.empty(len(shocks)), np.empty(len(shocks))
    level = slope = c = d = 0.0
    for t in range(len(shocks)):
        now, before = theta[min(t, len(theta) - 1)], theta[max(min(t - 1, len(theta) - 1), 0)]
        co, si = before[3] * np.cos(before[4]), before[3] * np.sin(before[4])
        size = np.sqrt(before[1] / (1 - before[3] ** 2) if t == 0 else before[1])
        c, d = co * c + si * d + size * shocks[t, 1], co * d - si * c + size * shocks[t, 2]
        level, slope = level + slope, slope + np.sqrt(before[0]) * shocks[t, 0]
        y[t], cycle[t] = level + c + np.sqrt(now[2]) * shocks[t, 3], c
    return y, cycle


def exact_draws(y: Array, theta: Array, box: Box, draws: int, rng: np.random.Generator) -> Array:
    """Refit to series simulated from the fitted model, with the data's own gaps."""
    parts = chunks(draws, 25)

    def refit(job: tuple[slice, np.random.Generator]) -> Array:
        part, stream = job
        shocks = stream.standard_normal((part.stop - part.start, len(y), 4))
        series = np.array([simulate(theta[None], each)[0] for each in shocks]) + 0 * y
        thetas = np.tile(theta, (len(series), 1))
        exact.fit_each(series, thetas, box.low, box.high)
        return thetas

    return np.vstack(
        spread(refit, list(zip(parts, rng.spawn(len(parts)), strict=True)), "bootstrap")
    )
