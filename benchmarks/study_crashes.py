"""Backfills killed with SIGKILL at random moments, and then run again."""

import signal
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import report
from tests import crashing, pipelines

KILLS = 20
OPTIONS = {"batch": 6}


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first = pipelines.new_home(folder / "first", pipelines.section("GDP"))
        pipelines.store(first, "GDP", pipelines.monthly_releases(12))
        assert crashing.finish(crashing.start(first, "2020-01", **OPTIONS)) == 0
        unbroken = crashing.copy(first, folder / "unbroken")
        whole = crashing.start(unbroken, "2020-12", **OPTIONS)
        assert crashing.finish(whole) == 0
        before, after = pipelines.tables(first), pipelines.tables(unbroken)
        rng, kills, recovered = np.random.default_rng(0), 0, 0
        for trial in range(5 * KILLS):
            home, moment = (
                crashing.copy(first, folder / str(trial)),
                rng.uniform(0, whole.spent.value),
            )
            victim = crashing.start(home, "2020-12", moment=float(moment), **OPTIONS)
            if crashing.finish(victim) != -signal.SIGKILL:
                continue  # it finished first
            kills += 1
            try:
                crashing.check_recovery(home, before, after, "2020-12", **OPTIONS)
                recovered += 1
            except AssertionError as error:
                print(f"  killed after {moment:.2f} s: {error}")
            if kills == KILLS:
                break
    report(
        "kills that left a whole warehouse, and the same tables after a rerun",
        recovered,
        at_least=KILLS,
        detail=f"of {kills}, within a backfill of {whole.spent.value:.1f} processor seconds",
    )
