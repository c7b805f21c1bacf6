"""On a first run, compile the slowest kernels on the other cores, ahead of their use.

Each worker fits a method to a few made-up figures, which leaves its kernels in numba's cache.
Nothing waits for that: the run compiles whatever it reaches first, as it would alone.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cycle_assets.config import Target
from cycle_assets.pipeline.workers import Crew, spare_cores
from cycle_core import registry

MONTHS = 180
NOTICE = "Compiling the methods for this machine. That happens once, and can take a minute."


class Rehearsal(NamedTuple):
    module: str
    """In cycle_core: one with kernels of the method, whose cache shows if it is compiled."""
    settings: Mapping[str, Any]
    """The least work that reaches every kernel."""


REHEARSALS = {
    "tv-spectrum": Rehearsal("spectra.tracking", {"draws": 20}),
    "loops": Rehearsal("pairs.polar", {"draws": 0}),
    "trend-cycle": Rehearsal("structural.sampler", {"draws": 20}),
    "time-deformation": Rehearsal("deformation.likelihood", {"draws": 0}),
    "spline-reml": Rehearsal("filters.restricted", {"draws": 0}),
    "common-cycle": Rehearsal("panel.sweep", {"draws": 4, "chains": 1, "burn_in": 4}),
}
"""The methods that take seconds to compile. Those that a run reaches last come first."""


def kernels_of(method: str) -> list[Any]:
    module = import_module(f"cycle_core.{REHEARSALS[method].module}")
    compiled = (value for value in vars(module).values() if hasattr(value, "py_func"))
    return [each for each in compiled if each.__module__ == module.__name__]


def is_cold(method: str) -> bool:
    """Whether numba has a cache, and nothing in it from this version of the method's module."""
    caches = [kernel._cache for kernel in kernels_of(method) if kernel.stats.cache_path]
    # numba has no public way to ask, and its versions differ in how they tell what is out of date.
    return bool(caches) and not any(cache._cache_file._load_index() for cache in caches)


def rehearse(method: str) -> None:
    """Fit the method to a trend with a cycle of three years, or to two such series."""
    entry, rng = registry.lookup(method), np.random.default_rng(0)
    angles = 2 * np.pi * np.arange(MONTHS)[:, None] / 36 + [0, 1]
    values = 3 * np.sin(angles) + np.cumsum(rng.normal(0.1, 0.2, angles.shape), axis=0)
    data = pd.DataFrame(values, pd.period_range("2000", periods=MONTHS, freq="M"), ["A", "B"])
    entry(data["A"] if entry.takes == "series" else data, **REHEARSALS[method].settings)


def _rehearse_if_cold(method: str) -> None:
    if is_cold(method):
        rehearse(method)


@contextmanager
def ahead(targets: Iterable[Target], say: Callable[[str], object]) -> Iterator[None]:
    """While the block runs, compile these targets' methods if that has not been done."""
    used = {method for target in targets for method in target.methods}
    cold = [method for method in REHEARSALS if method in used and is_cold(method)]
    if cold:
        say(NOTICE)
    with Crew(_rehearse_if_cold, reversed(cold)) as crew:  # workers take from the back
        crew.hire(min(spare_cores(), len(cold)))
        yield
