"""The exact likelihood of a first-order cycle: the Kalman filter written out for four states.

The states are level l, slope s, cycle c and its companion d. The trend starts diffuse and the
cycle stationary. Variables named p.. are the state covariances, and u.. their diffuse part.

It is kept because it is over ten times as fast as the general filter
(benchmarks/speed_kernels.py).
"""

import numpy as np

from cycle_core.jit import Array, kernel, vector_kernel
from cycle_core.numerics.optimiser import climb
from cycle_core.statespace.kalman import LOG_2PI

TOLERANCE = 1e-8


@kernel
def innovations(y: Array, theta: Array, v: Array, F: Array) -> float:
    """Fill the innovations and their variances, and return the log-likelihood.

    Dates that are missing, or spent on the diffuse start, get v = 0 and F = 1.
    """
    trend, cycle, irregular, rho = theta[0], theta[1], theta[2], theta[3]
    co, si = rho * np.cos(theta[4]), rho * np.sin(theta[4])
    level = s = c = d = 0.0
    pll = pls = pss = plc = pld = psc = psd = pcd = uls = 0.0
    pcc = pdd = cycle / (1 - rho * rho)
    ull = uss = 1.0
    seen, squares, logs, product = 0, 0.0, 0.0, 1.0
    for t in range(len(y)):
        v[t], F[t] = 0.0, 1.0
        if not np.isnan(y[t]):
            error = y[t] - level - c
            ml, ms, mc, md = pll + plc, pls + psc, plc + pcc, pld + pcd
            f = ml + mc + irregular
            if seen < 2:
                k = uls / ull
                level, s = level + error, s + k * error
                pll, pls, pss = (
                    pll + f - 2 * ml,
                    pls + k * (f - ml) - ms,
                    pss + k * (k * f - 2 * ms),
                )
                plc, pld, psc, psd = plc - mc, pld - md, psc - k * mc, psd - k * md
                product *= ull
                ull, uls, uss = 0.0, 0.0, uss - k * uls
            else:
                inverse = 1 / f
                kl, ks, kc, kd = ml * inverse, ms * inverse, mc * inverse, md * inverse
                level, s, c, d = level + kl * error, s + ks * error, c + kc * error, d + kd * error
                pll, pls, plc, pld = pll - kl * ml, pls - kl * ms, plc - kl * mc, pld - kl * md
                pss, psc, psd = pss - ks * ms, psc - ks * mc, psd - ks * md
                pcc, pcd, pdd = pcc - kc * mc, pcd - kc * md, pdd - kd * md
                v[t], F[t] = error, f
                squares += error * error * inverse
                product *= f
            seen += 1
            if not 1e-100 < product < 1e100:  # one logarithm for many dates
                logs, product = logs + np.log(product), 1.0
        level, c, d = level + s, co * c + si * d, co * d - si * c
        pll, pls, pss = pll + 2 * pls + pss, pls + pss, pss + trend
        ull, uls = ull + 2 * uls + uss, uls + uss
        plc, pld = plc + psc, pld + psd
        plc, pld = co * plc + si * pld, co * pld - si * plc
        psc, psd = co * psc + si * psd, co * psd - si * psc
        pcc, pcd, pdd = (
            co * co * pcc + 2 * co * si * pcd + si * si * pdd + cycle,
            co * si * (pdd - pcc) + (co * co - si * si) * pcd,
            si * si * pcc - 2 * co * si * pcd + co * co * pdd + cycle,
        )
    return float(-0.5 * (seen * LOG_2PI + logs + np.log(product) + squares))


@kernel
def log_likelihood(y: Array, theta: Array) -> float:
    """The exact diffuse log-likelihood, with NaN for missing values."""
    return innovations(y, theta, np.empty(len(y)), np.empty(len(y)))


@vector_kernel
def _score(v: Array, F: Array, steps: Array, score: Array, information: Array) -> None:
    """Score and information from the change in each innovation and variance (Harvey 1989).

    Row 5 of v and F is the unshifted filter. The other rows are overwritten.
    """
    n = v.shape[1]
    for t in range(n):
        F[5, t] = 1 / F[5, t]
    for i in range(5):
        total, inverse = 0.0, 1 / steps[i] if steps[i] != 0 else 0.0
        for t in range(n):
            dv = v[i, t] = (v[i, t] - v[5, t]) * inverse
            dF = F[i, t] = (F[i, t] * F[5, t] - 1) * inverse
            total += 0.5 * dF * (v[5, t] ** 2 * F[5, t] - 1) - dv * v[5, t] * F[5, t]
        score[i] = total
        for j in range(i + 1):
            total = 0.0
            for t in range(n):
                total += v[i, t] * v[j, t] * F[5, t] + 0.5 * F[i, t] * F[j, t]
            information[i, j] = information[j, i] = total


@kernel
def evaluate(
    data: tuple[Array, Array, Array, Array], theta: Array, score: Array, information: Array
) -> float:
    """The log-likelihood, score and information for `data` = (y, room to move, v, F)."""
    y, room, v, F = data
    value = innovations(y, theta, v[5], F[5])
    total = theta[0] + theta[1] + theta[2]
    sizes = (theta[0] + 1e-6 * total, theta[1] + 1e-4 * total, total, 1.01 - theta[3], theta[4])
    steps = np.zeros(5)
    for i in range(5):
        if room[i] > 0:
            held = theta[i]
            theta[i] += 1e-6 * sizes[i]
            steps[i] = theta[i] - held
            innovations(y, theta, v[i], F[i])
            theta[i] = held
    _score(v, F, steps, score, information)
    return value


@kernel
def fit_each(series: Array, thetas: Array, low: Array, high: Array) -> Array:
    """Move row i of `thetas` to the nearest maximum for row i of `series`, or its only row."""
    values = np.empty(len(thetas))
    v, F, room = np.zeros((6, series.shape[1])), np.ones((6, series.shape[1])), high - low
    for i in range(len(thetas)):
        data = (series[min(i, len(series) - 1)], room, v, F)
        values[i] = climb(evaluate, data, thetas[i], low, high, TOLERANCE)
    return values
