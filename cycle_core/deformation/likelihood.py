"""The exact likelihood of a local linear trend plus a cycle that runs on a deformed clock.

Over a step du of the clock the cycle is damped by damping^du and turns by frequency du, and
its shock has the variance that keeps it stationary. Every variance is then multiplied by one
factor, which is log-linear in calendar time and 1 in mid-sample.

The Kalman filter is written out for the states level l, slope s, cycle c and its companion d;
p.. are their covariances. It runs in lanes that the processor takes together: lane i + 1
has parameter i shifted a little, and lane 0 has none shifted. That gives the score and the
information (Harvey 1989) for little more than the cost of one pass.

It is kept because it is over ten times as fast as differences of the general filter
(benchmarks/speed_kernels.py).
"""

import numpy as np

from cycle_core.jit import Array, kernel, vector_kernel
from cycle_core.numerics import small
from cycle_core.numerics.optimiser import climb

LEVEL, TREND, CYCLE, IRREGULAR, DAMPING, FREQUENCY, DRIFT, STRETCH, ORIGIN = range(9)
"""The vector theta. DRIFT and STRETCH are the logarithms of the last date's variances and
cycle length over the first date's, and ORIGIN is ln(1 + offset)."""
SIZE = BASE = 9
LANES = 16
"""On a given clock the first half is enough."""

# Where each quantity's lanes begin in one flat array. Constant places let the loop vectorise.
(
    _L, _S, _C, _D, _PLL, _PLS, _PSS, _PLC, _PLD, _PSC, _PSD, _PCC, _PCD, _PDD, _V, _F,
    _VAR_LEVEL, _VAR_TREND, _VAR_NOISE, _BY_SCALE, _BY_DECAY, _BY_FREQUENCY, _BY_DRIFT,
    _BY_STRETCH, _BY_ORIGIN, _END,
) = range(0, 26 * LANES, LANES)  # fmt: skip


@kernel
def power_of(stretch: float, origin: float, n: int) -> float:
    """Lambda, from STRETCH and ORIGIN."""
    return 1 - stretch / np.log1p((n - 1) * np.exp(-origin))


@kernel
def _steps(stretch: float, origin: float, pinned: float, steps: Array) -> None:
    """Fill the rows of `steps` with the clock's steps and their slopes in STRETCH and ORIGIN.

    Lambda is `pinned` unless that is NaN.
    """
    n, start = steps.shape[1], np.exp(origin)
    span = np.log1p((n - 1) / start)
    power, by_stretch, by_origin = pinned, 0.0, 0.0
    if np.isnan(pinned):
        power, by_stretch = power_of(stretch, origin, n), -1 / span
        by_origin = -stretch / span**2 * (n - 1) / (start + n - 1)
    if abs(power) < 1e-7:
        power = 1e-7
    log = rise = 0.0  # ln(1 + t / start), and exp(power log) - 1
    for t in range(n):
        time = rise / power
        by_power = (log * (1 + rise) - time) / power
        steps[0, t], steps[1, t] = time, by_power * by_stretch
        steps[2, t] = by_power * by_origin - (1 + rise) * t / (start + t)
        step = small.log1p(1 / (start + t))
        log, rise = log + step, rise + (1 + rise) * small.expm1(power * step)
    scale = (n - 1) / steps[0, n - 1]
    first, second = steps[1, n - 1] / steps[0, n - 1], steps[2, n - 1] / steps[0, n - 1]
    for t in range(n - 1):
        step = steps[0, t + 1] - steps[0, t]
        steps[0, t] = step * scale
        steps[1, t] = (steps[1, t + 1] - steps[1, t] - step * first) * scale
        steps[2, t] = (steps[2, t + 1] - steps[2, t] - step * second) * scale
    steps[0, n - 1] = 1.0


@kernel
def _prepare(theta: Array, shifts: Array, x: Array) -> None:
    """Set each lane's parameters, and its state at the first date."""
    rho = theta[DAMPING]
    for i in range(_END):
        x[i] = 0.0
    shifted = x[1:]  # in which a parameter's lane has its own number
    shifted[_BY_SCALE + CYCLE] = shifts[CYCLE] / theta[CYCLE]
    shifted[_BY_SCALE + DAMPING] = 2 * rho * shifts[DAMPING] / (1 - rho * rho)
    shifted[_BY_DECAY + DAMPING] = shifts[DAMPING] / rho
    shifted[_BY_FREQUENCY + FREQUENCY] = shifts[FREQUENCY]
    shifted[_BY_DRIFT + DRIFT] = shifts[DRIFT]
    shifted[_BY_STRETCH + STRETCH], shifted[_BY_ORIGIN + ORIGIN] = shifts[STRETCH], shifts[ORIGIN]
    variance = theta[CYCLE] * np.exp(-0.5 * theta[DRIFT]) / (1 - rho * rho)
    for i in range(LANES):
        x[_VAR_LEVEL + i], x[_VAR_TREND + i] = theta[LEVEL], theta[TREND]
        x[_VAR_NOISE + i] = theta[IRREGULAR]
        x[_PCC + i] = x[_PDD + i] = variance * (1 + x[_BY_SCALE + i] - 0.5 * x[_BY_DRIFT + i])
    shifted[_VAR_LEVEL + LEVEL] += shifts[LEVEL]
    shifted[_VAR_TREND + TREND] += shifts[TREND]
    shifted[_VAR_NOISE + IRREGULAR] += shifts[IRREGULAR]


