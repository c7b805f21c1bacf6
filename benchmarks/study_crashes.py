"""Backfills and prunes killed with SIGKILL at random moments, and then run again."""

import signal
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import report
from cycle_assets.home import Home
from tests import crashing, pipelines

KILLS = 10
"""Of each command."""
BACKFILL = ("backfill", "--to", "2020-08")
PRUNE = ("prune", "--yes", "--keep-days", "0", "--series", "OLD")


def _finished(home: Home, command: tuple[str, ...]) -> crashing.Process:
    process = crashing.start(home, command, batch=4)
    assert crashing.finish(process) == 0, (home.root / "output").read_text()
    return process


def _kill(first: Home, command: tuple[str, ...]) -> None:
    """Every other kill has links turned off. Half come at a random time, and half just before a
    random rename, since the steps that change the store take little of the time."""
    unbroken = crashing.copy(first, first.root.with_name(f"{command[0]}-unbroken"))
    whole = _finished(unbroken, command)
    before, after = pipelines.tables(first), pipelines.tables(unbroken)
    rng, kills, recovered = np.random.default_rng(0), 0, 0
    for trial in range(5 * KILLS):
        options = {"batch": 4, "links": kills % 2 == 0}
        home = crashing.copy(first, first.root.with_name(f"{command[0]}-{trial}"), options["links"])
        moment = (
            float(rng.uniform(0, whole.spent.value))
            if kills % 4 < 2
            else int(rng.integers(whole.renames.value))
        )
        victim = crashing.start(home, command, moment=moment, **options)
        if crashing.finish(victim) != -signal.SIGKILL:
            continue  # it finished first
        kills += 1
        # The named series may have gone already, and naming it again is then a mistake.
        again = command if command != PRUNE or any(home.store.rglob("*OLD.*")) else PRUNE[:-2]
        try:
            crashing.check_recovery(home, before, after, again, **options)
            recovered += 1
        except AssertionError as error:
            print(f"  killed at {moment}: {error}", flush=True)
        if kills == KILLS:
            break
    report(
        f"kills of {command[0]} that left a whole warehouse, and the same tables after a rerun",
        recovered,
        at_least=KILLS,
        detail=f"of {kills}, within {whole.spent.value:.1f} processor seconds",
    )


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        home = pipelines.new_home(Path(name, "first"), pipelines.section("GDP"))
        releases = pipelines.monthly_releases(8)
        pipelines.store(home, "GDP", releases)
        _finished(home, ("backfill", "--to", "2020-01"))
        _kill(home, BACKFILL)

        pipelines.new_home(home.root, pipelines.section("GDP"), pipelines.section("OLD"))
        pipelines.store(home, "OLD", {day: 2 * values for day, values in releases.items()})
        _finished(home, BACKFILL)
        revised = {day: values + i % 2 for i, (day, values) in enumerate(releases.items())}
        pipelines.store(home, "GDP", revised)
        _finished(home, BACKFILL)
        pipelines.new_home(home.root, pipelines.section("GDP"))
        _kill(home, PRUNE)
