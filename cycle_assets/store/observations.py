"""Stored histories: what each source gave, and the one that the models use."""

import hashlib
from pathlib import Path

from cycle_assets.disk import entries, safe_name, write_text
from cycle_assets.home import Home
from cycle_assets.store import parquet
from cycle_assets.store.history import COLUMNS, History

_ABOUT = ("series_id", "title", "units", "frequency")


def _path(home: Home, series_id: str, source: str | None) -> Path:
    folder = home.store / "observations" if source is None else home.store / "raw" / source
    return folder / f"{safe_name(series_id)}.parquet"


def has(home: Home, series_id: str, source: str | None = None) -> bool:
    return _path(home, series_id, source).exists()


def load(home: Home, series_id: str, source: str | None = None) -> History | None:
    """What `source` gave; without one, the history that the models use."""
    path = _path(home, series_id, source)
    if not path.exists():
        return None
    rows = parquet.read([path], "from files order by date, realtime_start")
    return History(**{name: rows[name].iloc[0] for name in _ABOUT}, rows=rows[COLUMNS])


def save(home: Home, history: History, source: str | None = None) -> bool:
    """Store `history` where `load` finds it, and say whether that changed anything."""
    if history.same_as(load(home, history.series_id, source)):
        return False
    rows = history.rows.assign(**{name: getattr(history, name) for name in _ABOUT})
    parquet.write(rows, _path(home, history.series_id, source))
    return True


def digest(home: Home, series_id: str) -> str:
    """Changes with the history that the models use."""
    path = _path(home, series_id, None)
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else ""


def _seal(home: Home, series_id: str, recipe: str) -> tuple[Path, str]:
    digest = hashlib.sha256(recipe.encode())
    for source in (None, "file", "fred", "url", "path"):
        if (path := _path(home, series_id, source)).exists():
            digest.update(str(source).encode() + path.read_bytes())
    return home.store / "observations" / f".{safe_name(series_id)}.seal", digest.hexdigest()


def settle(home: Home, series_id: str, recipe: str) -> None:
    """Note that the models' history was made by `recipe` from what the sources now hold."""
    if not settled(home, series_id, recipe):
        write_text(*_seal(home, series_id, recipe))


def settled(home: Home, series_id: str, recipe: str) -> bool:
    path, digest = _seal(home, series_id, recipe)
    return path.exists() and path.read_bytes() == digest.encode()


def files(home: Home) -> list[Path]:
    """The files of the histories that the models use."""
    return entries(home.store / "observations")
