"""Time deformation: the Q search against a plain loop, and the time of a fit."""

import numpy as np

from benchmarks.harness import report, seconds
from cycle_core.deformation import time_deformation
from cycle_core.deformation.qstatistic import q_surface
from tests.helpers import sample
from tests.oracles.deformation import looped_q


def run():
    for name, log in (("GDPC1", True), ("UNRATE", False)):
        y = sample(name, log)["1970":"2006"].to_numpy()
        grid = y, np.arange(21) / 10, np.arange(0.0, len(y) + 1, len(y) // 74), len(y) // 8
        theirs, ours = seconds(lambda g=grid: looped_q(*g), lambda g=grid: q_surface(*g), rounds=3)
        report(
            f"Q search on {len(y)} observations: times as fast as the loop",
            theirs / ours,
            at_least=30,
            detail=f"{1e3 * ours:.1f} ms",
        )
    gdp = sample()
    (point,) = seconds(lambda: time_deformation(gdp, draws=0))
    (whole,) = seconds(lambda: time_deformation(gdp), rounds=1)
    report(f"time-deformation on {len(gdp)} quarters, draws=0: milliseconds", 1e3 * point)
    report("the same with its test and intervals: seconds", whole)
