"""The fast smoother against the dense forms in Koopman and Wong (2006)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from scipy.optimize import minimize

from cycle_core.spectra import ssanova
from cycle_core.statespace import StateSpace

DATES, M = 36, 6
ROWS = np.array([2, 4, 7, 10, 13, 16, 18, 20, 22, 25, 28, 31, 33])
TIMES, FREQUENCIES = ROWS / DATES, np.linspace(0, np.pi, M)


def values(seed):
    rng = np.random.default_rng(seed)
    t, f = TIMES[:, None], FREQUENCIES
    return (
        3 * np.sin(5 * t)
        + 2 * np.cos(2 * f)
        + 2 * np.sin(6 * t) * np.cos(1.5 * f)
        + t * np.sin(2 * f)
        + 0.3 * rng.normal(size=(len(ROWS), M))
    )


def equation_17(omega1, omega2, noise):
    """The filter with 3M states, one step a date, exactly as printed."""
    dt, df = 1 / DATES, np.pi / (M - 1)
    common = omega1 * np.array([[dt**3 / 3, dt**2 / 2, 0], [dt**2 / 2, dt, 0], [0, 0, 0]])
    own = omega2 * np.array([[df**3 / 3, 0, df**2 / 2], [0, 0, 0], [df**2 / 2, 0, df]])
    return StateSpace(
        design=np.kron(np.eye(M), [[1.0, 0, 0]]),
        noise_variance=np.full(M, noise),
        transition=np.kron(np.eye(M), [[1, dt, df], [0, 1, 0], [0, 0, 1]]),
        state_variance=np.kron(np.ones((M, M)), common) + np.kron(np.eye(M), own),
        initial_variance=np.zeros((3 * M, 3 * M)),
        diffuse=tuple(i for i in range(3 * M) if i % 3 < 2),  # the third start repeats the second
    )


@pytest.mark.parametrize("seed", [0, 1])
def test_by_frequency_equals_the_full_filter_at_every_date(seed):
    x = np.full((DATES, M), np.nan)
    x[ROWS] = values(seed)
    fast = ssanova.smooth(values(seed), TIMES, FREQUENCIES, "by_frequency", DATES)
    best = np.array([*fast.omegas.values(), fast.noise_variance])
    assert (best > 0).all()
    full = equation_17(*best).filter(x)
    everywhere = ssanova.interpolate(TIMES, fast.surface, np.arange(DATES) / DATES)
    assert_allclose(everywhere, full.smoothed.states[:, ::3], atol=1e-8)
    for nudge in np.vstack([np.eye(3), -np.eye(3)]):
        assert (
            equation_17(*best * (1 + 0.02 * nudge)).filter(x).log_likelihood < full.log_likelihood
        )


def appendix_a(omegas):
    """The covariance of equation A.2's five terms, each less its constant and linear parts."""

    def parts(x):
        u, line = x - x[0], np.column_stack([np.ones(len(x)), x - x.mean()])
        near, far = np.minimum.outer(u, u), np.maximum.outer(u, u)
        rest = np.eye(len(x)) - line @ np.linalg.pinv(line)
        return (
            line,
            np.ones_like(near),
            np.outer(line[:, 1], line[:, 1]),
            rest @ (far * near**2 / 2 - near**3 / 6) @ rest,
        )

    (t_line, t0, t1, t2), (f_line, f0, f1, f2) = parts(TIMES), parts(FREQUENCIES)
    terms = [(t2, f0), (t0, f2), (t2, f1), (t1, f2), (t2, f2)]
    return np.kron(t_line, f_line), sum(
        w * np.kron(*term) for w, term in zip(omegas, terms, strict=True)
    )


@pytest.mark.parametrize("seed", [0, 1])
def test_interaction_equals_dense_kriging_and_maximises_its_likelihood(seed):
    x = values(seed).ravel()
    fast = ssanova.smooth(values(seed), TIMES, FREQUENCIES, "interaction", DATES)
    best = np.array([*fast.omegas.values(), fast.noise_variance])
    contrasts = null_space(appendix_a(best[:5])[0].T)

    def variance(p):
        return contrasts.T @ appendix_a(p[:5])[1] @ contrasts + p[5] * np.eye(contrasts.shape[1])

    def deviance(p):
        z = contrasts.T @ x
        return np.linalg.slogdet(2 * np.pi * variance(p))[1] + z @ np.linalg.solve(variance(p), z)

    left = best[5] * contrasts @ np.linalg.solve(variance(best), contrasts.T @ x)
    assert_allclose(fast.surface.ravel(), x - left, atol=1e-8)
    assert fast.log_likelihood == pytest.approx(-deviance(best) / 2)
    other = minimize(
        lambda logs: deviance(np.exp(logs)), np.zeros(6), method="L-BFGS-B", bounds=[(-15, 15)] * 6
    )
    assert deviance(best) <= other.fun + 1e-6
