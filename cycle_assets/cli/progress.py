"""Progress on standard error: a bar in a terminal, and plain lines in a log or a pipe."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from cycle_core.parallel import Advance

LINE_SECONDS = 10.0
"""In a log, only slow steps show, and this seldom."""


@contextmanager
def bar(label: str, total: int) -> Iterator[Advance]:
    from tqdm import tqdm

    with tqdm(total=total, desc=label, leave=False, disable=not total) as shown:
        yield shown.update


@contextmanager
def lines(label: str, total: int) -> Iterator[Advance]:
    done, last_line = 0, time.monotonic()

    def advance(steps: int) -> None:
        nonlocal done, last_line
        done += steps
        if time.monotonic() - last_line >= LINE_SECONDS:
            print(f"{label}: {done} of {total}", file=sys.stderr, flush=True)
            last_line = time.monotonic()

    yield advance
