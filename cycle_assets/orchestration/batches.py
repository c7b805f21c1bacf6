"""A backfill as many runs of the job `model`, several at a time."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Collection, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from importlib import import_module

from cycle_assets import config
from cycle_assets.cluster import services
from cycle_assets.home import Home
from cycle_assets.pipeline.backfilling import BATCH, stretches
from cycle_core.parallel import progress, thread_count

MOST_PROCESSES, MOST_ON_CLUSTER = 4, 16
"""A run has a process of its own, of about 400 MB. Two in one process deadlock in logging."""


def _start_process(threads: int) -> None:
    """Share out the cores, and end with the command, even if that is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    os.environ["NUMBA_NUM_THREADS"] = str(threads)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _model(
    home: Home, months: list[str], series: Sequence[str], methods: Sequence[str]
) -> list[str]:
    from cycle_assets.orchestration.launching import launch  # not before the processes start

    return launch(home, "model", months, series, methods)


def _plan(home: Home, months: Collection[str]) -> tuple[list[list[str]], Executor | None]:
    """The batches, and what runs them side by side, if anything.

    On one machine, quick fits and Dagster's records are mostly Python, which threads cannot share
    out. So a long backfill takes a process for each core.
    """
    if config.on_cluster(home):
        workers = min(services.workers(), MOST_ON_CLUSTER)
        # Dagster looks for a run's next step once a second. One run more keeps the workers busy.
        processes = min(workers + 1, MOST_ON_CLUSTER)
        size = min(BATCH, -(-len(months) // (2 * workers)))
    else:
        processes = min(thread_count(), MOST_PROCESSES) if len(months) > BATCH else 1
        size = BATCH // 2
    if processes == 1 or not months:
        return stretches(months), None
    spawn, share = multiprocessing.get_context("spawn"), max(thread_count() // processes, 1)
    return stretches(months, size), ProcessPoolExecutor(processes, spawn, _start_process, (share,))


def model_in_batches(
    home: Home, months: Collection[str], series: Sequence[str], methods: Sequence[str]
) -> list[str]:
    """Model these vintages, until a run fails. Returns the causes."""
    batches, pool = _plan(home, months)
    with progress("vintages", len(months)) as advance:
        try:
            if pool is None:
                ended = ((b, _model(home, b, series, methods)) for b in batches)
            else:
                runs = {pool.submit(_model, home, b, series, methods): b for b in batches}
                import_module("cycle_assets.orchestration.jobs")  # for publishing, while it waits
                ended = ((runs[run], run.result()) for run in as_completed(runs))
            for batch, causes in ended:
                if causes:
                    return [*causes, f"It stopped at {batch[0]}. Run it again to go on from there."]
                advance(len(batch))
        except BrokenProcessPool:
            return ["one of its processes was killed. Run it again to go on from there."]
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
    return []
