"""Python's garbage collector, set for a process that loads Dagster."""

import atexit
import functools
import gc

ALLOCATIONS = 100_000
"""Between collections. Python's default is 700, or 2,000 from version 3.13."""


@functools.cache
def collect_seldom() -> None:
    """Imports make a million objects that never die. Searching them took a third of a short run."""
    gc.set_threshold(ALLOCATIONS)
    atexit.register(gc.freeze)
