"""What the commands share: the --home option, messages, progress bars and plain tables."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from cycle_core.parallel import Advance, reporting

Commands = dict[str, Callable[..., None]]
HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home", metavar="DIR", help="The data folder. Default: JUGLAR_HOME, or ./juglar-data."
    ),
]


def say(message: str) -> None:
    """Messages go to standard error, so that standard output holds only data."""
    print(message, file=sys.stderr)


@contextmanager
def _bar(label: str, total: int) -> Iterator[Advance]:
    from tqdm import tqdm

    # In a log, only slow steps show, and seldom.
    pace = 0.1 if sys.stderr.isatty() else 10.0
    with tqdm(
        total=total,
        desc=label,
        leave=False,
        disable=not total,
        delay=0 if pace < 1 else pace,
        mininterval=pace,
    ) as bar:
        yield bar.update


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show progress, and why a source keeps the user waiting."""
    sources, handler = logging.getLogger("cycle_assets.sources"), logging.StreamHandler()
    sources.addHandler(handler)
    try:
        with reporting(_bar):
            yield
    finally:
        sources.removeHandler(handler)


def printable(text: str) -> str:
    """Text from outside must not steer the terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    from tabulate import tabulate

    table = [[printable(v) if isinstance(v, str) else v for v in row] for row in rows]
    text = [i for i in range(len(columns)) if any(isinstance(row[i], str) for row in table)]
    print(tabulate(table, columns, floatfmt=".6g", disable_numparse=text or False))
