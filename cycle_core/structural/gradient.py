"""The exact likelihood for any order, and its analytic gradient in every date's parameters.

The backward pass is the disturbance smoother's, with r and N for the next date's state. Then the
derivative in that step's noise variance is (r r' - N) / 2, and in its transition matrix T it is
r a' - N T P, for the smoothed state a and the filtered variance P. Only the cycle's block of T has
parameters, and the diffuse terms do not reach that block.

It is kept because it is over ten times as fast as differences of the general filter
(benchmarks/speed_kernels.py).
"""

import numpy as np

from cycle_core.jit import Array, inline, kernel
from cycle_core.numerics import small
from cycle_core.numerics.optimiser import climb
from cycle_core.statespace.kalman import LOG_2PI
from cycle_core.structural import whittle
from cycle_core.structural.exact import TOLERANCE
from cycle_core.structural.parameters import Order, cycle_order
from cycle_core.structural.system import initial_variance


@inline
def _forward(X: Array, columns: int, m: int, co: float, si: float) -> None:
    """The first columns of X become T X."""
    for j in range(columns):
        X[0, j] += X[1, j]
        for i in range(2, m, 2):
            X[i, j], X[i + 1, j] = co * X[i, j] + si * X[i + 1, j], co * X[i + 1, j] - si * X[i, j]
            if i < m - 2:
                X[i, j] += X[i + 2, j]
                X[i + 1, j] += X[i + 3, j]


@inline
def _backward(X: Array, columns: int, m: int, co: float, si: float) -> None:
    """The first columns of X become T' X."""
    for j in range(columns):
        X[1, j] += X[0, j]
        for i in range(m - 2, 0, -2):
            X[i, j], X[i + 1, j] = co * X[i, j] - si * X[i + 1, j], co * X[i + 1, j] + si * X[i, j]
            if i > 2:
                X[i, j] += X[i - 2, j]
                X[i + 1, j] += X[i - 1, j]


@kernel
def _filter(
    y: Array, theta: Array, order: Order, shocks: Array | None, kept: Array, steps: Array
) -> float:
    """Fill kept[t] with the filtered P, a and the gain, and steps[t] with 1/F, v, cos and sin."""
    m = 2 * len(order) + 2
    P, M = np.zeros((m, m + 1)), np.empty(m)
    start = initial_variance(theta[0], order)
    for i in range(m):
        for j in range(m):
            P[i, j] = start[i, j]
    ull, uls, uss, seen, total, cos, sin = 1.0, 0.0, 1.0, 0, 0.0, 0.0, 0.0
    for t in range(len(y)):
        row = min(t, len(theta) - 1)
        if row == t:
            cos, sin = small.turn_from(cos, sin, theta[t - 1, 4] if t else np.nan, theta[t, 4])
        inverse = error = 0.0
        for i in range(m):
            M[i], kept[t, i, m + 1] = P[i, 0] + P[i, 2], 0.0
        if not np.isnan(y[t]):
            error, f = y[t] - P[0, m] - P[2, m], M[0] + M[2] + theta[row, 2]
            if shocks is not None:
                f += shocks[t]
            if seen < 2:
                kept[t, 0, m + 1], kept[t, 1, m + 1] = 1.0, uls / ull
                for i in range(m):
                    for j in range(m):
                        P[i, j] += (f * kept[t, i, m + 1] - M[i]) * kept[t, j, m + 1]
                total += LOG_2PI + np.log(ull)
                ull, uls, uss = 0.0, 0.0, uss - uls * uls / ull
            else:
                inverse = 1 / f
                for i in range(m):
                    kept[t, i, m + 1] = M[i] * inverse
                total += LOG_2PI + np.log(f) + error * error * inverse
            for i in range(m):
                gain = kept[t, i, m + 1]
                P[i, m] += gain * error
                for j in range(m):
                    P[i, j] -= gain * M[j]
            seen += 1
        steps[t, 0], steps[t, 1], steps[t, 2], steps[t, 3] = inverse, error, cos, sin
        for i in range(m):
            for j in range(m + 1):
                kept[t, i, j] = P[i, j]
        co, si = theta[row, 3] * cos, theta[row, 3] * sin
        _forward(P, m + 1, m, co, si)
        _forward(P.T, m, m, co, si)
        for i in range(m):
            for j in range(i):
                P[i, j] = P[j, i]
        P[1, 1] += theta[row, 0]
        for i in range(2, m):
            P[i, i] += theta[row, 1] if i // 2 == cycle_order(order) else 0.0
        ull, uls = ull + 2 * uls + uss, uls + uss
    return -0.5 * total


