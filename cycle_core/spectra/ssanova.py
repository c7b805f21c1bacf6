"""Smoothing spline ANOVA of log periodograms over time and frequency.

Both forms of Koopman and Wong (2006) are diagonal once the blocks and the frequencies are each
turned into the eigenbasis of a cubic spline's covariance, so no large filter is built.

`by_frequency` is their equation 17. Each frequency has its own level and slope in time. One
integrated Wiener process with intensity omega1 is common to all of them. Their third state
adds a process for each frequency, with intensity omega2 (frequency step / time step)^3.

`interaction` is their Appendix A, with time and frequency centred: main effects omega1 and
omega2, linear-by-smooth terms omega3 and omega4, and the smooth interaction omega5.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline

from cycle_core.jit import Array, kernel

Form = Literal["by_frequency", "interaction"]


@dataclass(frozen=True)
class Smooth:
    """The fitted surface at the blocks, (N, M), and the parameters that maximise the likelihood."""

    surface: Array
    omegas: dict[str, float]
    noise_variance: float
    log_likelihood: float
    """Of the contrasts that the diffuse terms leave (REML)."""


def spline_basis(x: Array) -> tuple[Array, Array]:
    """Orthonormal columns (constant, linear, then curved) and each curved one's prior variance."""
    u = x - x[0]
    near, far = np.minimum.outer(u, u), np.maximum.outer(u, u)
    basis = np.linalg.qr(np.column_stack([np.ones(len(u)), u]), mode="complete")[0]
    curved = basis[:, 2:]
    variances, rotation = np.linalg.eigh(curved.T @ (near**2 * (3 * far - near) / 6) @ curved)
    return np.hstack([basis[:, :2], curved @ rotation]), np.maximum(variances, 0)


@kernel
def _deviance(squares: Array, prior: Array, ratio: float, noise: float) -> float:
    total = 0.0
    for i in range(len(squares)):
        variance = noise + ratio * prior[i]
        total += np.log(variance) + squares[i] / variance
    return total


@kernel
def _best_scale(squares: Array, prior: Array, noise: float, least: float, now: float) -> float:
    """The multiple of `prior`, at least `least`, under which `squares` are likeliest.

    With `now` negative the whole range is scanned first; else the search starts there.
    """
    best = max(now, least)
    lowest = _deviance(squares, prior, best, noise)
    if now < 0:
        for power in range(-3, 25):
            trial = least + noise / prior.max() * np.exp(power)
            deviance = _deviance(squares, prior, trial, noise)
            if deviance < lowest:
                best, lowest = trial, deviance
    for _ in range(50):
        slope = curvature = 0.0
        for i in range(len(squares)):
            variance = noise + best * prior[i]
            slope += prior[i] / variance * (squares[i] / variance - 1)
            curvature += (prior[i] / variance) ** 2
        step = max(slope / curvature, least - best)
        if step * step * curvature < 1e-13:
            break
        for _ in range(20):
            deviance = _deviance(squares, prior, best + step, noise)
            if deviance <= lowest:
                best, lowest = best + step, deviance
                break
            step /= 2
        else:
            break
    return best


def _maximise(
    squares: list[Array], priors: list[Array], ordered: bool
) -> tuple[list[float], float]:
    """Each group's scale, and the noise variance, by maximising over each in turn.

    With `ordered`, the first group's scale may not fall below the second's.
    """
    every = np.concatenate(squares)
    floor = 1e-8 * every.mean() + 1e-300
    noise, scales = float(every.mean()) + floor, [-1.0] * len(squares)
    for _ in range(500):
        scales = [
            _best_scale(s, p, noise, 0.0, now)
            for s, p, now in zip(squares, priors, scales, strict=True)
        ]
        if ordered and scales[0] < scales[1]:
            scales = [_best_scale(every, np.concatenate(priors), noise, 0.0, scales[1])] * 2
        signal = np.concatenate([scale * p for scale, p in zip(scales, priors, strict=True)])
        inverse = 1 / (noise + signal)
        step = (inverse * (every * inverse - 1)).sum() / (inverse @ inverse)
        before, noise = noise, max(noise + step, noise / 2, floor)
        if abs(noise - before) < 1e-8 * noise:
            break
    return scales, noise


def smooth(values: Array, times: Array, frequencies: Array, form: Form, dates: int) -> Smooth:
    """Smooth `values` (N blocks by M frequencies). `times` lie in [0, 1], in steps of 1 / dates."""
    m = len(frequencies)
    in_time, e = spline_basis(times)
    in_frequency, f = spline_basis(frequencies)
    turned = in_time.T @ values @ in_frequency
    groups: list[tuple[tuple[slice, slice], Array]]
    curved, constant, linear = slice(2, None), slice(0, 1), slice(1, 2)
    if form == "by_frequency":
        groups = [
            ((curved, constant), e[:, None]),
            ((curved, slice(1, None)), np.outer(e, np.ones(m - 1))),
        ]
    else:
        groups = [
            ((curved, constant), m * e[:, None]),
            ((constant, curved), len(times) * f[None]),
            ((curved, linear), m * frequencies.var() * e[:, None]),
            ((linear, curved), len(times) * times.var() * f[None]),
            ((curved, curved), np.outer(e, f)),
        ]
    squares = [turned[cells].ravel() ** 2 for cells, _ in groups]
    scales, noise = _maximise(
        squares, [prior.ravel() for _, prior in groups], form == "by_frequency"
    )
    deviance = 0.0
    for (cells, prior), scale, square in zip(groups, scales, squares, strict=True):
        turned[cells] *= scale * prior / (scale * prior + noise)
        deviance += _deviance(square, prior.ravel(), scale, noise) + square.size * np.log(2 * np.pi)
    if form == "by_frequency":
        scales = [
            (scales[0] - scales[1]) / m,
            scales[1] / (np.ptp(frequencies) / (m - 1) * dates) ** 3,
        ]
    omegas = {f"omega{number}": scale for number, scale in enumerate(scales, start=1)}
    return Smooth(in_time @ turned @ in_frequency.T, omegas, noise, -deviance / 2)


def interpolate(times: Array, surface: Array, at: Array) -> Array:
    """The smoother's mean at other times: a natural spline, and straight beyond the ends."""
    spline = CubicSpline(times, surface, bc_type="natural")
    inside = np.clip(at, times[0], times[-1])
    return np.asarray(spline(inside) + (at - inside)[:, None] * spline(inside, 1))
