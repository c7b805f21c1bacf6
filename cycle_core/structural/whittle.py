"""The Whittle likelihood of the twice-differenced model (Koopman and Wong 2006, section 2.2).

With c = cos(frequency), the spectral generating function is

    g = var_trend + (2 - 2c)^2 (var_irregular + var_cycle (1/A^n + 1/B^n) / 2),

where A and B are 1 + rho^2 - 2 rho cos(frequency -+ cycle frequency), and n is the cycle's order
(Harvey and Trimbur 2003). For n = 1 this is their equations 9 to 11, in a form that keeps its
precision as rho nears 1. Spectra here are 2 pi times the density, so a periodogram's mean is g.
"""

import numpy as np

from cycle_core.jit import Array, kernel, vector_kernel
from cycle_core.numerics.optimiser import climb
from cycle_core.structural.parameters import Order, cycle_order, order_of

TOLERANCE = 1e-9


def grid(frequencies: Array, weights: Array | None = None) -> Array:
    """What the kernels need of the frequencies: cos, sin, (2 - 2 cos)^2 and a weight each."""
    weights = np.ones(len(frequencies)) if weights is None else weights
    squared = (2 * np.sin(frequencies / 2)) ** 4
    return np.array([np.cos(frequencies), np.sin(frequencies), squared, weights])


def periodogram(x: Array, frequencies: Array) -> Array:
    """|sum x[t] exp(-i f t)|^2 / n along the last axis, at any frequencies."""
    angles = np.outer(np.arange(x.shape[-1]), frequencies)
    return np.asarray(((x @ np.cos(angles)) ** 2 + (x @ np.sin(angles)) ** 2) / x.shape[-1])


def generating_function(theta: Array, frequencies: Array, order: Order) -> Array:
    """g at each frequency, for theta of shape (..., 5)."""
    trend, cycle, irregular, rho, peak = np.moveaxis(theta, -1, 0)[..., None]
    along, across = np.cos(frequencies) * np.cos(peak), np.sin(frequencies) * np.sin(peak)
    cosines = along - across, along + across  # of the frequency plus and less the cycle's
    sides = sum(1 / (1 + rho**2 - 2 * rho * cosine) ** order_of(order) for cosine in cosines)
    return np.asarray(trend + (2 * np.sin(frequencies / 2)) ** 4 * (irregular + cycle * sides / 2))


@vector_kernel
def evaluate(
    data: tuple[Array, Array, Order], theta: Array, score: Array, information: Array
) -> float:
    """-sum w (ln g + I/g) / 2 for `data` = (grid, I, order), with its score and information."""
    points, spectrum, order = data
    n = cycle_order(order)
    trend, cycle, irregular, rho = theta[0], theta[1], theta[2], theta[3]
    cos, sin = np.cos(theta[4]), np.sin(theta[4])
    value = s0 = s1 = s2 = s3 = s4 = 0.0
    i00 = i10 = i11 = i20 = i21 = i22 = i30 = i31 = i32 = i33 = i40 = i41 = i42 = i43 = i44 = 0.0
    for k in range(len(spectrum)):
        c, s, q, w = points[0, k], points[1, k], points[2, k], 0.5 * points[3, k]
        below, above = c * cos + s * sin, c * cos - s * sin
        a, b = 1 / (1 + rho * (rho - 2 * below)), 1 / (1 + rho * (rho - 2 * above))
        an, bn = a, b
        for pair in range(1, len(order)):
            an, bn = an * (a if pair < n else 1.0), bn * (b if pair < n else 1.0)
        shape = 0.5 * q * (an + bn)
        g = trend + q * irregular + cycle * shape
        d0 = 1 / g
        d1, d2, pull = shape * d0, q * d0, n * cycle * q * d0
        d3 = pull * ((below - rho) * an * a + (above - rho) * bn * b)
        d4 = pull * rho * ((s * cos - c * sin) * an * a - (s * cos + c * sin) * bn * b)
        ratio = spectrum[k] * d0
        value -= w * (np.log(g) + ratio)
        e = w * (ratio - 1)
        s0, s1, s2, s3, s4 = s0 + e * d0, s1 + e * d1, s2 + e * d2, s3 + e * d3, s4 + e * d4
        w0, w1, w2, w3, w4 = w * d0, w * d1, w * d2, w * d3, w * d4
        i00, i10, i20, i30 = i00 + w0 * d0, i10 + w0 * d1, i20 + w0 * d2, i30 + w0 * d3
        i11, i21, i31, i41 = i11 + w1 * d1, i21 + w1 * d2, i31 + w1 * d3, i41 + w1 * d4
        i22, i32, i42, i40 = i22 + w2 * d2, i32 + w2 * d3, i42 + w2 * d4, i40 + w0 * d4
        i33, i43, i44 = i33 + w3 * d3, i43 + w3 * d4, i44 + w4 * d4
    lower = (i00, i10, i11, i20, i21, i22, i30, i31, i32, i33, i40, i41, i42, i43, i44)
    slopes = (s0, s1, s2, s3, s4)
    for i in range(5):
        score[i] = slopes[i]
        for j in range(i + 1):
            information[i, j] = information[j, i] = lower[i * (i + 1) // 2 + j]
    return value


@kernel
def fit(
    points: Array, spectrum: Array, theta: Array, low: Array, high: Array, order: Order
) -> float:
    """Move `theta` to the nearest maximum for one spectrum, and return the likelihood."""
    return climb(evaluate, (points, spectrum, order), theta, low, high, TOLERANCE)


@kernel
def fit_each(
    points: Array, spectra: Array, thetas: Array, low: Array, high: Array, order: Order
) -> Array:
    """Fit row i of `thetas` to row i of `spectra`, or to its only row."""
    values = np.empty(len(thetas))
    for i in range(len(thetas)):
        values[i] = fit(points, spectra[min(i, len(spectra) - 1)], thetas[i], low, high, order)
    return values


@kernel
def information_at(thetas: Array, dates: int, order: Order) -> Array:
    """The information in one of `dates` observations, for each row of `thetas`: (rows, 5, 5).

    The integral over frequency has its points crowded at the low end, where the cycle is.
    """
    count, lowest = 96, 0.5 * np.pi / dates
    points, found = np.empty((4, count)), np.empty((len(thetas), 5, 5))
    for k in range(count):
        u = (k + 0.5) / count
        frequency = lowest + (np.pi - lowest) * u**3
        points[0, k], points[1, k] = np.cos(frequency), np.sin(frequency)
        points[2, k], points[3, k] = (2 * np.sin(frequency / 2)) ** 4, 3 * u * u / count
    spectrum, score = np.zeros(count), np.empty(5)
    for i in range(len(thetas)):
        evaluate((points, spectrum, order), thetas[i], score, found[i])
    return found
