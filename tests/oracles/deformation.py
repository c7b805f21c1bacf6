"""Series on a deformed clock, and the Q search as a plain loop."""

import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import acf

from cycle_core.deformation import Clock

SIZE, OFFSET = 240, 40


def simulate(seed, power=1.0, damping=0.9, years=5.0, calming=1.0):
    """Quarters of a smooth trend, a G(lambda) cycle and noise.

    From mid-sample, the cycle's shocks are multiplied by `calming`.
    """
    rng = np.random.default_rng(seed)
    steps = np.diff(Clock(power, OFFSET, SIZE).deformed(np.arange(SIZE + 1.0)))
    shocks = rng.standard_normal((SIZE + 1, 2)) @ [2, 2j]
    shocks[SIZE // 2 :] *= calming
    cycle = [shocks[-1] / calming]
    for step, shock in zip(steps[:-1], shocks, strict=False):
        turn = np.exp(2j * np.pi * step / (4 * years))
        cycle.append(damping**step * turn * cycle[-1] + np.sqrt(1 - damping ** (2 * step)) * shock)
    trend = np.cumsum(0.7 + np.cumsum(0.02 * rng.standard_normal(SIZE)))
    values = trend + np.real(cycle) + 0.2 * rng.standard_normal(SIZE)
    return pd.Series(values, index=pd.period_range("1960Q1", periods=SIZE, freq="Q"))


def looped_q(y, powers, offsets, lags):
    """Equation 3.10 with numpy's interpolation and statsmodels' acf, one clock at a time."""
    n, half = len(y), len(y) // 2
    surface = np.empty((len(powers), len(offsets)))
    for i, j in np.ndindex(surface.shape):
        t = np.arange(1, n + 1) + offsets[j]
        u = (t ** powers[i] - 1) / powers[i] if powers[i] else np.log(t)
        dual = np.interp(np.linspace(u[0], u[-1], n), u, y)
        first, middle, last = (
            acf(dual[start : start + half], nlags=lags) for start in (0, (n - half) // 2, n - half)
        )
        surface[i, j] = np.sum((first - middle) ** 2 + (last - middle) ** 2)
    return surface
