"""Log variances given the shocks: constant, or a random walk that steps only now and then."""

import math

import numpy as np

from cycle_core.calendar import Integers
from cycle_core.jit import Array, kernel, vector_kernel
from cycle_core.panel.model import Priors
from cycle_core.panel.trends import is_high

# The normal mixture for the log of a squared normal (Omori, Chib, Shephard and Nakajima 2007).
WEIGHTS = np.array(
    [0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115]
)
MEANS = np.array(
    [1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65]
)
VARIANCES = np.array(
    [0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342]
)
_PRECISIONS, _HEIGHTS = 1 / VARIANCES, WEIGHTS / np.sqrt(VARIANCES)


@kernel
def draw_constant(
    shocks: Array, current: float, mean: float, sd: float, rng: np.random.Generator
) -> float:
    """A constant log variance: the inverse gamma draw, corrected for the normal prior."""
    squares = chi_square = 0.0
    for shock in shocks:
        squares += shock * shock
        chi_square += rng.standard_normal() ** 2
    proposed = math.log(squares / chi_square)
    ratio = 0.5 * ((current - mean) ** 2 - (proposed - mean) ** 2) / (sd * sd)
    return proposed if math.log(rng.random()) < ratio else current


@vector_kernel
def _cumulative_densities(x: Array) -> Array:
    """Row k is proportional to the density of the first k components at each x.

    exp(y) is taken as (a series for exp(y / 256))^256, which vectorises as a call would not.
    """
    cumulative = np.zeros((len(WEIGHTS) + 1, len(x)))
    for k in range(len(WEIGHTS)):
        mean, rate, height = MEANS[k], _PRECISIONS[k] / 512, _HEIGHTS[k]
        before, after = cumulative[k], cumulative[k + 1]
        for o in range(len(x)):
            y = max(-rate * (x[o] - mean) ** 2, -1.0)
            e = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120)))))
            for _ in range(8):
                e *= e
            after[o] = before[o] + height * e
    return cumulative


@kernel
def _look_back(precisions: Array, scores: Array, jumps: Array, information: Array) -> None:
    """What the dates from t on say about the log variance at t: precision, and that times mean."""
    a = u = 0.0
    for t in range(len(jumps) - 1, -1, -1):
        a, u = a + precisions[t], u + scores[t]
        information[t, 0], information[t, 1] = a, u
        if jumps[t] > 0:
            a, u = a / (1 + jumps[t] * a), u / (1 + jumps[t] * a)


@kernel
def draw_moving(
    shocks: Array, dates: Integers, current: float, mean: float, relative: Array, jumps: Array,
    priors: Priors, rng: np.random.Generator,
) -> float:  # fmt: skip
    """Draw `jumps` and `relative`, and return the new log variance at the first date.

    Each log squared shock gets a component of the mixture, which makes the model Gaussian.
    Then come the indicators, with the path integrated out, and then the path.
    """
    n, level = len(jumps), math.exp(current)
    precisions, scores, information = np.zeros(n), np.zeros(n), np.empty((n, 2))
    logs, ratios = np.empty(len(shocks)), np.empty(len(shocks))
    held = offset = 0.0
    for o in range(len(shocks)):
        variance = level * relative[dates[o]]
        if variance != held:
            held, offset = variance, math.log(variance)
        logs[o] = math.log(shocks[o] * shocks[o] + 1e-14 * variance)
        ratios[o] = logs[o] - offset
    cumulative = _cumulative_densities(ratios)
    for o in range(len(shocks)):
        target, chosen = rng.random() * cumulative[-1, o], 0
        for k in range(len(WEIGHTS) - 1):
            chosen += cumulative[k + 1, o] < target
        precisions[dates[o]] += _PRECISIONS[chosen]
        scores[dates[o]] += (logs[o] - MEANS[chosen]) * _PRECISIONS[chosen]
    precisions[0] += 1 / priors.log_variance_sd**2
    scores[0] += mean / priors.log_variance_sd**2
    _look_back(precisions, scores, jumps, information)
    a, u, size = precisions[0], scores[0], priors.jump_variance
    for t in range(1, n):
        share = information[t, 0] / (a + information[t, 0])
        score = information[t, 1] - share * (u + information[t, 1])
        jumps[t] = 0
        if is_high(rng.random(), 0.0, size, priors.jump_chance, a * share, score):
            jumps[t] = size
            a, u = a / (1 + size * a), u / (1 + size * a)
        a, u = a + precisions[t], u + scores[t]
    _look_back(precisions, scores, jumps, information)
    h = first = (
        information[0, 1] + rng.standard_normal() * math.sqrt(information[0, 0])
    ) / information[0, 0]
    for t in range(1, n):
        relative[t] = relative[t - 1]
        if jumps[t] > 0:
            q = size / (1 + size * information[t, 0])
            h += (
                q * (information[t, 1] - information[t, 0] * h)
                + math.sqrt(q) * rng.standard_normal()
            )
            relative[t] = math.exp(h - first)
    return first