@vector_kernel
def _filter(y: Array, theta: Array, steps: Array, x: Array, out: Array, lanes: int) -> None:
    """Fill `out` with each date's innovations and then their variances, by shifted parameter.

    Dates that are missing, or spent on the trend's diffuse start, get 0 and 1.
    """
    n, rho, frequency = len(y), theta[DAMPING], theta[FREQUENCY]
    decay, growth = np.log(rho), np.exp(theta[DRIFT] / (n - 1))
    variance, factor = theta[CYCLE] / (1 - rho * rho), np.exp(-0.5 * theta[DRIFT])
    seen = first = 0
    du, size, cos, sin, kept, cosine, sine = np.nan, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for t in range(n):
        # Gains are ordinary (use = 1), diffuse (level_gain = 1), or none at a missing date.
        use = level_gain = slope_gain = value = 0.0
        if not np.isnan(y[t]):
            value, seen = y[t], seen + 1
            if seen == 1:
                level_gain, first = 1.0, t
            elif seen == 2:
                level_gain, slope_gain = 1.0, 1 / (t - first)
            else:
                use = 1.0
        if steps[0, t] != du:
            before, du = du, steps[0, t]
            size = small.exp_from(size, decay * before, decay * du)
            cos, sin = small.turn_from(cos, sin, frequency * before, frequency * du)
            kept, cosine, sine = size * size, size * cos, size * sin
        when, by_stretch, by_origin = t / (n - 1) - 0.5, steps[1, t], steps[2, t]
        for i in range(lanes):
            longer = by_stretch * x[_BY_STRETCH + i] + by_origin * x[_BY_ORIGIN + i]
            larger = du * x[_BY_DECAY + i] + decay * longer
            turned = du * x[_BY_FREQUENCY + i] + frequency * longer
            co, si = cosine * (1 + larger) - sine * turned, sine * (1 + larger) + cosine * turned
            loud = factor * (1 + when * x[_BY_DRIFT + i])
            shock = loud * variance * ((1 - kept) * (1 + x[_BY_SCALE + i]) - 2 * kept * larger)

            error = value - x[_L + i] - x[_C + i]
            ml, ms = x[_PLL + i] + x[_PLC + i], x[_PLS + i] + x[_PSC + i]
            mc, md = x[_PLC + i] + x[_PCC + i], x[_PLD + i] + x[_PCD + i]
            f = ml + mc + loud * x[_VAR_NOISE + i]
            x[_V + i], x[_F + i] = use * error, use * f + (1 - use)
            weight = use / (f + (1 - use))
            kl, ks = ml * weight + level_gain, ms * weight + slope_gain
            kc, kd = mc * weight, md * weight
            el, es = (1 - use) * (ml - kl * f), (1 - use) * (ms - ks * f)
            pll, pls = x[_PLL + i] - kl * (ml + el), x[_PLS + i] - kl * ms - ks * el
            pss = x[_PSS + i] - ks * (ms + es)
            psc, psd = x[_PSC + i] - ks * mc, x[_PSD + i] - ks * md
            plc, pld = x[_PLC + i] - kl * mc + psc, x[_PLD + i] - kl * md + psd
            pcc, pcd, pdd = x[_PCC + i] - kc * mc, x[_PCD + i] - kc * md, x[_PDD + i] - kd * md
            s, c, d = x[_S + i] + ks * error, x[_C + i] + kc * error, x[_D + i] + kd * error

            x[_L + i], x[_S + i] = x[_L + i] + kl * error + s, s
            x[_C + i], x[_D + i] = co * c + si * d, co * d - si * c
            x[_PLL + i] = pll + 2 * pls + pss + loud * x[_VAR_LEVEL + i]
            x[_PLS + i], x[_PSS + i] = pls + pss, pss + loud * x[_VAR_TREND + i]
            x[_PLC + i], x[_PLD + i] = co * plc + si * pld, co * pld - si * plc
            x[_PSC + i], x[_PSD + i] = co * psc + si * psd, co * psd - si * psc
            x[_PCC + i] = co * co * pcc + 2 * co * si * pcd + si * si * pdd + shock
            x[_PCD + i] = co * si * (pdd - pcc) + (co * co - si * si) * pcd
            x[_PDD + i] = si * si * pcc - 2 * co * si * pcd + co * co * pdd + shock
        for i in range(SIZE):
            out[i, t], out[BASE + 1 + i, t] = x[_V + 1 + i], x[_F + 1 + i]
        out[BASE, t], out[2 * BASE + 1, t] = x[_V], x[_F]
        factor *= growth


