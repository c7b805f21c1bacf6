"""Timing and reporting for the benchmarks."""

import os
import resource
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

missed: list[str] = []


class NeedsReferenceError(Exception):
    """The benchmark needs data that are not part of the project."""


def reference(name: str) -> Path:
    """A file of the reference data."""
    if not (folder := os.environ.get("JUGLAR_REFERENCE_DATA")):
        raise NeedsReferenceError("JUGLAR_REFERENCE_DATA is not set")
    path = Path(folder) / name
    if not path.exists():
        raise NeedsReferenceError(f"{path} is missing")
    return path


def seconds(*functions: Callable[[], object], rounds: int = 7, least: float = 0.05) -> list[float]:
    """Processor seconds for one call of each function: the best of interleaved rounds."""
    best = [np.inf] * len(functions)
    for function in functions:
        function()
    for _ in range(rounds):
        for i, function in enumerate(functions):
            calls, start = 0, time.process_time()
            while calls == 0 or time.process_time() - start < least:
                for _ in range(1 + calls // 4):
                    function()
                    calls += 1
            best[i] = min(best[i], (time.process_time() - start) / calls)
    return best


def measured(*arguments: str) -> tuple[float, float]:
    """The wall seconds and the peak megabytes of a fresh Python that runs with these arguments.

    Memory is sampled, and includes the processes that it starts. The system's own high-water mark
    would include this process's, which a child inherits. Each sample costs processor time, so after
    the first five seconds there is only one a second.
    """
    start, sizes, done = time.perf_counter(), [0.0], threading.Event()
    command = [sys.executable, *arguments]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)

    def watch() -> None:
        while not done.wait(0.25 if len(sizes) <= 20 else 1):
            rows = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,rss="]).split()
            table = np.array(rows, dtype=int).reshape(-1, 3)
            sizes.append(table[(table[:, :2] == child.pid).any(axis=1), 2].sum() / 1e3)

    threading.Thread(target=watch, daemon=True).start()
    messages = child.communicate()[1]
    done.set()
    if child.returncode:
        raise RuntimeError(f"{command} failed:\n{messages}")
    return time.perf_counter() - start, max(sizes)


def peak_megabytes(*arguments: str) -> float:
    return measured(*arguments)[1]


def own_peak_megabytes() -> float:
    """This process's peak so far, earlier benchmarks included."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def report(
    what: str,
    value: float,
    *,
    at_least: float | None = None,
    at_most: float | None = None,
    detail: str = "",
) -> None:
    """Print a figure beside its target, if it has one."""
    limits = {">=": at_least, "<=": at_most}
    target = ", ".join(f"{sign} {limit:g}" for sign, limit in limits.items() if limit is not None)
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    if not met:
        missed.append(what)
    verdict = f"[{target}: {'met' if met else 'MISSED'}]" if target else ""
    print(f"  {what:<66} {value:>9.4g} {verdict} {detail}".rstrip(), flush=True)
