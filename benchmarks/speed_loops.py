"""Loops: how an iteration's time grows with the data, and the time of a fit."""

import numpy as np

from benchmarks.harness import report, seconds
from benchmarks.study_loops import LONG, SHORT, frame, noise
from cycle_core.pairs import loops, polar, splines

ITERATIONS = 10


def scoring(size):
    """A function that runs exactly ITERATIONS of Fisher scoring on `size` dates."""
    rows, basis = np.arange(size), splines.basis(size, 4)
    angle = rows / 6 + np.sin(rows / 40)
    y = np.column_stack([np.cos(angle), np.sin(angle)])
    y += 0.25 * np.random.default_rng(0).standard_normal(y.shape)
    smoother = splines.smoother(basis, np.ones(size, bool), 20)
    start = np.column_stack([smoother.coefficients(x) for x in (0 * angle, angle)]).ravel()

    def iterate():
        loop = polar.fit(y, basis, start, np.array([10.0, 10.0]), False, 0.0, ITERATIONS)
        assert loop.iterations == ITERATIONS

    return iterate


def run():
    sizes = (200, 2000, 20_000)
    times = seconds(*map(scoring, sizes))
    for size, small, large in zip(sizes, times, times[1:], strict=False):
        report(
            f"an iteration on {10 * size} dates over one on {size}",
            large / small,
            at_most=15,
            detail=f"{1e3 * large / ITERATIONS:.2f} ms",
        )
    pair = frame(LONG + SHORT + 0.25 * noise(0))
    report(
        "loops on 200 dates, with search and bands: seconds",
        *seconds(lambda: loops(pair), rounds=1),
    )