@kernel
def scores(
    y: Array, theta: Array, order: Order, shocks: Array | None = None
) -> tuple[float, Array]:
    """The log-likelihood for theta (T or 1, 5), and its gradient in each date's values, (T, 5).

    `shocks` adds a known variance to each date's irregular.
    """
    n, m = len(y), 2 * len(order) + 2
    kept, steps, slope = np.empty((n, m, m + 2)), np.empty((n, 4)), np.empty((n, 5))
    value = _filter(y, theta, order, shocks, kept, steps)
    N, G, w = np.zeros((m, m + 1)), np.empty((2, 2)), np.empty(m)  # N's last column is r
    r, last = np.empty(m), 2 * cycle_order(order)
    for t in range(n - 1, -1, -1):
        rho, inverse, cos, sin = (
            theta[min(t, len(theta) - 1), 3],
            steps[t, 0],
            steps[t, 2],
            steps[t, 3],
        )
        slope[t, 0] = 0.5 * (N[1, m] ** 2 - N[1, 1])
        slope[t, 1] = 0.5 * (
            N[last, m] ** 2 + N[last + 1, m] ** 2 - N[last, last] - N[last + 1, last + 1]
        )
        for i in range(m):
            r[i] = N[i, m]
        _backward(N, m + 1, m, rho * cos, rho * sin)
        G[0, 0] = G[0, 1] = G[1, 0] = G[1, 1] = 0.0
        for pair in range(2, m, 2):
            for i in range(2):
                for j in range(2):
                    total = r[pair + i] * kept[t, pair + j, m]
                    for k in range(m):
                        total += (r[pair + i] * N[k, m] - N[k, pair + i]) * kept[t, k, pair + j]
                    G[i, j] += total
        along, across = G[0, 0] + G[1, 1], G[0, 1] - G[1, 0]
        slope[t, 3], slope[t, 4] = cos * along + sin * across, rho * (cos * across - sin * along)
        _backward(N.T, m, m, rho * cos, rho * sin)
        u, spread = steps[t, 1] * inverse, inverse
        for i in range(m):
            total = 0.0
            for j in range(m):
                total += N[i, j] * kept[t, j, m + 1]
            w[i] = total
            u -= kept[t, i, m + 1] * N[i, m]
            spread += kept[t, i, m + 1] * total
        slope[t, 2] = 0.5 * (u * u - spread)
        for i in (0, 2):
            for j in range(m):
                N[i, j] -= w[j]
                N[j, i] -= w[j]
            N[i, 0] += spread
            N[i, 2] += spread
            N[i, m] += u
    shifted = theta[0].copy()
    for p in (1, 3, 4):  # the stationary start depends on the first date's parameters
        step = 1e-5 * (1 - shifted[p] if p == 3 else shifted[p])
        for sign in (-1, 1):
            shifted[p] = theta[0, p] + sign * step
            start = initial_variance(shifted, order)
            for i in range(2, m):
                for j in range(2, m):
                    slope[0, p] += (N[i, m] * N[j, m] - N[i, j]) * start[i, j] / (4 * sign * step)
        shifted[p] = theta[0, p]
    return value, slope


@kernel
def _evaluate(data: tuple[Array, Order], theta: Array, score: Array, information: Array) -> float:
    y, order = data
    value, slope = scores(y, theta.reshape((1, 5)), order)
    expected = whittle.information_at(theta.reshape((1, 5)), len(y), order)
    for i in range(5):
        score[i] = 0.0
        for t in range(len(y)):
            score[i] += slope[t, i]
        for j in range(5):
            information[i, j] = len(y) * expected[0, i, j]
    return value


@kernel
def fit_each(series: Array, thetas: Array, low: Array, high: Array, order: Order) -> Array:
    """Move row i of `thetas` to the nearest maximum for row i of `series`, or its only row."""
    values = np.empty(len(thetas))
    for i in range(len(thetas)):
        data = (series[min(i, len(series) - 1)], order)
        values[i] = climb(_evaluate, data, thetas[i], low, high, TOLERANCE)
    return values
