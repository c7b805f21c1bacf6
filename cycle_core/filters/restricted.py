"""The restricted likelihood of a spline with ARMA errors: equation 2.13 of Bloechl (2014).

It equals the diffuse likelihood of a state space model. The state holds the spline's polynomial
coefficients about the current date, and then w[t], w[t-1], ..., an autoregression with unit
shocks whose moving average is the error. Variances are relative to that of those shocks, which
is concentrated out. The search's variables are, in order:

    log(1 + variance / unit) at ordinary knots, which reaches zero variance at a finite point
    log(variance) at the knots of breaks
    the AR part's partial autocorrelations, and then the MA part's, through arctanh

This filter is kept because it is about four times as fast as the general one
(benchmarks/speed_kernels.py).
"""

import numpy as np

from cycle_core.jit import Array, kernel


@kernel
def from_partials(x: Array, lags: int) -> tuple[Array, Array]:
    """AR coefficients, padded to `lags`, and as many autocovariances (Durbin and Levinson)."""
    phi, before, covariances = np.zeros(lags), np.zeros(lags), np.ones(lags + 1)
    left = 1.0
    for k in range(lags):
        partial = np.tanh(x[k]) if k < len(x) else 0.0
        covariances[k + 1] = partial * left
        for j in range(k):
            before[j] = phi[j]
            covariances[k + 1] += phi[j] * covariances[k - j]
        for j in range(k):
            phi[j] = before[j] - partial * before[k - 1 - j]
        phi[k] = partial
        left *= 1 - partial * partial
    for k in range(lags + 1):
        covariances[k] /= left
    return phi, covariances


@kernel
def concentrated(
    y: Array, shocks: Array, unit: float, p: int, x: Array
) -> tuple[float, float]:  # fmt: skip
    """The restricted log-likelihood at `x`, and the variance of the errors' shocks.

    `shocks[t, 0]` and `shocks[t, 1]` are the covariances that ordinary knots and those of breaks
    add to the polynomial after date t, for a unit variance. `p` is the AR order.
    """
    d, q = shocks.shape[2], len(x) - 2 - p
    r = max(p, q + 1)
    m = d + r
    phi, covariances = from_partials(x[2 : 2 + p], r)
    theta = from_partials(x[2 + p :], r)[0]
    ordinary, broken = unit * np.expm1(x[0]), np.exp(x[1])
    # Row m of P is the state's mean, so that one pass moves both. D is the diffuse variance.
    both, c = np.zeros((2, m + 1, m)), np.zeros((2, m + 1))
    P, D = both[0], both[1]
    for i in range(r):
        for j in range(r):
            P[d + i, d + j] = covariances[abs(i - j)]
    for i in range(d):
        D[i, i] = 1.0
    seen, squares, logs, product = 0, 0.0, 0.0, 1.0
    for t in range(len(y)):
        if not np.isnan(y[t]):
            for i in range(m + 1):
                total = P[i, 0] + P[i, d]
                for k in range(q):
                    total -= theta[k] * P[i, d + 1 + k]
                c[0, i], c[1, i] = total, D[i, 0]
            f = c[0, 0] + c[0, d]
            for k in range(q):
                f -= theta[k] * c[0, d + 1 + k]
            c[0, m] -= y[t]
            if seen < d:
                fd = c[1, 0]
                product *= fd
                for i in range(m + 1):
                    for j in range(m):
                        cross = c[1, i] * c[1, j] / fd
                        P[i, j] += (cross * f - c[0, i] * c[1, j] - c[1, i] * c[0, j]) / fd
                        D[i, j] -= cross
            else:
                product *= f
                inverse = 1 / f
                squares += c[0, m] * c[0, m] * inverse
                for i in range(m + 1):
                    for j in range(m):
                        P[i, j] -= c[0, i] * c[0, j] * inverse
            seen += 1
            if product > 1e100:
                logs, product = logs + np.log(product), 1.0
        for part in range(2 if seen < d else 1):
            for i in range(m + 1):  # times the transition's transpose, then times the transition
                for k in range(d - 1):
                    for j in range(d - 2, k - 1, -1):
                        both[part, i, j] += both[part, i, j + 1]
                total = phi[0] * both[part, i, d]
                for k in range(r - 1, 0, -1):
                    total += phi[k] * both[part, i, d + k]
                    both[part, i, d + k] = both[part, i, d + k - 1]
                both[part, i, d] = total
            for i in range(m):
                for k in range(d - 1):
                    for j in range(d - 2, k - 1, -1):
                        both[part, j, i] += both[part, j + 1, i]
                total = phi[0] * both[part, d, i]
                for k in range(r - 1, 0, -1):
                    total += phi[k] * both[part, d + k, i]
                    both[part, d + k, i] = both[part, d + k - 1, i]
                both[part, d, i] = total
        P[d, d] += 1.0
        for i in range(d):
            for j in range(d):
                P[i, j] += ordinary * shocks[t, 0, i, j] + broken * shocks[t, 1, i, j]
    free = seen - d
    variance = squares / free
    return -0.5 * (logs + np.log(product) + free * (np.log(2 * np.pi * variance) + 1)), variance
