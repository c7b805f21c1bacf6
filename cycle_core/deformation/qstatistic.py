"""The paper's estimator: the clock on which the series' autocorrelations change least."""

import numpy as np

from cycle_core.jit import Array, vector_kernel


@vector_kernel
def _resample(y: Array, times: Array, slopes: Array, dual: Array) -> None:
    """Fill `dual` with `y`, seen at `times`, at equal steps. `slopes` is 1 over their gaps."""
    n = len(y)
    step, j = (times[n - 1] - times[0]) / (n - 1), np.uint64(0)
    one, last = np.uint64(1), np.uint64(n - 2)  # unsigned, so that indices need no wrapping
    for k in range(n):
        time = times[0] + k * step
        while j < last and times[j + one] < time:
            j += one
        dual[k] = y[j] + (y[j + one] - y[j]) * (time - times[j]) * slopes[j]


@vector_kernel
def _autocorrelations(x: Array, work: Array, out: Array) -> None:
    """Fill `out` for lags 0 and up, four at a time. `work` is `x` and then zeros, for the lags."""
    n, mean = len(x), 0.0
    for t in range(n):
        mean += x[t]
    mean /= n
    for t in range(n):
        work[t] = x[t] - mean
    for lag in range(0, len(out), 4):
        later = work[lag:]
        a = b = c = d = 0.0
        for t in range((n - lag + 15) // 16 * 16):
            a += work[t] * later[t]
            b += work[t] * later[t + 1]
            c += work[t] * later[t + 2]
            d += work[t] * later[t + 3]
        out[lag], out[lag + 1], out[lag + 2], out[lag + 3] = a, b, c, d
    scale = 1 / out[0] if out[0] > 0 else 0.0
    for lag in range(len(out)):
        out[lag] *= scale


@vector_kernel
def _along(y: Array, times: Array, slopes: Array, starts: Array, lags: int, out: Array) -> None:
    """Q for each clock that is a window of `times`, beginning at one of `starts`."""
    n, half = len(y), len(y) // 2
    dual, work, rho = np.empty(n), np.zeros(half + 24), np.empty((3, lags // 4 * 4 + 4))
    for i in range(len(starts)):
        _resample(y, times[starts[i] :], slopes[starts[i] :], dual)
        for part in range(3):
            first = part * (n - half) // 2
            _autocorrelations(dual[first : first + half], work, rho[part])
        total = 0.0
        for lag in range(lags + 1):
            total += (rho[0, lag] - rho[1, lag]) ** 2 + (rho[2, lag] - rho[1, lag]) ** 2
        out[i] = total


def q_surface(y: Array, powers: Array, offsets: Array, lags: int) -> Array:
    """Equation 3.10 for each lambda (rows) and offset (columns), for `y` without gaps.

    The offsets must be whole numbers apart: their clocks are then windows on one table.
    """
    y, starts = np.ascontiguousarray(y), np.rint(offsets - offsets.min()).astype(np.int64)
    ratios = 1 + np.arange(len(y) + starts.max()) / (1 + offsets.min())
    surface = np.empty((len(powers), len(offsets)))
    for power, row in zip(powers, surface, strict=True):
        # Without Box and Cox's -1, which changes no step and would round small ones away.
        times = ratios**power / power if abs(power) > 1e-6 else np.log(ratios)
        _along(y, times, 1 / np.diff(times), starts, lags, row)
    return surface
