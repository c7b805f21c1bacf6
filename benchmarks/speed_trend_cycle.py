"""The Whittle fit, the exact likelihood and the bootstrap, beside scipy and statsmodels."""

import time

import numpy as np
from scipy.optimize import minimize

import cycle_core
from benchmarks.harness import peak_megabytes, report, seconds
from cycle_core.observed import observe
from cycle_core.structural import bootstrap, exact, parameters, search, whittle
from tests.helpers import sample
from tests.oracles.peers import statsmodels_model, to_statsmodels

PROBLEMS = 40
BOOTSTRAP = """
import cycle_core
from tests.helpers import sample
cycle_core.tv_spectrum(sample("INDPRO")["1947":"2006-04"], preset="paper", draws=1000)
"""


def whittle_fit() -> None:
    """Both fit the same bootstrap spectra from the same start, inside the same bounds."""
    y, frequencies = sample()[:"2006-01"], np.linspace(0, np.pi, 100)
    box, points = parameters.box(observe(y), {}), whittle.grid(frequencies)
    start = search.whittle_modes(points, whittle.periodogram(np.diff(y, 2), frequencies), box)[0][0]
    noise = bootstrap.ordinate_noise(np.random.default_rng(0), PROBLEMS, frequencies)
    spectra = whittle.generating_function(start, frequencies, box.order) * noise

    def loss(theta: np.ndarray, spectrum: np.ndarray) -> float:
        g = whittle.generating_function(theta, frequencies, box.order)
        return np.sum(np.log(g) + spectrum / g) / 2

    def ours() -> np.ndarray:
        return whittle.fit_each(
            points, spectra, np.tile(start, (PROBLEMS, 1)), box.low, box.high, box.order
        )

    def theirs() -> np.ndarray:
        bounds = np.column_stack([box.low, box.high])
        return np.array(
            [-minimize(loss, start, (s,), "L-BFGS-B", bounds=bounds).fun for s in spectra]
        )

    fast, slow = seconds(ours, theirs, rounds=3)
    report(
        "Whittle fit, times as fast as L-BFGS-B",
        slow / fast,
        at_least=100,
        detail=f"{1e6 * fast / PROBLEMS:.0f} us a fit",
    )
    report(
        "Whittle fit, largest shortfall in log-likelihood", (theirs() - ours()).max(), at_most=1e-6
    )


def exact_likelihood() -> None:
    for name, per_year in (("GDPC1", 4), ("INDPRO", 12)):
        y, theta = sample(name).to_numpy().copy(), np.array([0.02, 0.5, 0.05, 0.9, 1.2 / per_year])
        model, params = statsmodels_model(y, per_year), to_statsmodels(theta)
        model.ssm.tolerance = 1e-19  # its default, which lets it switch to a steady state
        fast, slow = seconds(
            lambda y=y, t=theta: exact.log_likelihood(y, t), lambda m=model, p=params: m.loglike(p)
        )
        report(
            f"exact likelihood at T = {len(y)}, times as fast as statsmodels",
            slow / fast,
            at_least=10,
            detail=f"{1e6 * fast:.1f} us",
        )


def two_threads() -> None:
    y, elapsed, fits = sample("INDPRO")["1947":"2006-04"], {1: np.inf, 2: np.inf}, {}
    for count in (1, 2) * 3:
        with cycle_core.threads(count):
            start = time.perf_counter()
            fits[count] = cycle_core.tv_spectrum(y, preset="paper", draws=300)
            elapsed[count] = min(elapsed[count], time.perf_counter() - start)
    report("bootstrap, speed on two threads over one", elapsed[1] / elapsed[2], at_least=1.7)
    apart = np.abs(fits[1].parameter_paths["upper"] - fits[2].parameter_paths["upper"]).max()
    report("bootstrap, largest difference between them", apart, at_most=0)


def run() -> None:
    whittle_fit()
    exact_likelihood()
    two_threads()
    report(
        "peak MB with 1,000 draws at each of 712 months",
        peak_megabytes("-c", BOOTSTRAP),
        at_most=1000,
    )