@vector_kernel
def _summarise(out: Array, shifts: Array, score: Array, information: Array) -> float:
    """The log-likelihood without its constant; fills the score and the information."""
    n = out.shape[1]
    v, precision = out[BASE], out[2 * BASE + 1]
    logs, product, squares = 0.0, 1.0, 0.0
    for t in range(n):
        product *= precision[t]
        if not 1e-100 < product < 1e100:  # one logarithm for many dates
            logs, product = logs + np.log(product), 1.0
    for t in range(n):
        precision[t] = 1 / precision[t]
        squares += v[t] * v[t] * precision[t]
    for i in range(SIZE):
        score[i] = 0.0
        for j in range(i + 1):
            information[i, j] = information[j, i] = 0.0
        if shifts[i] == 0:
            continue
        dv, dF, total, inverse = out[i], out[BASE + 1 + i], 0.0, 1 / shifts[i]
        for t in range(n):
            dv[t], dF[t] = (dv[t] - v[t]) * inverse, (dF[t] * precision[t] - 1) * inverse
            total += 0.5 * dF[t] * (v[t] ** 2 * precision[t] - 1) - dv[t] * v[t] * precision[t]
        score[i] = total
        for j in range(i + 1):
            if shifts[j] != 0:
                other_v, other_F, total = out[j], out[BASE + 1 + j], 0.0
                for t in range(n):
                    total += dv[t] * other_v[t] * precision[t] + 0.5 * dF[t] * other_F[t]
                information[i, j] = information[j, i] = total
    return -0.5 * (logs + np.log(product) + squares)


@kernel
def evaluate(
    data: tuple[Array, Array, float, Array, Array, Array, Array],
    theta: Array, score: Array, information: Array,
) -> float:  # fmt: skip
    """The log-likelihood without its constant, the score and the information.

    `data` is y, each parameter's room to move, the pinned lambda, and four work arrays.
    """
    y, room, pinned, shifts, steps, x, out = data
    total = theta[LEVEL] + theta[TREND] + theta[CYCLE] + theta[IRREGULAR]
    for i in range(SIZE):
        shifts[i] = 1e-6
    shifts[LEVEL] = 1e-6 * (theta[LEVEL] + 1e-2 * total)
    shifts[TREND] = 1e-6 * (theta[TREND] + 1e-6 * total)
    shifts[CYCLE], shifts[IRREGULAR] = 1e-6 * (theta[CYCLE] + 1e-4 * total), 1e-6 * total
    shifts[DAMPING] *= 1.01 - theta[DAMPING]
    shifts[FREQUENCY] *= theta[FREQUENCY]
    for i in range(SIZE):
        if room[i] == 0 or (i == ORIGIN and np.isnan(pinned) and theta[STRETCH] == 0):
            shifts[i] = 0.0
    if room[STRETCH] > 0 or room[ORIGIN] > 0 or steps[0, 0] == 0:  # else the last ones hold
        _steps(theta[STRETCH], theta[ORIGIN], pinned, steps)
        if pinned == 1:
            steps[0].fill(1.0)
    _prepare(theta, shifts, x)
    on_given_clock = shifts[STRETCH] == shifts[ORIGIN] == 0
    _filter(y, theta, steps, x, out, LANES // 2 if on_given_clock else LANES)
    return _summarise(out, shifts, score, information)


@kernel
def climb_each(
    y: Array, thetas: Array, low: Array, high: Array, pinned: float, tolerance: float
) -> Array:
    """Move each row of `thetas` to the nearest maximum, and return the values there."""
    values, room = np.empty(len(thetas)), np.empty(SIZE)
    for i in range(SIZE):
        room[i] = high[i] - low[i]
    steps, out = np.zeros((3, len(y))), np.empty((2 * BASE + 2, len(y)))
    data = (y, room, pinned, np.empty(SIZE), steps, np.empty(_END), out)
    for i in range(len(thetas)):
        values[i] = climb(evaluate, data, thetas[i], low, high, tolerance)
    return values
