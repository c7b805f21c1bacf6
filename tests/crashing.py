"""Kill a backfill with SIGKILL, and see what is left and what a rerun makes of it."""

import multiprocessing
import os
import shutil
import signal
import sys
import threading
import time
from pathlib import Path

from cycle_assets.cli import main
from cycle_assets.disk import TEMPORARY
from cycle_assets.home import Home
from cycle_assets.pipeline import backfilling
from cycle_assets.site import gallery
from tests import pipelines

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload([__name__, "cycle_assets.orchestration.launching"])


def _die():
    os.kill(os.getpid(), signal.SIGKILL)


def _die_after(seconds):
    """Processor time picks the moment, so that other load does not move it."""
    while time.process_time() < seconds:
        time.sleep(0.005)
    _die()


def _backfill(root, last, batch, moment, spent):
    backfilling.BATCH = batch
    gallery.draw_all = lambda *_: 0  # drawing would take most of the time
    if isinstance(moment, float):
        threading.Thread(target=_die_after, args=(moment,), daemon=True).start()
    elif moment:
        rename = Path.replace
        Path.replace = lambda old, new: _die() if moment in str(new) else rename(old, new)
    with (root / "output").open("w") as sys.stdout:
        sys.stderr = sys.stdout
        try:
            main(["backfill", "--to", last, "--home", str(root)])
        finally:
            spent.value = time.process_time()


def start(home, last, *, batch=backfilling.BATCH, moment=None):
    """A backfill in a process of its own, whose `spent.value` ends as its processor seconds.

    It is killed at `moment`: processor seconds, or just before a rename to a path with this text.
    """
    spent = PROCESSES.RawValue("d")
    process = PROCESSES.Process(
        target=_backfill, args=(home.root, last, batch, moment, spent), daemon=True
    )
    process.start()
    process.spent = spent
    return process


def finish(process):
    process.join(600)
    return process.exitcode


def copy(home, path):
    return Home(Path(shutil.copytree(home.root, path, symlinks=True)))


def check_recovery(home, before, after, last, **options):
    """The warehouse is the old or the new one, whole; and a rerun leaves the new one, tidily."""
    found = pipelines.tables(home)
    pipelines.assert_same_tables(
        found, after if len(found["fits"]) > len(before["fits"]) else before
    )
    assert finish(start(home, last, **options)) == 0, (home.root / "output").read_text()
    pipelines.assert_same_tables(pipelines.tables(home), after)
    assert backfilling.published(home)
    assert not [*home.root.rglob(f"{TEMPORARY}*"), *home.scratch.glob("*")]
