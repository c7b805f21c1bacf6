"""Tell Dagster of runs whose process has died, which would otherwise fill its queue for ever.

A process that works on a run holds a lock, and leaves a marker beside it until it is done. The
system frees the lock of a process that dies, so a marker whose lock is free is a dead run's.
"""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import dagster as dg
from filelock import FileLock, Timeout

from cycle_assets.home import Home
from cycle_assets.store.tidying import tidy


@contextmanager
def working_on(home: Home, run_id: str) -> Iterator[None]:
    lock = home.lock(f"run_{run_id}_{uuid.uuid4().hex}")
    with FileLock(lock):
        lock.with_suffix(".alive").touch()
        try:
            yield
        finally:
            lock.with_suffix(".alive").unlink(missing_ok=True)
    lock.unlink(missing_ok=True)


def bury_dead_runs(home: Home, instance: dg.DagsterInstance) -> int:
    """Mark dead runs as failed, remove their temporary files, and count them."""
    count = 0
    for marker in home.lock("run").parent.glob("run_*.alive"):
        lock = marker.with_suffix(".lock")
        with suppress(Timeout), FileLock(lock, blocking=False):
            run = instance.get_run_by_id(marker.name.split("_")[1])
            if marker.exists() and run and not run.is_finished:
                instance.report_run_failed(run, "The run's process was killed.")
                count += 1
            marker.unlink(missing_ok=True)
            lock.unlink(missing_ok=True)
    tidy(home)
    return count
