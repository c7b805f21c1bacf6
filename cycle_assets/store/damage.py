"""Finding the store's damaged files, and saying what to do about them."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from cycle_assets.disk import entries, files_in, write_text
from cycle_assets.errors import DamagedError, DamagedSourceError
from cycle_assets.home import Home

MAGIC = b"PAR1"
"""What a Parquet file starts and ends with."""
REPORTS = "damaged"
"""The store's folder of notes, each naming a file that a reader could not read."""


def is_whole(path: Path) -> bool:
    """A quick test, which a Parquet file fails if it was cut short or overwritten."""
    with path.open("rb") as file:
        start = file.read(len(MAGIC))
        if file.seek(0, os.SEEK_END) < 3 * len(MAGIC):
            return False
        file.seek(-len(MAGIC), os.SEEK_END)
        return start == file.read() == MAGIC


def _store_of(path: Path) -> Path:
    return next((folder for folder in path.parents if folder.name == "store"), path.parent)


def error_for(path: Path) -> DamagedError:
    if path.relative_to(_store_of(path)).parts[0] == "raw":
        return DamagedSourceError(
            f"{path} is damaged. Put back the copy in a backup, which is a zip file. Or delete "
            "it, and import or fetch the series again, losing any vintages that only it held"
        )
    return DamagedError(f"{path} is damaged. `juglar refresh` makes it again")


def report(paths: Iterable[Path]) -> None:
    """Leave a note of each for the next mending, since the quick test may not find them."""
    for path in paths:
        inside = path.relative_to(store := _store_of(path)).as_posix()
        with suppress(OSError):  # the reader's own error matters more
            write_text(store / REPORTS / hashlib.sha256(inside.encode()).hexdigest()[:16], inside)


def reports(home: Home) -> dict[Path, Path]:
    """Each note, and the file that it names."""
    notes = entries(home.store / REPORTS)
    return {note: home.store / note.read_text(encoding="utf-8", errors="replace") for note in notes}


def _missing_from(pack: Path) -> Iterator[Path]:
    tables = {path.stem for path in entries(pack)}
    if "fits" not in tables:
        yield pack / "fits.parquet"
    elif len(tables) > 1 and not tables & {"components", "observed"}:
        yield pack / "components.parquet"


def plainly_damaged(home: Home) -> list[Path]:
    """The files that fail the quick test, and those that a pack of results has lost."""
    found = []
    for path in files_in(home.store):
        with suppress(FileNotFoundError):
            if path.suffix == ".parquet" and not is_whole(path):
                found.append(path)
    for target in entries(home.store / "results"):
        for pack in filter(Path.is_dir, entries(target)):
            found += _missing_from(pack)
    return found
